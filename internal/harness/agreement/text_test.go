package agreement

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/seeded"
	"github.com/routec/routec/simulate"
)

// The tests here vary how a file is written, and not what it says.

// styledTable has YAML's styles side by side. Its every key is a field, and no value
// must name anything, so that most of Envoy's verdicts are those of its reader.
const styledTable = `validate_clusters: false
virtual_hosts:
- name: shop  # the only one
  domains: [shop.test, "*.shop.test", 'www.*']
  routes:
  - match: {prefix: /api, headers: [{name: x-a, string_match: {exact: "1"}}]}
    route: &web
      cluster: web
      timeout: 5s

  - name: "old page"
    match:
      path: /old
    redirect: {
      path_redirect: /new,
      strip_query: true
    }
  - match: {"prefix": "/help"}
    direct_response:
      status: 200
      body:
        inline_string: |
          Write to us.
  - match:
      prefix: /
    route: *web
`

// insertions are what editors, terminals and web pages put into a file, and the marks of YAML itself.
var insertions = []string{
	" ", " ", "\t", "\t", "\n", "\n\t\n", "\n \t\n", "\n\n", "\r\n",
	"\n\t# c\n", "\n# c\n", "#", "# c", " # c", "\u00a0", "\u2028", "“",
	"?", "? ", ":", ": ", ",", "-", "- ", "[", "]", "{", "}", `"`, "'", `\`, `\'`,
	"&a ", "*", "!", "! ", "!!str ", "|", ">", "%", "@", "`",
}

// wholeFileChanges rewrite a bootstrap at its ends, or throughout.
var wholeFileChanges = []func(string) string{
	func(text string) string { return "%YAML 1.2\n---\n" + text },
	func(text string) string { return "%YAML 2.0\n---\n" + text },
	func(text string) string { return "%TAG !e! tag:e.test,2000:\n" + text },
	func(text string) string { return "--- # c\n" + text + "...\n" },
	func(text string) string { return "---\n# c\n---\n" + text },
	func(text string) string { return "# c\n---\n" + text + "---\n" },
	func(text string) string { return text + "---\n[[[\n" },
	func(text string) string { return "\ufeff" + text },
	func(text string) string { return text + "\t" },
	strings.NewReplacer("\n", "\r\n").Replace,
	strings.NewReplacer("\n", "\r").Replace,
	strings.NewReplacer("\n", "\r\r\n").Replace,
	strings.NewReplacer("\n", "\t\n").Replace,
	strings.NewReplacer("\n", "\n\t\n").Replace,
	strings.NewReplacer(": ", ":\t").Replace,
	strings.NewReplacer("- ", "-\t").Replace,
}

// retyped returns a bootstrap with a character or two of its table added or removed,
// and the text around each such place.
func (d *dice) retyped() (bootstrap, change string) {
	text := envoytest.Bootstrap("t.yaml", styledTable)
	table := strings.Index(text, "virtual_hosts")
	for range 1 + d.IntN(2) {
		at := table + d.IntN(len(text)-table)
		// Most places lie in the indentation, and the ends of words are of more interest.
		// A character of several bytes is never split.
		for (d.chance(90) && strings.HasPrefix(text[at:], "  ")) || text[at] > '~' {
			at++
		}
		if d.chance(15) {
			text = text[:at] + text[at+1:]
		} else {
			text = text[:at] + d.pick(insertions...) + text[at:]
		}
		change += fmt.Sprintf("%q ", text[at-40:min(at+40, len(text))])
	}
	return text, change
}

func TestRetypedFilesGetEnvoysVerdict(t *testing.T) {
	envoy := envoytest.Find(t)
	cases := seeded.Size(150, 4000)
	var loaded, refused atomic.Int32
	parallel.For(cases, func(i int) {
		text, change := newDice(i).retyped()
		if i < len(wholeFileChanges) {
			text = wholeFileChanges[i](envoytest.Bootstrap("t.yaml", styledTable))
			change = "the whole file"
		}
		ours, _ := verdict("t.yaml", text, compile.Options{})
		theirs := envoy.Refusal(t, "t.yaml", text)
		switch {
		case (ours == "") != (theirs == ""):
			t.Errorf("case %d, %s\nroutec: %.200s\nEnvoy: %s", i, change, ours, theirs)
		case ours == "":
			loaded.Add(1)
		default:
			refused.Add(1)
		}
	})
	t.Logf("%d refused and %d loaded by both", refused.Load(), loaded.Load())
	wantAtLeast(t, 5, int(loaded.Load()), cases, "files load")
	wantAtLeast(t, 5, int(refused.Load()), cases, "files are refused")
}

// scalar returns a string in one of YAML's styles, as the value of a key in column 8.
func (d *dice) scalar() string {
	const newLine = "\n          "
	pieces := []string{"a", "b c", " ", "\t", newLine, newLine, newLine + " ", "\n", "#", ":", "é", `\`}
	opener := "x"
	closer := ""
	switch d.IntN(4) {
	case 0:
		opener, closer = `"`, `"`
		pieces = append(pieces, `\n`, `\'`, `\ `, `\x41`, `\u00e9`, `\/`, `\`+newLine)
	case 1:
		opener, closer = "'", "'"
		pieces = append(pieces, "''")
	case 2:
		opener = d.word("| |- |+ > >- >+ |1 >2-") + newLine
	}
	var content strings.Builder
	for range d.IntN(7) {
		content.WriteString(d.pick(pieces...))
	}
	return opener + content.String() + closer
}

const routeWithBody = `
  - match: {path: /%d}
    direct_response:
      status: 200
      body:
        inline_string: %s
    name: r`

func TestStringsAreReadAsEnvoyReadsThem(t *testing.T) {
	var routes []string
	for i := 0; len(routes) < seeded.Size(300, 3000); i++ {
		text := fmt.Sprintf(routeWithBody, len(routes), newDice(i).scalar())
		// Whether Envoy also refuses the others is the other test's question.
		if refusal, _ := verdict("t.yaml", "routes:"+text+"\n", compile.Options{}); refusal == "" {
			routes = append(routes, text)
		}
	}
	const head = "codec_type: AUTO\nroute_config:\n  virtual_hosts:\n   name: a\n   domains: ['*']\n   routes:"
	manager := head + strings.ReplaceAll(strings.Join(routes, ""), "\n", "\n ")
	s := serve(t, []envoytest.Site{{Manager: manager}})
	for i, text := range routes {
		request := simulate.Request{Method: http.MethodGet, Host: "a.test", Path: fmt.Sprint("/", i)}
		if o, agrees := s.compare(t, 0, request); !agrees || o.Action != simulate.Respond {
			t.Fatalf("%s for %q", o.Action, text)
		}
	}
}

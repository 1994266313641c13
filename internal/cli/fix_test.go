package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/routec/routec/internal/harness/envoytest"
)

// hostWith returns a table with one route, whose lines after its match are given.
func hostWith(lines ...string) string {
	const start = "virtual_hosts:\n- name: a\n  domains: [a.test]\n  routes:\n  - match: {prefix: /}\n    "
	return start + strings.Join(lines, "\n    ") + "\n"
}

func TestFixKeepsEveryOtherByte(t *testing.T) {
	before := envoytest.Read(t, envoytest.Root("testdata", "fix", "slips.yaml"))
	fixes := strings.NewReplacer("timout: 500ms", "timeout: 0.5s", "value: off", `value: "off"`, "50%", "50%%")
	after := fixes.Replace(before)
	for name, form := range map[string]func(string) string{
		"as it is":    func(text string) string { return text },
		"CRLF":        func(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") },
		"a BOM":       func(text string) string { return "\ufeff" + text },
		"a code page": func(text string) string { return "# caf\xe9\n" + text },
		"UTF-16": func(text string) string {
			wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("# é 😀\n" + text)
			return wide
		},
		"a ConfigMap": func(text string) string {
			return "data:\n  routes.yaml: |\n    " + strings.ReplaceAll(text, "\n", "\n    ")
		},
		"a string in double quotes": func(text string) string { return "data:\n  routes.yaml: " + strconv.Quote(text) },
		"a ConfigMap in JSON": func(text string) string {
			return `{"data": {"r.yaml": ` + strconv.Quote(text) + "}}"
		},
	} {
		t.Run(name, func(t *testing.T) {
			inFolder(t, map[string]string{"routes.yaml": form(before)})
			if err := os.Chmod("routes.yaml", 0o751); err != nil {
				t.Fatal(err)
			}
			old, _ := os.Stat("routes.yaml")
			for range 2 {
				// One mistake has no single answer, and stays.
				wantExit(t, run("", "lint", "--fix", "routes.yaml"), No)
				wantText(t, "routes.yaml", form(after))
				if info, _ := os.Stat("routes.yaml"); info.Mode() != old.Mode() {
					t.Errorf("the mode is now %v", info.Mode())
				}
			}
		})
	}
}

func TestFixLeavesWhatHasNoSafeAnswer(t *testing.T) {
	for name, text := range map[string]string{
		"another unit":       "- {prefix: /, cluster: web, timeout_s: 5}",
		"no unit":            "- {prefix: /, cluster: web, timeouts: 5}",
		"another type":       hostWith("route: {cluster: web}", "same: true"),
		"another type in v1": "- {prefix: /, cluster: web, timout_ms: soon}",
		"an anchor": "- {match: {prefix: &p /a%20b}, route: {cluster: web}, " +
			adds("key: x, value: *p") + "}",
		"inside an anchor": "- {match: {prefix: /a}, route: &r {cluster: web, timeout: 5ms}}\n" +
			"- {match: {prefix: /}, route: *r}",
		"a new error": hostWith("route: {cluster: web, retry_policy: {retry_back_off: {base_interval: 0ms}}}"),
		"a guessed table": "replicas: 1\n" +
			"virtualHosts: [{name: a, domains: [a.test], routes: [{match: {prefix: /}, route: {clustr: web}}]}]",
	} {
		t.Run(name, func(t *testing.T) {
			inFolder(t, map[string]string{"routes.yaml": text})
			r := run("", "lint", "--format", "json", "routes.yaml")
			if r.exit != No || strings.Contains(r.stdout, `"fix"`) {
				t.Errorf("want an error without a fix:\n%s", r.stdout)
			}
			wantExit(t, run("", "lint", "--fix", "routes.yaml"), No)
			wantText(t, "routes.yaml", text)
		})
	}
}

func wantText(t *testing.T, path, want string) {
	t.Helper()
	if got := envoytest.Read(t, path); got != want {
		t.Errorf("%s holds:\n%s\nwant:\n%s", path, got, want)
	}
}

func TestTwoSlipsDoNotBecomeOneKey(t *testing.T) {
	text := hostWith("route: {cluster: web, timout: 1s, timeot: 2s, idle_timeout: 1m}")
	inFolder(t, map[string]string{"routes.yaml": text})
	wantExit(t, run("", "lint", "--fix", "routes.yaml"), No)
	wantText(t, "routes.yaml", hostWith("route: {cluster: web, timout: 1s, timeot: 2s, idle_timeout: 60s}"))
}

func TestFixQuotesAQuestionMark(t *testing.T) {
	inFolder(t, map[string]string{"routes.yaml": hostWith("redirect: {path_redirect: /it's?a=1}")})
	wantExit(t, run("", "lint", "--fix", "routes.yaml"), OK)
	wantText(t, "routes.yaml", hostWith("redirect: {path_redirect: '/it''s?a=1'}"))
}

func TestAFileWithTwoNamesIsFixedOnce(t *testing.T) {
	inFolder(t, map[string]string{"routes.yaml": hostWith("route: {clustr: web}")})
	if err := errors.Join(os.Symlink("routes.yaml", "soft.yaml"), os.Link("routes.yaml", "hard.yaml")); err != nil {
		t.Fatal(err)
	}
	if r := run("", "lint", "--fix", "soft.yaml", "routes.yaml", "hard.yaml"); r.stdout != "Fixed 1 finding.\n" {
		t.Errorf("%s%s", r.stderr, r.stdout)
	}
	wantText(t, "hard.yaml", hostWith("route: {cluster: web}"))
}

func TestFixRefusesAReadOnlyFileAndStillReports(t *testing.T) {
	text := hostWith("route: {clustr: web}")
	inFolder(t, map[string]string{"routes.yaml": text})
	if err := os.Chmod("routes.yaml", 0o444); err != nil {
		t.Fatal(err)
	}
	r := run("", "lint", "--fix", "routes.yaml")
	if r.exit != Unusable || !strings.Contains(r.stderr, "read-only") ||
		!strings.Contains(r.stdout, "clustr") || strings.Contains(r.stdout, "Fixed") {
		t.Errorf("%+v", r)
	}
	wantText(t, "routes.yaml", text)
}

func TestFixRefusesADevice(t *testing.T) {
	if r := run("", "lint", "--fix", os.DevNull); r.exit != Unusable || !strings.Contains(r.stderr, "not a file") {
		t.Errorf("%+v", r)
	}
}

func TestAPatchApplies(t *testing.T) {
	const slip = "route: {cluster: web, timeout: 5ms}"
	secret := adds("key: x-api-key, value: " + oldKey)
	plain := hostWith(slip, "name: a")
	for name, test := range map[string]struct{ text, gitFlag string }{
		"plain":                {text: plain},
		"CRLF":                 {text: strings.ReplaceAll(plain, "\n", "\r\n")},
		"no last line end":     {text: strings.TrimSpace(hostWith(slip))},
		"a BOM":                {text: "\ufeff- match: {prefix: /}\n  " + slip + "\n"},
		"a code page":          {text: hostWith(slip, "# caf\xe9")},
		"a command in context": {text: hostWith("# ##[group] \x1b[31m", slip)},
		"a secret before":      {text: hostWith(secret, slip, "name: a")},
		"a secret after":       {text: hostWith(slip, "name: a", secret, "stat_prefix: a")},
		"a secret between":     {text: hostWith(slip, "name: a", secret, "decorator: {operation: off}")},
		"a secret next":        {hostWith(slip, secret, "name: a"), "--unidiff-zero"},
	} {
		t.Run(name, func(t *testing.T) {
			inFolder(t, map[string]string{"my routes.yaml": test.text, "fixed.yaml": test.text})
			wantExit(t, run("", "lint", "--fix", "fixed.yaml"), OK)
			r := run("", "lint", "--diff", "./my routes.yaml")
			wantNoKey(t, "the patch", r.stdout)
			namesFlag := strings.Contains(r.stderr, "--unidiff-zero")
			if strings.Contains(r.stdout, "\x1b") || namesFlag != (test.gitFlag != "") {
				t.Errorf("%+v", r)
			}
			gitApply(t, r.stdout, strings.Fields(test.gitFlag)...)
			wantText(t, "my routes.yaml", envoytest.Read(t, "fixed.yaml"))
		})
	}
}

func gitApply(t *testing.T, patch string, flags ...string) {
	t.Helper()
	if _, err := exec.LookPath("git"); err != nil {
		envoytest.Skip(t, "git is not installed")
	}
	git := exec.CommandContext(t.Context(), "git", append([]string{"-c", "core.autocrlf=false", "apply"}, flags...)...)
	git.Stdin = strings.NewReader(patch)
	if output, err := git.CombinedOutput(); err != nil {
		t.Errorf("%v: %s\n%s", err, output, patch)
	}
}

func TestAPatchSaysWhatItLeavesOut(t *testing.T) {
	r := run(strings.Replace(inRoute(adds("key: x-api-key, value: "+oldKey)), "1s", "5ms", 1), "lint", "--diff", "-")
	if r.stdout != "" || !strings.Contains(r.stderr, "leaves out 1 changed line") {
		t.Errorf("%+v", r)
	}
}

func TestOutputNeverReplacesAnInput(t *testing.T) {
	inFolder(t, map[string]string{"routes.yaml": oneRoute, ".routec.yaml": "version: 1\n"})
	file, err := os.Open("routes.yaml")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	redirected := Command{Stdin: file, Stdout: io.Discard, Stderr: io.Discard}
	wantExit(t, result{exit: redirected.Run([]string{"compile", "-o", "routes.yaml"})}, Unusable)
	wantExit(t, run(oneRoute, "compile", "-o", "routes.yaml"), Unusable)
	wantExit(t, run(oneRoute, "test", "-c", "-", "--generate", "-o", "routes.yaml"), Unusable)
	wantExit(t, run("", "compile", "routes.yaml", "-o", ".routec.yaml"), Unusable)
	wantText(t, "routes.yaml", oneRoute)
}

func TestGeneratedTestsFollowTheExtension(t *testing.T) {
	inFolder(t, map[string]string{"routes.yaml": oneRoute})
	starts := map[string]string{"t.json": "{", "t.yaml": "tests:\n-", "t.pb": "\n", "t.pb_text": "tests"}
	for path, start := range starts {
		wantExit(t, run("", "test", "-c", "routes.yaml", "--generate", "-o", path), OK)
		wantExit(t, run("", "test", "-c", "routes.yaml", "-t", path, "--fail-under", "100"), OK)
		if text := envoytest.Read(t, path); !strings.HasPrefix(text, start) {
			t.Errorf("%s holds %q", path, text)
		}
	}
}

func TestFixKeepsTheEscapesOfAStringThatHoldsAFile(t *testing.T) {
	const table = `{"virtual_hosts": [{"name": "a", "domains": ["*"], "routes": [{"match": {"prefix": "/"}, ` +
		`"route": {"cluster": "web", "timout": "500ms"}}]}]}`
	fixed := strings.Replace(table, `"timout": "500ms"`, `"timeout": "0.5s"`, 1)
	const redirect = "{virtual_hosts: [{name: a, domains: [a], routes: [{match: {prefix: /}, redirect: {%s}}]}]}"
	inSingle := func(field string) string { return "'" + fmt.Sprintf(redirect, field) + "'" }
	for before, after := range map[string]string{
		strconv.Quote(table):                strconv.Quote(fixed),
		"'" + table + "'":                   "'" + fixed + "'",
		inSingle("path_redirect: /a?b"):     inSingle("path_redirect: ''/a?b''"),
		inSingle("path_redirect: /it''s?b"): inSingle("path_redirect: /it''s?b"),
		">\n    " + table:                   ">\n    " + table,
	} {
		const start = "data:\n  routes.yaml: "
		inFolder(t, map[string]string{"map.yaml": start + before})
		run("", "lint", "--fix", "map.yaml")
		wantText(t, "map.yaml", start+after)
	}
}

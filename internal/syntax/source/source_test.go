package source

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/routec/routec/ir"
)

// dump shows a tree with the text under each position, so one comparison
// checks values and spans together.
func dump(text string, n *Node) string {
	raw := func(s Span) string { return text[s.Start:max(s.Start, s.End)] }
	out := ""
	if !n.KeySpan().Empty() {
		out = fmt.Sprintf("%s<%s>=", n.Key, raw(n.KeySpan()))
	}
	kind := [...]string{Null: "0", Bool: "b", Number: "n", String: "s", Map: "m", List: "l"}[n.Kind]
	if n.Kind.IsScalar() {
		return out + fmt.Sprintf("%s:%s<%s>", kind, n.Text, raw(n.Span))
	}
	var children []string
	for i := range n.Children {
		children = append(children, dump(text, &n.Children[i]))
	}
	return out + fmt.Sprintf("%s(%s)", kind, strings.Join(children, " "))
}

func TestParse(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{
			"a.json", `{"a": [1, "x\n", null], 'b': true,}`,
			`m(a<"a">=l(n:1<1> s:x` + "\n" + `<"x\n"> 0:<null>) b<'b'>=b:true<true>)`,
		},
		{"a.json", `{"port": ${PORT}}`, `m(port<"port">=s:${PORT}<${PORT}>)`},
		{
			"a.yaml", "a: off\nb: oFF\nc: 010\nd: 1.5\ne: 3000000000",
			`m(a<a>=b:false<off> b<b>=s:oFF<oFF> c<c>=n:8<010> d<d>=s:1.5<1.5> e<e>=s:3000000000<3000000000>)`,
		},
		{"a.yaml", "a: !!str on\nb: ! on\n!ignore c: 1", `m(a<a>=b:true<on> b<b>=s:on<on>)`},
		{"a.yaml", "é: &x {k: 'it''s'}\nb: *x", `m(é<é>=m(k<k>=s:it's<'it''s'>) b<b>=m(k<k>=s:it's<'it''s'>))`},
		{"a.yaml", "a: {b: ${X}, c: d}", `m(a<a>=m(b<b>=s:${X}<${X}> c<c>=s:d<d>))`},
		{"a.yaml", "a: >-\n  x\n  y\nb: 1", "m(a<a>=s:x y<>-\n  x\n  y> b<b>=n:1<1>)"},
		{"a.yaml", `{"a": 1.5}`, `m(a<"a">=s:1.5<1.5>)`},
		{"a", "a { b: 1 b: 2 }\nc: 'x' \"y\"", `m(a<a>=m(b<b>=l(b<b>=n:1<1> b<b>=n:2<2>)) c<c>=s:xy<'x' "y">)`},
	} {
		f, _ := NewFile(c.name, []byte(c.text))
		parsed, err := f.Parse()
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if got := dump(f.Text, parsed.Docs[0].Root); got != c.want {
			t.Errorf("%q:\n got %s\nwant %s", c.text, got, c.want)
		}
	}
}

func TestSyntaxErrors(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 6; i++ {
		bomb += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 10))
	}
	for _, c := range []struct{ name, text, want string }{
		{"a.json", "{\n \"a\": 1\n \"b\": 2}", `3:2: expected a comma or }`},
		{"a.json", `{"a": [1,`, "1:9: the text ends where a value should follow"},
		{"a.json", `{"a": "\d"}`, "1:8: this is not a JSON escape"},
		{"a.yaml", "a: 1\n  b: 2\nc: 3", "2:4: this is not valid YAML"},
		{"a.yaml", "a: &x [*x]", "1:8: the alias *x is inside its own anchor"},
		{"a.yaml", bomb, "aliases expand past the limit"},
		{"a.json", strings.Repeat("[", 1e6), "nested past the limit of 200"},
		{"a.yaml", "a: " + strings.Repeat("[", 1e6), "nested past the limit of 200"},
		{"a.yaml", "a: &x " + strings.Repeat("[", 1e6), "nested past the limit of 200"},
		{"a.yaml", strings.Repeat("---\n", 3e5), "more than the limit of 200000 documents"},
		{"a.json", strings.Repeat("{}", 3e5), "more than the limit of 200000 documents"},
		{"a.pb_text", strings.Repeat("a {", 1e6), "nested past the limit of 200"},
	} {
		f, _ := NewFile(c.name, []byte(c.text))
		_, err := f.Parse()
		if err == nil {
			t.Errorf("%.40q: no error", c.text)
		} else if got := f.Locate(err.Span).String() + ": " + err.Message; !strings.Contains(got, c.want) {
			t.Errorf("%.40q: got %q, want %q", c.text, got, c.want)
		}
	}
}

func TestParseInsidePointsIntoOuterFile(t *testing.T) {
	for _, outer := range []string{
		"k: |\n  a:\n    - b: target\n",
		"k: |-\r\n  a:\r\n    - b: target\r\n",
		`k: "a:\n  - \"b\": target\n"`,
		"k: \"# \\u00e9\\na:\\n\\\n  \\  - b:\n  target\"",
		"k: '{''a'': [{b: target}]}'",
	} {
		f, _ := NewFile("a.yaml", []byte(outer))
		parsed, _ := f.Parse()
		inner, err := parsed.Docs[0].ParseInside(parsed.Docs[0].Root.Get("k"), "k", 0)
		if err != nil {
			t.Fatalf("%q: %v", outer, err)
		}
		if got := f.Raw(inner.Docs[0].Root.Get("a").Items()[0].Get("b").Span); got != "target" {
			t.Errorf("%q: the span holds %q", outer, got)
		}
	}
}

func TestApplyKeepsEncoding(t *testing.T) {
	for before, after := range map[string]string{
		"\xef\xbb\xbfé: 1\r\n":                  "\xef\xbb\xbfé: 22\r\n",
		"\xe9: 1 # \x81\x80 é\n":                "\xe9: 22 # \x81\x80 é\n",
		"\xff\xfe\xe9\x00:\x00 \x001\x00\n\x00": "\xff\xfe\xe9\x00:\x00 \x002\x002\x00\n\x00",
	} {
		f, _ := NewFile("a.yaml", []byte(before))
		parsed, err := f.Parse()
		if err != nil {
			t.Fatal(err)
		}
		fix := f.Fix(parsed.Docs[0].Root.Get("é").Span, "22")
		if got := f.Apply([]ir.Fix{*fix}); string(got) != after || fix.Column != 4 {
			t.Errorf("got %q at column %d, want %q at 4", got, fix.Column, after)
		}
	}
}

var parseSeeds = []string{
	`{"a": [1, /* c */ "\u00e9"],}`, "a { [x/y] { b: '\\101' } }", "a: &x {b: 1}\n<<: *x",
	"a:\n- b: 1\n  c: [x, {y: 'z'}]  # note\n-   - d\n    - \"e\\n\"\nf:\ng: |\n  one\n\n   two\nh: :path\n",
	"---\n# c\na: {b: c,\n  d: [e, f],}\n---\n- x\n",
	"a: b: c\n", "a: b\n  c\n", "- a\r\n- b: /x#y\r\n", "a:\n  b:\n c: 1\n",
}

// FuzzParse checks that every position lies inside the file, in any syntax.
func FuzzParse(f *testing.F) {
	for _, seed := range parseSeeds {
		f.Add([]byte(seed), uint8(len(seed)))
	}
	f.Fuzz(func(t *testing.T, data []byte, ext uint8) {
		file, _ := NewFile([]string{"a", "a.json", "a.yaml", "a.pb_text"}[ext%4], data)
		parsed, _ := file.Parse()
		for _, doc := range parsed.Docs {
			doc.Root.Walk(func(n *Node) bool {
				end := int(max(n.Whole().End, n.End))
				if n.Start < 0 || n.Start > n.End || end > len(file.Text) {
					t.Fatalf("span %v is outside %q", n.Span, file.Text)
				}
				return true
			})
		}
	})
}

func TestTooManyValuesAreRefusedWithoutBeingKept(t *testing.T) {
	f, _ := NewFile("a.json", []byte("["+strings.Repeat("1,", maxValues)+"1]"))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := f.Parse()
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; err == nil || !err.Limit || allocated > uint64(len(f.Text)) {
		t.Errorf("got %v, and allocated %d bytes", err, allocated)
	}
}

func TestALargerFileMayHaveMoreAliases(t *testing.T) {
	text := "a: &a [" + strings.Repeat("x, ", 10_000) + "]\nb: [" + strings.Repeat("*a, ", 50) + "]"
	f, _ := NewFile("a.yaml", []byte(text))
	if _, err := f.Parse(); err != nil {
		t.Error(err)
	}
}

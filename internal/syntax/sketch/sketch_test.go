package sketch

import (
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/syntax/source"
)

// shape writes a sketch on one line.
func shape(n *Node) string {
	var parts []string
	for _, child := range n.Children {
		parts = append(parts, shape(child))
	}
	value := n.Text
	switch n.Kind {
	case source.Map:
		value = "{" + strings.Join(parts, " ") + "}"
	case source.List:
		value = "[" + strings.Join(parts, " ") + "]"
	}
	if n.IsMember() {
		return n.Key + "=" + value
	}
	return value
}

func TestShapes(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "[]",
		"a: 1\nb:\n  c: 'it''s' # x\n":          "[{a=1 b={c=it's}}]",
		"a:\n- b: 1\n  c: 2\n- d\ne: 3":         "[{a=[{b=1 c=2} d] e=3}]",
		"a:\r\n  - - 1\r\n    - 2\r\n":          "[{a=[[1 2]]}]",
		"\uFEFFa: 1\nb: 2":                      "[{a=1 b=2}]",
		"a: 1\n---\nb: 2\n...\n":                "[{a=1} {b=2}]",
		"a: &x !t\n  b: *y\n":                   "[{a={b=*y}}]",
		"a.yaml: |-\n  b: 1\nc: 2":              "[{a.yaml={b=1} c=2}]",
		"a: http://h:1/#x\n":                    "[{a=http://h:1/#x}]",
		"a: {b: [1, 2], c: {}}\nd: 1":           "[{a={b=[1 2] c={}} d=1}]",
		`{"a":{"b":"\"x"},"c":[{"d":1}]}`:       `[{a={b="x} c=[{d=1}]}]`,
		"{\n // note\n \"a\": 1}":               "[{a=1}]",
		"a:\n{{- if .x }}\n  b: {{ .y }}\nc: 1": "[{a={b={{ .y }}} c=1}]",
		// Half typed.
		"a:\n  ti\n  b: 1\nc: 2":           "[{a={ti= b=1} c=2}]",
		"a:\n  b: 1\n  ti\nc: 2":           "[{a={b=1 ti=} c=2}]",
		"a: {b: 1, \nc: 2":                 "[{a={b=1} c=2}]",
		"a: \"open\nb: 1":                  "[{a=open b=1}]",
		"a: 1\n    stray: 2\nb: 3":         "[{a=1 b=3}]",
		"a:\n  - 1\n  x\n  - 2\nb: 3":      "[{a=[1 2] b=3}]",
		"{\"a\": 1\n \"ti\n \"b\": 2}":     "[{a=1 ti= b=2}]",
		"{\"a\":\n \"b\": {\"c\": [1}, 2}": "[{a= b={c=[1]} 2=}]",
	} {
		if got := shape(Parse(text)); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestCarets(t *testing.T) {
	// The caret is at the ^. The answer is the keys above it, and the word that would be replaced.
	for marked, want := range map[string]string{
		"^":                          " value ",
		"a:\n  b: 1\n  ^\nc: 1":      "a key ",
		"a:\n  b: 1\n^":              " key ",
		"a:\n  ^":                    "a value ",
		"a:\n- ^\n  b: 1":            "a key ",
		"a:\n  ti^me: 1":             "a key time",
		"a:\n  b: ^ # x":             "a.b value ",
		"a:\n  b:^":                  "a.b value ",
		"a: {b: x^y, c: 1}":          "a.b value xy",
		"a: {b: 1, ^}":               "a key ",
		`{"a": {"^"}}`:               `a key ""`,
		"{\"a\": {\n\"t^\n\"b\": 1}": `a key "t`,
		`{"a": [{"b":^}]}`:           "a.b value ",
		"a: 1 # ^":                   "none",
		"a: 'x' ^":                   "none",
	} {
		before, after, _ := strings.Cut(marked, "^")
		text := before + after
		got := "none"
		if caret, ok := CaretAt(text, int32(len(before))); ok {
			got = describe(caret) + text[caret.Span.Start:caret.Span.End]
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", marked, got, want)
		}
	}
}

func describe(caret Caret) string {
	n, role := caret.Node, " value "
	if caret.IsKey {
		n, role = n.Parent, " key "
	}
	path := ""
	for n = n.Member(); n != nil; n = n.Parent.Member() {
		path = n.Key + "." + path
	}
	return strings.TrimSuffix(path, ".") + role
}

func TestEveryKeyOfRealFilesIsFoundWhereTheParserHasIt(t *testing.T) {
	keys := 0
	for _, pattern := range []string{"bootstraps/*/*.yaml", "bootstraps/*/*.json", "gateway/*.yaml"} {
		for _, path := range envoytest.Corpus(t, pattern, 5) {
			file, _ := source.NewFile(path, []byte(envoytest.Read(t, path)))
			parsed, err := file.Parse()
			if err != nil {
				t.Fatal(err)
			}
			documents := Parse(file.Text)
			for _, doc := range parsed.Docs {
				keys += compareKeys(t, file, doc.Root, documents)
			}
		}
	}
	if keys < 5000 {
		t.Errorf("compared only %d keys", keys)
	}
}

func compareKeys(t *testing.T, file *source.File, root *source.Node, documents *Node) (keys int) {
	t.Helper()
	root.Walk(func(n *source.Node) bool {
		if n.Has(source.Alias) {
			return false
		}
		for _, member := range n.Members() {
			keys++
			word, _ := documents.WordAt(member.KeySpan().Start)
			if !word.IsKey || word.Node.Key != member.Key || word.Node.Parent.Key != n.Key {
				t.Errorf("%s: %s is misplaced", file.Locate(member.KeySpan()), member.Key)
			}
		}
		return true
	})
	return keys
}

func FuzzSketch(f *testing.F) {
	f.Add("a:\n- b: {c: [1, \"x\"]}\n  d: |\n    e: 'f'\n---\n&g h", uint16(9))
	f.Add(strings.Repeat("[{- ", 400), uint16(3))
	f.Fuzz(func(t *testing.T, text string, at uint16) {
		Parse(text).Walk(func(n *Node) {
			whole := n.Whole()
			if whole.Start > whole.End || int(whole.End) > len(text) {
				t.Fatalf("a span is %v", whole)
			}
			if n.Parent != nil && !whole.Empty() && !n.Parent.Span.Covers(whole) {
				t.Fatalf("%v is outside %v", whole, n.Parent.Span)
			}
		})
		offset := int32(min(int(at), len(text)))
		caret, ok := CaretAt(text, offset)
		if ok && (caret.Span.Start > offset || caret.Span.End < offset || int(caret.Span.End) > len(text)) {
			t.Fatalf("the word at %d is %v", offset, caret.Span)
		}
	})
}

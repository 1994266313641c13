package source

import (
	"slices"
	"testing"
)

func TestYAMLThatOnlyEnvoyTakes(t *testing.T) {
	for text, want := range map[string]string{
		"%YAML 1.2\n---\na: b":    "b",
		"x: {}# c\na: b":          "b",
		`a: "it\'s"`:              "it's",
		"a:\n\tb":                 "b",
		"a:\n'b'\nc: d":           "b",
		"x: &y.z b\na: *y.z":      "b",
		"a: \"\n\n  \"":           "",
		"a: \"b\n\n\n\n\"":        "b\n",
		"a: b\u2028c":             "b\u2028c",
		"a: |#c\n  b\n":           "b\n",
		"a: >\n b\n c\n\n  d\n\n": "b c\n\n d\n",
	} {
		r, err := parseYAML(input{text: text})
		if err != nil || len(r.quirks) > 0 {
			t.Errorf("%q: %v %v", text, err, r.quirks)
		} else if got := r.roots[0].Member("a").Text; got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestYAMLThatOnlyEnvoyRefuses(t *testing.T) {
	for text, want := range map[string]QuirkKind{
		"a: {b: /colou?r}":    QuestionMark,
		"a: [?b]":             QuestionMark,
		"a: b\n\t\nc: d":      Tab,
		"a: |\n  b\n\t# c\n":  Tab,
		"a: [b\n, c]":         LeadingComma,
		"a: {\"b\"\n: c}":     SplitKey,
		`a: "\ud83d\ude00"`:   SurrogatePair,
		"a: b\r\r\nc: d":      MixedLineEnds,
		"---\n# c\n---\na: b": EmptyDocument,
	} {
		file, _ := NewFile("a.yaml", []byte(text))
		parsed, err := file.Parse()
		if err != nil || !slices.ContainsFunc(parsed.Quirks, func(q Quirk) bool { return q.Kind == want }) {
			t.Errorf("%q: %v %v", text, err, parsed.Quirks)
		}
	}
}

func TestEnvoyOverlooksWhatFollowsTheFirstDocument(t *testing.T) {
	for _, text := range []string{"a: b\n---\n[[[", "  a: b\nc: d", "{a: b} c", "a: \"b\n"} {
		file, _ := NewFile("a.yaml", []byte(text))
		parsed, err := file.ParseLikeEnvoy()
		if err != nil || parsed.Overlooked == nil || len(parsed.Docs) != 1 {
			t.Errorf("%q: %v %+v", text, err, parsed)
		}
		if _, err := file.Parse(); err == nil {
			t.Errorf("%q: Parse must not overlook it", text)
		}
	}
}

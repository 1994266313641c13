package emit

import (
	"testing"

	"github.com/routec/routec/internal/syntax/source"
)

func parse(t *testing.T, name, text string) *source.Node {
	t.Helper()
	file, _ := source.NewFile(name, []byte(text))
	parsed, err := file.Parse()
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return parsed.Docs[0].Root
}

func TestLayout(t *testing.T) {
	root := parse(t, "a.json", `{"a": [1, "x"], "b": [{"c": null, "d": {}}]}`)
	for _, c := range []struct {
		write func(*source.Node) []byte
		want  string
	}{
		{YAML, "a: [1, \"x\"]\nb:\n- c: null\n  d: {}\n"},
		{CompactJSON, `{"a":[1,"x"],"b":[{"c":null,"d":{}}]}`},
		{JSON, `{
  "a": [
    1,
    "x"
  ],
  "b": [
    {
      "c": null,
      "d": {}
    }
  ]
}
`},
	} {
		if got := string(c.write(root)); got != c.want {
			t.Errorf("got:\n%s\nwant:\n%s", got, c.want)
		}
	}
}

func TestYAMLQuotesOnlyWhatWouldBeMisread(t *testing.T) {
	for text, want := range map[string]string{
		"/api/v1.0":     `/api/v1.0`,
		"":              `""`,
		"No":            `"No"`,
		"010":           `"010"`,
		"2024-01-01":    `"2024-01-01"`,
		"*.example.com": `"*.example.com"`,
		`/v\d+`:         `'/v\d+'`,
		`it's \d`:       `"it's \\d"`,
		"a\n\x1b":       `"a\n\u001b"`,
	} {
		root := source.Node{Kind: source.Map}
		root.Set(root.NewString("k", text))
		got := string(YAML(&root))
		if got != "k: "+want+"\n" {
			t.Errorf("%q is written as %q, want %s", text, got, want)
		}
		if back := parse(t, "a.yaml", got).Member("k"); back.Kind != source.String || back.Text != text {
			t.Errorf("%q reads back as %s %q", text, back.Kind, back.Text)
		}
	}
}

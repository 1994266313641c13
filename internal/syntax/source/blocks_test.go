package source

import (
	"strings"
	"testing"
)

func TestBlocksOfATemplate(t *testing.T) {
	const head = "{{- if .on }}\ndata:\n"
	for _, c := range []struct{ name, text, want string }{
		{"before an end", "  a.yaml: |\n    x: 1\n\n    y: 2\n{{- end }}\n", "a.yaml=x: 1\n\ny: 2\n"},
		{"before Jinja's end", "  a: |-\n    x: 1\n  {% endif %}", "a=x: 1"},
		{"with a value to fill in", "  a: |\n    x: {{ .x }}\n", "a=x: {{ .x }}\n"},
		{"in a list", "  - a: | # Note.\n      x: 1\n    b: 2\n", "a=x: 1\n"},
		{"with CRLF", "  a: |\r\n    x: 1\r\n{{ end }}\r\n", "a=x: 1\n"},
		{"one for each branch", "  a: |\n    x: 1\n{{ else }}\n  a: |\n    x: 2\n", "a=x: 1\n a=x: 2\n"},
		{"with a branch inside", "  a: |\n    x: 1\n    {{- if .y }}\n    y: 2\n    {{- end }}\n", ""},
		{"with a branch at the margin", "  a: |\n    x: 1\n{{- if .y }}\n    y: 2\n{{- end }}\n", ""},
		{"that an action adds to", "  a: |\n    x: 1\n{{ toYaml .more | indent 4 }}\n  b: |\n    y: 2\n", "b=y: 2\n"},
		{"that a loop adds to", "  a: |\n    x: 1\n{{ range .more }}{{ . }}{{ end }}\n", ""},
		{"inside one that is not read", "  a: |\n    {{ .top }}\n    b: |\n      x: 1\n", ""},
	} {
		file, _ := NewFile("t.yaml", []byte(head+c.text))
		parsed, rest := file.ParseBlocks()
		var got []string
		for _, doc := range parsed.Docs {
			block := &doc.Root.Children[0]
			got = append(got, block.Key+"="+block.Text)
			if file.Raw(block.KeySpan()) != block.Key || !strings.HasPrefix(file.Raw(block.Span), "|") {
				t.Errorf("%s: the block is placed at %q", c.name, file.Raw(block.Span))
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
		if !strings.HasPrefix(rest, head) || (c.want == "") != (rest == file.Text) {
			t.Errorf("%s: the rest is %q", c.name, rest)
		}
	}
}

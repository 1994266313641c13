package input

import (
	"strings"
	"testing"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

const table = `{"virtual_hosts": [{"name": "h", "domains": ["*"]}]`

func TestWhyAnInputCannotBeUsed(t *testing.T) {
	for _, c := range []struct {
		name, text, message string
		unrelated           bool
	}{
		{"t.yaml", "", "the file is empty", true},
		{"t.yaml", "replicas: 2", "there is no route table", true},
		{"t.png", "\x89PNG\x00\x00\x00\x01", "this is a binary file", true},
		{"t.yaml", "virtual_hosts:\n{{- range .hosts }}\n- a: b", "this is a template", true},
		{"t.json", `{"replicas": `, "the text ends", true},
		{"t.json", table, "the text ends", false},
	} {
		_, failure := OpenTables(c.name, []byte(c.text), Options{})
		if failure == nil || !strings.HasPrefix(failure.Message, c.message) || failure.Unrelated != c.unrelated {
			t.Errorf("%q: got %+v", c.text, failure)
		}
	}
}

func TestEachDialectJudgesTheFormOfAFile(t *testing.T) {
	for _, c := range []struct {
		dialect          ir.Dialect
		name, text, want string
	}{
		{ir.V3, "t.json", table + ",}", ""},
		{ir.V1, "t.json", table + ",}", "Envoy refuses a trailing comma in v1"},
		{ir.V3, "t.json", table + "} // end", "Envoy refuses comments in JSON"},
		{ir.V3, "t.json", "\ufeff" + table + "}", "Envoy refuses a file that starts with a byte-order mark"},
		{ir.V3, "t.yaml", "\ufeff" + table + "}", ""},
	} {
		readNothing := func(source.Doc, ir.Surroundings) *ir.Table { return &ir.Table{Dialect: c.dialect} }
		file, err := Load(c.name, []byte(c.text), c.dialect, readNothing)
		if err != nil {
			t.Fatal(err)
		}
		var messages []string
		for _, d := range file.Tables[0].Diagnostics {
			messages = append(messages, d.Message)
		}
		if got := strings.Join(messages, "; "); got != c.want {
			t.Errorf("%s as %s: got %q, want %q", c.text, c.dialect, got, c.want)
		}
	}
}

package schemacheck

import (
	"cmp"
	"strings"
	"testing"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

const routeSchema = `{
	"title": "route",
	"type": "object",
	"additionalProperties": false,
	"required": ["cluster"],
	"oneOf": [{"required": ["prefix"]}, {"required": ["path"]}],
	"properties": {
		"cluster": {"type": "string"},
		"prefix": {"type": "string"},
		"path": {"type": "string"},
		"retries": {"type": "integer", "minimum": 0},
		"priority": {"enum": ["default", "high"]},
		"tags": {"type": "array", "uniqueItems": true}
	}
}`

func TestOneMistakeGivesOneFindingAndLeavesTheRest(t *testing.T) {
	schema := MustCompile(routeSchema)
	for _, c := range []struct{ text, message, fix, kept string }{
		{"{clustr: a, path: /}", `this route has no field "clustr"`, "cluster", "path"},
		{"{path: /}", "this route needs cluster", "", "path"},
		{"{cluster: a}", "this route needs one of prefix or path", "", "cluster"},
		{"{cluster: a, path: /, prefix: /}", "path and prefix cannot be set together", "", "cluster path"},
		{"{cluster: 1, path: /}", "cluster must be a string, not a number", `"1"`, "path"},
		{"{cluster: a, path: /, retries: '2'}", "retries must be a whole number, not a string", "2", "cluster path"},
		{"{cluster: a, path: /, retries: '02'}", "retries must be a whole number, not a string", "", "cluster path"},
		{"{cluster: a, path: /, retries: 1.5}", "retries must be a whole number, not 1.5", "", "cluster path"},
		{"{cluster: a, path: /, retries: -1}", "retries must be at least 0", "", "cluster path"},
		{"{cluster: a, path: /, priority: hihg}", "priority must be default or high", "high", "cluster path"},
		{"{cluster: a, path: /, tags: [x, x]}", "tags has this entry twice", "", "cluster path tags"},
	} {
		file, _ := source.NewFile("t.yaml", []byte(c.text))
		parsed, err := file.Parse()
		if err != nil {
			t.Fatal(err)
		}
		root, found := schema.Check(parsed.Docs[0])
		if len(found) != 1 || found[0].Message != c.message {
			t.Errorf("%s: got %+v, want %q", c.text, found, c.message)
			continue
		}
		if fix := cmp.Or(found[0].Fix, &ir.Fix{}).Text; fix != c.fix {
			t.Errorf("%s: got the fix %q, want %q", c.text, fix, c.fix)
		}
		if kept := strings.Join(keys(root), " "); kept != c.kept || !root.Has(source.Damaged) {
			t.Errorf("%s: kept %q, want %q and a damaged root", c.text, kept, c.kept)
		}
	}
}

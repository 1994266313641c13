package schemas_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/schemas"
)

func TestEachSchemaTakesItsFilesAndRefusesATypo(t *testing.T) {
	for path, test := range map[string]struct{ schema, key string }{
		"examples/legacy-v1.json":            {schemas.V1(), "timeout_ms"},
		"examples/gatekeeper.json":           {schemas.Attr(), "pathType"},
		"examples/routes.yaml":               {schemas.V3(), "prefix_rewrite"},
		"testdata/verdicts/every-field.yaml": {schemas.V3(), "idle_timeout"},
		"examples/edge.yaml":                 {schemas.Bootstrap(), "stat_prefix"},
		"testdata/tests/failing.yaml":        {schemas.Tests(), "cluster_name"},
		"testdata/project/.routec.yaml":      {schemas.Config(), "exclude"},
	} {
		schema, err := jsonschema.CompileString("schema.json", test.schema)
		data, readErr := os.ReadFile(filepath.Join("..", path))
		if err != nil || readErr != nil || !strings.Contains(test.schema, `"description"`) {
			t.Fatal(path, err, readErr)
		}
		// An editor reads off as a string.
		text := strings.ReplaceAll(string(data), ": off}", `: "off"}`)
		if err := schema.Validate(asJSON(t, text)); err != nil {
			t.Errorf("%s: %#v", path, err)
		}
		if schema.Validate(asJSON(t, strings.Replace(text, test.key, test.key+"x", 1))) == nil {
			t.Errorf("%s passes with %sx", path, test.key)
		}
	}
}

func asJSON(t *testing.T, text string) (value any) {
	t.Helper()
	file, _ := source.NewFile("t", []byte(text))
	parsed, syntaxErr := file.Parse()
	if syntaxErr != nil {
		t.Fatal(syntaxErr)
	}
	if err := json.Unmarshal(emit.JSON(parsed.Docs[0].Root), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

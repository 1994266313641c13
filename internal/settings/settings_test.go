package settings

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

var disk = files.NewDisk()

func parse(name, text string) (*Config, []ir.Diagnostic) {
	file, _ := source.NewFile(name, []byte(text))
	return Parse(file, disk.Abs(filepath.Dir(name)))
}

func mustParse(t *testing.T, name, text string) *Config {
	t.Helper()
	c, findings := parse(name, text)
	if len(findings) > 0 {
		t.Fatalf("%s: %s", findings[0].Location, findings[0].Message)
	}
	return c
}

const settings = `version: 1
routes: routes.yaml
exclude: [vendor]
runtime: {rollout: 25}
rules: {unreachable-route: error, credential: off}
overrides:
- {paths: [legacy], dialect: v1, rules: {unreachable-route: note}}
- {paths: [legacy/newer], dialect: v2, rules: {unreachable-route: off}}
`

func TestPathsStartAtTheSettingsFile(t *testing.T) {
	c := mustParse(t, filepath.Join("envoy", Name), settings)
	if want := filepath.Join("envoy", "routes.yaml"); c.Routes != want {
		t.Errorf("routes: got %q, want %q", c.Routes, want)
	}
	if !c.Exclude.Covers(disk.Abs("envoy/vendor/a.yaml")) || c.Exclude.Covers(disk.Abs("vendor/a.yaml")) {
		t.Error("exclude should cover only envoy/vendor")
	}
	if c.Runtime["rollout"] != "25" {
		t.Errorf("runtime: got %v", c.Runtime)
	}
}

func TestALaterOverrideWins(t *testing.T) {
	c := mustParse(t, Name, settings)
	for _, test := range []struct {
		path    string
		dialect ir.Dialect
		levels  []ir.Severity
	}{
		{"a.yaml", "", []ir.Severity{ir.Error}},
		{"legacy/a.yaml", ir.V1, []ir.Severity{ir.Note}},
		{"legacy/newer/a.yaml", ir.V2, nil},
	} {
		if got := c.Dialect(disk.Abs(test.path)); got != test.dialect {
			t.Errorf("%s: got the dialect %q, want %q", test.path, got, test.dialect)
		}
		findings := []ir.Diagnostic{
			{Rule: "unreachable-route", Severity: ir.Warning},
			{Rule: "credential", Severity: ir.Note},
		}
		var levels []ir.Severity
		for _, d := range c.Apply(disk.Abs(test.path), findings) {
			levels = append(levels, d.Severity)
		}
		if !slices.Equal(levels, test.levels) {
			t.Errorf("%s: got %v, want %v", test.path, levels, test.levels)
		}
	}
}

func TestAFindingThatIsAnErrorStaysOne(t *testing.T) {
	c := mustParse(t, Name, "rules: {no-v3-form: off}")
	got := c.Apply("a.yaml", []ir.Diagnostic{{Rule: "no-v3-form", Severity: ir.Error}})
	if len(got) != 1 || got[0].Severity != ir.Error {
		t.Errorf("got %v", got)
	}
}

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"rules: {unreachable: off}":   `there is no rule "unreachable"`,
		"rules: {wrong-type: note}":   "wrong-type is an error, and errors cannot be turned off or lowered",
		"version: 1\n---\nversion: 1": "the settings must be one document",
	} {
		_, findings := parse(Name, text)
		if len(findings) != 1 || findings[0].Message != want {
			t.Errorf("%q: got %#v, want %q", text, findings, want)
		}
	}
}

func TestFindGoesUpToTheNearestFile(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.MkdirAll("a/b/c", 0o700); err != nil {
		t.Fatal(err)
	}
	inner := filepath.Join("a", "b", Name)
	for _, path := range []string{Name, inner} {
		if err := os.WriteFile(path, nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for folder, want := range map[string]string{".": Name, "a": Name, "a/b": inner, "a/b/c": inner} {
		if got := NewFinder(files.NewDisk()).Folder(folder).Name; got != want {
			t.Errorf("%s: got %q, want %q", folder, got, want)
		}
	}
}

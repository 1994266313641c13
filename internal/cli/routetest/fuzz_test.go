package routetest

import (
	"slices"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/ir"
)

// FuzzTestFile holds that each test of a file without errors can be run, to the same result each time.
func FuzzTestFile(f *testing.F) {
	for _, path := range envoytest.Glob(f, envoytest.Root("testdata", "tests", "*"), 1) {
		f.Add([]byte(envoytest.Read(f, path)))
	}
	routes := envoytest.Read(f, envoytest.Root("examples", "routes.yaml"))
	file, err := compile.Load("routes.yaml", []byte(routes), compile.Options{})
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, tests, found := Parse("t", data)
		if slices.ContainsFunc(found, ir.Diagnostic.Blocks) {
			return
		}
		runner := NewRunner(file.Tables)
		for _, test := range tests {
			first := runner.Run(&test, 0)
			if second := runner.Run(&test, 0); len(first.Failures) != len(second.Failures) {
				t.Fatalf("%+v and %+v", first, second)
			}
		}
	})
}

package cli

import (
	"fmt"

	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/internal/cli/routetest"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
)

func (a *app) generate(f *testFlags, tables []*ir.Table) error {
	if len(tables) > 1 {
		return &project.TableError{Problem: "a test file can cover only one table", Tables: tables}
	}
	a.progress.doing("finding a request for every route")
	tree, skipped := routetest.Generate(tables[0])
	for _, s := range skipped {
		a.errs.Wrapped(report.Safe(fmt.Sprintf("%s: note: this route has no test: %s", s.Location, s.Reason)), 4)
	}
	if len(tree.Member("tests").Children) == 0 {
		a.errs.Line("routec: no route can be tested, so nothing was written")
		return No
	}
	data, err := routetest.Encode(&tree, f.generatedFormat())
	if err != nil {
		return &fileError{"write", f.output, err}
	}
	return a.writeOutput(f.output, data)
}

// generatedFormat returns the format of a generated test file: that of --format, or else of -o's extension.
func (f *testFlags) generatedFormat() routetest.Format {
	if f.format != "" {
		return routetest.Format(f.format)
	}
	return routetest.FormatOf(f.output)
}

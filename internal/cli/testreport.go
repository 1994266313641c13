package cli

import (
	"fmt"
	"strconv"

	"github.com/fatih/color"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/internal/cli/routetest"
)

// testReport is the result of a run, as --format json prints it.
type testReport struct {
	Passed   bool                 `json:"passed"`
	Tests    []routetest.Result   `json:"tests"`
	Coverage float64              `json:"coverage"`
	Untested []routetest.Untested `json:"untested"`
}

// percent prints a figure as router_check_tool does, with C++'s default of six digits.
func percent(value float64) string { return strconv.FormatFloat(value, 'g', 6, 64) + "%" }

// printTests keeps router_check_tool's lines as they are, for scripts, and indents its own.
func (a *app) printTests(f *testFlags, r testReport, total int) {
	failed := 0
	for _, result := range r.Tests {
		if !result.Passed {
			failed++
			a.printFailure(result)
		} else if f.details {
			a.out.Line("%s", result.Name)
		}
	}
	if failed > 0 {
		a.out.Line("%d of %s failed.", failed, phrase.Count(total, "test"))
		return
	}
	for _, u := range r.Untested {
		if f.coverEveryField {
			a.out.Line("Missing test for host: %s, route: %s (%s)", u.VirtualHost, u.Match, u.Location)
		} else if f.listUntested {
			a.out.Line("Missing test for host: %s, route name: %s (%s)", u.VirtualHost, u.Name, u.Location)
		}
	}
	a.out.Line("Current route coverage: %s", percent(r.Coverage))
}

func (a *app) printFailure(result routetest.Result) {
	a.out.Raw(a.out.Paint(result.Name, color.FgRed, color.Bold))
	for _, failure := range result.Failures {
		a.out.Line("%s", failure.Text)
		a.out.Line("  asserted at %s", failure.Location)
	}
	a.out.Wrapped(report.Safe(fmt.Sprintf("  the test at %s:%d hit: %s", result.File, result.Line, result.Hit)), 4)
}

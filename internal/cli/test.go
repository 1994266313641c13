package cli

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/fatih/color"
	"github.com/spf13/cobra"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/internal/cli/routetest"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/simulate"
)

type testFlags struct {
	readFlags
	routes, tests, output, format               string
	failUnder                                   float64
	details, onlyFailures, everyField, untested bool
	allowDeprecated, generate                   bool
}

func (a *app) testCommand() *cobra.Command {
	var f testFlags
	cmd := &cobra.Command{
		Use:   "test -c ROUTES -t TESTS",
		Short: "Run router_check_tool's test files, or generate one",
		Long: `Test replaces Envoy's router_check_tool. It takes the same flags and test files,
and route tables in any dialect and container. With --generate it prints a test
file that has a request for every reachable route and expects today's outcome.`,
		Example: `  routec test -c routes.yaml --generate > routes.tests.yaml
  routec test -c routes.yaml -t routes.tests.yaml --fail-under 100`,
		RunE: func(_ *cobra.Command, args []string) error { return a.test(&f, args) },
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&f.routes, "config-path", "c", "", "the route `file`, or - for standard input")
	flags.StringVarP(&f.tests, "test-path", "t", "", "the test `file`: JSON, YAML or protobuf text")
	flags.StringVarP(&f.output, "output-path", "o", "", "write the results to this `file` as protobuf binary; with --generate, the tests")
	flags.BoolVarP(&f.details, "details", "d", false, "print the name of every test")
	flags.BoolVar(&f.onlyFailures, "only-show-failures", false, "print only the tests that fail")
	flags.Float64VarP(&f.failUnder, "fail-under", "f", 0, "fail if coverage is below this `percentage`")
	flags.BoolVar(&f.everyField, "covall", false, "count coverage by the fields asserted, and list untested routes")
	flags.BoolVar(&f.untested, "detailed-coverage", false, "list the routes that have no test")
	flags.BoolVar(&f.allowDeprecated, "disable-deprecation-check", false, "do not mention deprecated fields")
	flags.BoolVar(&f.generate, "generate", false, "print a test file for the table")
	choiceFlag(cmd, &f.format, "format", "output `format` (text by default; with --generate, that of -o's extension or yaml)",
		"text", "json", "yaml")
	return cmd
}

func (a *app) test(f *testFlags, args []string) error {
	// The tool's first releases took the two files without flags. Later ones ignore such arguments.
	if len(args) == 2 && f.routes+f.tests == "" {
		f.routes, f.tests = args[0], args[1]
	} else if len(args) > 0 && (f.routes == "" || f.tests == "") {
		return errors.New("name the routes with -c and the tests with -t")
	}
	if f.generate == (f.tests != "") {
		return errors.New("test takes either -t TESTS or --generate")
	} else if f.format == "yaml" && !f.generate {
		return errors.New("results come as text or json; yaml is for --generate")
	}
	c, err := a.chooser(&f.readFlags, f.routes)
	if err != nil {
		return err
	} else if err := a.refuseBroken(c.loaded, c.tables...); err != nil {
		return err
	}
	if f.generate {
		return a.generate(f, c)
	}
	for _, t := range c.tables {
		if uses := origin.Of(t).Deprecated; len(uses) > 0 && t.Dialect == ir.V3 && !f.allowDeprecated {
			a.errs.Line("%s: note: the table uses %s, this one first; routec lint lists them", uses[0].At().Field(uses[0].Name).Location(), phrase.Count(len(uses), "deprecated field"))
		}
	}
	return a.runTests(f, c)
}

func (a *app) generate(f *testFlags, c *chooser) error {
	if len(c.tables) > 1 {
		return a.whichTable(c.tables, "a test file is for one table")
	}
	a.progress.doing("finding a request for every route")
	tree, skipped := routetest.Generate(c.tables[0])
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

// testReport is the result of a run, as --format json prints it.
type testReport struct {
	Passed   bool                 `json:"passed"`
	Tests    []routetest.Result   `json:"tests"`
	Coverage float64              `json:"coverage"`
	Untested []routetest.Untested `json:"untested"`
}

func (a *app) runTests(f *testFlags, c *chooser) error {
	input, err := a.readInput(f.tests)
	if err != nil {
		return err
	}
	file, tests, findings := routetest.Parse(input.Name, input.Data)
	a.protect(file)
	if len(findings) > 0 {
		a.errs.Findings(findings, report.Sources{input.Name: file}, mostFindings)
		return Unusable
	}
	runner, r := routetest.NewRunner(c.tables), testReport{Passed: true, Tests: []routetest.Result{}}
	for i := range tests {
		table, settled := c.choose(simulate.Request{Host: tests[i].Host()})
		if !settled {
			return a.whichTable(c.tables, fmt.Sprintf("several tables could take the test %q", tests[i].Name))
		}
		result := runner.Run(&tests[i], table)
		if r.Passed = r.Passed && result.Passed; !result.Passed || !f.onlyFailures {
			r.Tests = append(r.Tests, result)
		}
	}
	r.Coverage, r.Untested = runner.Coverage(f.everyField)
	if f.output != "" {
		data, err := routetest.Binary(r.Tests, &a.secrets)
		if err != nil {
			return &fileError{"write", f.output, err}
		} else if err := a.writeOutput(f.output, data); err != nil {
			return err
		}
	}
	return a.printTests(f, r, len(tests))
}

func (a *app) printTests(f *testFlags, r testReport, total int) error {
	// The tool prints figures as C++ does by default.
	percent := func(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) + "%" }
	const rounding = 1e-9
	tooLittle := r.Passed && r.Coverage < f.failUnder-rounding
	if tooLittle {
		a.errs.Line("Failed to meet coverage requirement: %s", percent(f.failUnder))
	}
	if f.format == "json" {
		r.Passed, r.Untested = r.Passed && !tooLittle, append([]routetest.Untested{}, r.Untested...)
		if err := report.WriteJSON(a.out, r); err != nil {
			return &fileError{"write", "the output", err}
		}
	} else if failed := a.printResults(f, r.Tests); failed > 0 {
		a.out.Line("%d of %s failed.", failed, phrase.Count(total, "test"))
	} else {
		a.printUntested(f, r.Untested)
		a.out.Line("Current route coverage: %s", percent(r.Coverage))
	}
	if !r.Passed || tooLittle {
		return No
	}
	return nil
}

// printResults keeps the tool's lines as they are, for scripts, and adds its own indented.
func (a *app) printResults(f *testFlags, results []routetest.Result) (failed int) {
	for _, result := range results {
		if result.Passed {
			if f.details {
				a.out.Line("%s", result.Name)
			}
			continue
		}
		failed++
		a.out.Raw(a.out.Paint(result.Name, color.FgRed, color.Bold))
		for _, failure := range result.Failures {
			a.out.Line("%s", failure.Text)
			a.out.Line("  asserted at %s", failure.Location)
		}
		a.out.Wrapped(report.Safe(fmt.Sprintf("  the test at %s:%d hit: %s", result.File, result.Line, result.Hit)), 4)
	}
	return failed
}

func (a *app) printUntested(f *testFlags, untested []routetest.Untested) {
	for _, u := range untested {
		if f.everyField {
			a.out.Line("Missing test for host: %s, route: %s (%s)", u.VirtualHost, u.Match, u.Location)
		} else if f.untested {
			a.out.Line("Missing test for host: %s, route name: %s (%s)", u.VirtualHost, u.Name, u.Location)
		}
	}
}

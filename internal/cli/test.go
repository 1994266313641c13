package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/internal/cli/routetest"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
	"github.com/routec/routec/simulate"
)

type testFlags struct {
	readFlags
	routes          []string
	tests           string
	output          string
	format          string
	failUnder       float64
	details         bool
	onlyFailures    bool
	coverEveryField bool
	listUntested    bool
	allowDeprecated bool
	generate        bool
}

func (a *app) testCommand() *cobra.Command {
	var f testFlags
	cmd := &cobra.Command{
		Use:   "test -c ROUTES -t TESTS",
		Short: "Run router_check_tool's test files, or generate one",
		Long: `Test replaces Envoy's router_check_tool. It takes the same flags and test files,
and any route file that routec reads. With --generate it prints a test file
that has a request for every reachable route and expects the current outcome.`,
		Example: `  routec test -c routes.yaml --generate > routes.tests.yaml
  routec test -c routes.yaml -t routes.tests.yaml --fail-under 100`,
		RunE: func(_ *cobra.Command, args []string) error { return a.test(&f, args) },
	}
	f.register(cmd)
	return cmd
}

func (f *testFlags) register(cmd *cobra.Command) {
	f.readFlags.register(cmd)
	f.registerProject(cmd, &f.routes)
	choiceFlag(cmd, &f.format, "format",
		"output `format` (text by default; with --generate, from the extension of -o, or yaml)", "text", "json", "yaml")
	flags := cmd.Flags()
	flags.StringVarP(&f.tests, "test-path", "t", "", "the test `file`: JSON, YAML or protobuf text")
	flags.StringVarP(&f.output, "output-path", "o", "",
		"write the results to this `file` as protobuf binary; with --generate, write the tests to it")
	flags.BoolVarP(&f.details, "details", "d", false, "print the name of every test")
	flags.BoolVar(&f.onlyFailures, "only-show-failures", false, "print only the tests that fail")
	flags.Float64VarP(&f.failUnder, "fail-under", "f", 0, "fail if coverage is below this `percentage`")
	flags.BoolVar(&f.coverEveryField, "covall", false, "measure coverage by asserted fields, and list untested routes")
	flags.BoolVar(&f.listUntested, "detailed-coverage", false, "list the routes that have no test")
	flags.BoolVar(&f.allowDeprecated, "disable-deprecation-check", false, "do not report deprecated fields")
	flags.BoolVar(&f.generate, "generate", false, "print a test file for the table")
}

// applyArguments adds the arguments to the flags, and checks that they all fit together.
func (f *testFlags) applyArguments(args []string) error {
	// The first releases of router_check_tool took the two files without flags. Later
	// ones ignore such arguments.
	if len(args) == 2 && len(f.routes) == 0 && f.tests == "" {
		f.routes = args[:1]
		f.tests = args[1]
	} else if len(args) > 0 && (len(f.routes) == 0 || f.tests == "") {
		return errors.New("name the routes with -c and the tests with -t")
	}
	hasTests := f.tests != ""
	if f.generate == hasTests {
		return errors.New("test takes either -t TESTS or --generate")
	}
	if f.format == "yaml" && !f.generate {
		return errors.New("--format yaml needs --generate; results are text or json")
	}
	return nil
}

func (a *app) test(f *testFlags, args []string) error {
	if err := f.applyArguments(args); err != nil {
		return err
	}
	p, err := a.loadRoutes(&f.readFlags, f.routes)
	if err != nil {
		return err
	}
	if err := a.refuseBroken(p, p.Tables()...); err != nil {
		return err
	}
	if f.generate {
		return a.generate(f, p.Tables())
	}
	if !f.allowDeprecated {
		a.noteDeprecated(p.Tables())
	}
	tests, err := a.readTests(f.tests)
	if err != nil {
		return err
	}
	results, err := runTests(f, p, tests)
	if err != nil {
		return err
	}
	if err := a.writeResults(f.output, results.Tests); err != nil {
		return err
	}
	return a.concludeTests(f, results, len(tests))
}

func (a *app) noteDeprecated(tables []*ir.Table) {
	for _, t := range tables {
		uses := origin.Of(t).Deprecated
		if len(uses) == 0 || t.Dialect != ir.V3 {
			continue
		}
		first := uses[0].At().Field(uses[0].Name).Location()
		count := phrase.Count(len(uses), "deprecated field")
		a.errs.Line("%s: note: the table uses %s, the first one here; routec lint lists them", first, count)
	}
}

func (a *app) readTests(path string) ([]routetest.Test, error) {
	input, err := a.read(path)
	if err != nil {
		return nil, err
	}
	file, tests, findings := routetest.Parse(input.Name, input.Data)
	a.protect(file)
	if len(findings) > 0 {
		a.errs.Findings(findings, report.Sources{input.Name: file}, defaultMaxFindings)
		return nil, Unusable
	}
	return tests, nil
}

func runTests(f *testFlags, p *project.Project, tests []routetest.Test) (testReport, error) {
	tables := p.Tables()
	router := p.Router()
	runner := routetest.NewRunner(tables)
	// The lists are not nil, so that JSON has [] and not null.
	r := testReport{Passed: true, Tests: []routetest.Result{}, Untested: []routetest.Untested{}}
	for i := range tests {
		test := &tests[i]
		table, err := router.Table(simulate.Request{Host: test.Host()})
		if err != nil {
			problem := fmt.Sprintf("several tables could serve the test %q", test.Name)
			return r, &project.TableError{Problem: problem, Tables: tables}
		}
		result := runner.Run(test, slices.Index(tables, table))
		if !result.Passed {
			r.Passed = false
		}
		if !result.Passed || !f.onlyFailures {
			r.Tests = append(r.Tests, result)
		}
	}
	coverage, untested := runner.Coverage(f.coverEveryField)
	r.Coverage = coverage
	r.Untested = append(r.Untested, untested...)
	return r, nil
}

// writeResults writes results as protobuf binary, if -o names a file.
func (a *app) writeResults(path string, results []routetest.Result) error {
	if path == "" {
		return nil
	}
	data, err := routetest.Binary(results, &a.secrets)
	if err != nil {
		return &fileError{"write", path, err}
	}
	return a.writeOutput(path, data)
}

// concludeTests applies --fail-under, prints the results, and returns the status.
func (a *app) concludeTests(f *testFlags, r testReport, total int) error {
	const rounding = 1e-9
	if r.Passed && r.Coverage < f.failUnder-rounding {
		a.errs.Line("Failed to meet coverage requirement: %s", percent(f.failUnder))
		r.Passed = false
	}
	if f.format != "json" {
		a.printTests(f, r, total)
	} else if err := printJSON(a, r); err != nil {
		return err
	}
	if !r.Passed {
		return No
	}
	return nil
}

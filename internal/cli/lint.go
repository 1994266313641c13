package cli

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/cli/atomicfile"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
)

type lintFlags struct {
	readFlags
	format        string
	failOn        string
	skipUnrelated bool
	fix           bool
	diff          bool
	verbose       bool
	maxFindings   int
}

func (a *app) lintCommand() *cobra.Command {
	f := lintFlags{format: "text", failOn: string(ir.Error)}
	cmd := &cobra.Command{
		Use:   "lint [PATH...]",
		Short: "Find mistakes in routes, and in the config around them",
		Long: `Lint reports what Envoy would refuse (errors), what loads but does not do what
it appears to (warnings), and what is worth knowing (notes). A path is a file,
a folder, or - for standard input. With no path, it checks the current folder
and all folders below it. It follows the paths by which a bootstrap and its
listeners name other files, and shows the findings that concern those checked.`,
		Example: `  routec lint
  routec lint --fail-on warning envoy.yaml
  routec lint --fix routes.yaml
  helm template . | routec lint -`,
		RunE: func(_ *cobra.Command, paths []string) error { return a.lint(&f, paths) },
	}
	f.register(cmd)
	f.registerAlone(cmd)
	choiceFlag(cmd, &f.format, "format", "output `format`", "text", "json", "sarif", "github")
	choiceFlag(cmd, &f.failOn, "fail-on", "the lowest `level` that fails the run", "error", "warning", "note")
	flags := cmd.Flags()
	flags.BoolVar(&f.skipUnrelated, "skip-unrelated", false, "skip named files that are not clearly Envoy's")
	flags.BoolVarP(&f.verbose, "verbose", "v", false, "list the skipped files that may hold routes")
	flags.BoolVar(&f.fix, "fix", false, "apply safe fixes to the files")
	flags.BoolVar(&f.diff, "diff", false, "show the safe fixes as a diff, and change nothing")
	flags.IntVar(&f.maxFindings, "max-findings", defaultMaxFindings,
		"in text output, stop after this `number` of findings; 0 for all")
	return cmd
}

func (a *app) lint(f *lintFlags, paths []string) error {
	if f.rewrites() && slices.Contains(paths, stdinPath) {
		return errors.New("--fix cannot rewrite standard input; use --diff")
	}
	if f.diff && f.format != "text" {
		return errors.New("--diff cannot be used with --format")
	}
	options, err := f.options()
	if err != nil {
		return err
	}
	options.SkipUnrelated = f.skipUnrelated
	if len(paths) == 0 {
		paths = []string{"."}
	}
	run := &lintRun{sources: report.Sources{}}
	inputs := a.lintInputs(f, run, paths)
	a.progress.doing("linting %s", strings.Join(paths, " "))
	checked, err := project.Lint(a.ctx, inputs, project.LintOptions{Options: options, Table: f.table})
	if err != nil {
		// The step that uploads it must learn that nothing was checked.
		if f.format == "sarif" {
			run.fail(Unusable, err)
			err = errors.Join(err, report.SARIF(a.out, nil, run.failures, a.version()))
		}
		return err
	}
	a.printSettings(checked.Settings)
	run.Report = checked
	for _, file := range checked.Files {
		a.collect(f, run, file)
	}
	if err := a.printFindings(f, run); err != nil {
		return outputError(err)
	}
	if slices.ContainsFunc(run.findings, f.failsOn) {
		return max(run.status, No)
	}
	return run.status
}

// lintInputs returns the inputs that some paths stand for. It reports those that cannot be used.
func (a *app) lintInputs(f *lintFlags, run *lintRun, paths []string) (inputs []project.Input) {
	for _, path := range paths {
		input := project.Input{Name: path}
		var err error
		switch {
		case path == stdinPath && a.usedStdin:
			continue
		case path == stdinPath:
			input, err = a.readInput(path)
		// Opening a pipe would wait for a writer.
		case f.rewrites() && atomicfile.IsStream(path):
			err = &fileError{"fix", path, errors.New("it is a pipe or a device, not a file; use --diff")}
		}
		if err != nil {
			run.fail(a.conclude(nil, err), err)
			continue
		}
		inputs = append(inputs, input)
	}
	return inputs
}

// lintRun is a report, and what the command has made of it.
type lintRun struct {
	*project.Report
	findings []ir.Diagnostic
	sources  report.Sources
	fixed    int
	patches  []patch
	// status is the worst of the files that could not be used, and failures says why for each.
	status   Exit
	failures []string
}

func (r *lintRun) fail(status Exit, err error) {
	r.status = max(r.status, status)
	r.failures = append(r.failures, err.Error())
}

// collect adds a file's findings to a run, after fixing it if asked to. It reports a failure.
func (a *app) collect(f *lintFlags, run *lintRun, file *project.FileReport) {
	result, err := run.useFix(f, file)
	if _, isFinding := errors.AsType[*compile.InputError](file.Err); isFinding {
		run.fail(Unusable, file.Err)
	} else if err := cmp.Or(file.Err, err); err != nil {
		run.fail(a.conclude(nil, err), err)
	}
	run.findings = append(run.findings, result.Findings...)
	run.sources[file.Name] = result.Source
	a.protect(result.Source)
	a.printCaveat(file.EnvoyVersion)
}

func (f *lintFlags) failsOn(d ir.Diagnostic) bool { return d.Severity.AtLeast(ir.Severity(f.failOn)) }

// rewrites reports whether the run changes files.
func (f *lintFlags) rewrites() bool { return f.fix && !f.diff }

func (a *app) printFindings(f *lintFlags, run *lintRun) error {
	findings := run.findings
	summary := a.errs
	var err error
	switch {
	case f.diff:
		a.errs.Findings(findings, run.sources, f.maxFindings)
		for _, p := range run.patches {
			a.out.Patch(p.text)
			for _, note := range p.notes {
				a.errs.Line("%s", note)
			}
		}
	case f.format == "json":
		err = report.JSON(a.out, findings)
	case f.format == "sarif":
		err = report.SARIF(a.out, findings, run.failures, a.version())
		if left := len(findings) - report.MaxSARIFResults; left > 0 {
			a.errs.Line("The SARIF leaves out %s, since GitHub takes no more.", phrase.Count(left, "finding"))
		}
	case f.format == "github":
		report.GitHub(a.out, findings)
	default:
		summary = a.out
		a.out.Findings(findings, run.sources, f.maxFindings)
	}
	summarize(summary, f, run)
	// A hook is about the files that have changed.
	if run.Hidden > 0 && !f.skipUnrelated {
		a.errs.Line("Left out %s in linked files; name those, or their folder.", phrase.Count(run.Hidden, "finding"))
	}
	return err
}

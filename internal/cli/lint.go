package cli

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/cli/atomicfile"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/ir"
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
		Short: "Find mistakes in route tables",
		Long: `Lint reports what Envoy would refuse (errors), what loads but does not do what
it appears to (warnings), and what is worth knowing (notes). A path is a file,
a folder, or - for standard input. With no path, it checks the current folder
and all folders below it.`,
		Example: `  routec lint
  routec lint --fail-on warning envoy.yaml
  routec lint --fix routes.yaml
  helm template . | routec lint -`,
		RunE: func(_ *cobra.Command, paths []string) error { return a.lint(&f, paths) },
	}
	f.register(cmd)
	choiceFlag(cmd, &f.format, "format", "output `format`", "text", "json", "sarif", "github")
	choiceFlag(cmd, &f.failOn, "fail-on", "the lowest `level` that fails the run", "error", "warning", "note")
	flags := cmd.Flags()
	flags.BoolVar(&f.skipUnrelated, "skip-unrelated", false, "skip named files that are not clearly Envoy route tables")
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
	run, err := a.plan(f, paths)
	if err != nil {
		return err
	}
	parallel.For(len(run.jobs), func(i int) { a.lintFile(f, run.jobs[i]) })

	all := a.collect(run.jobs)
	if f.table != "" && all.linted == 0 && len(all.tables) > 0 {
		return a.noSuchTable(all.tables, f.table)
	}
	if err := a.printFindings(f, run, all.findings, all.sources); err != nil {
		return outputError(err)
	}
	if slices.ContainsFunc(all.findings, f.failsOn) {
		return max(all.status, No)
	}
	return all.status
}

// lintResults is what all the jobs of a run came to.
type lintResults struct {
	loaded
	// linted counts the tables that were checked.
	linted int
	// status is the worst of the files that could not be used.
	status Exit
}

// collect joins the results of jobs, and reports those that failed.
func (a *app) collect(jobs []*job) lintResults {
	all := lintResults{loaded: loaded{sources: report.Sources{}}}
	for _, j := range jobs {
		if j.err != nil {
			all.status = max(all.status, a.conclude(nil, j.err))
		} else if j.unusable {
			all.status = max(all.status, Unusable)
		}
		all.findings = append(all.findings, j.findings...)
		all.tables = append(all.tables, j.tables...)
		all.linted += j.linted
		if len(j.findings) > 0 {
			all.sources[j.findings[0].File] = j.source
			a.protect(j.source)
		}
	}
	return all
}

func (f *lintFlags) failsOn(d ir.Diagnostic) bool { return d.Severity.AtLeast(ir.Severity(f.failOn)) }

// rewrites reports whether the run changes files.
func (f *lintFlags) rewrites() bool { return f.fix && !f.diff }

func (a *app) lintFile(f *lintFlags, j *job) {
	if j.err != nil {
		return
	}
	// This comes before reading, since opening a pipe waits for a writer.
	if f.rewrites() && atomicfile.IsStream(j.path) {
		j.err = &fileError{"fix", j.path, errors.New("it is a pipe or a device, not a file; use --diff")}
		return
	}
	input, err := a.read(j.path)
	a.progress.doing("linting %s", j.path)
	if err == nil {
		err = j.check(input, f)
	}
	unusable, isInputError := errors.AsType[*compile.InputError](err)
	switch {
	case !isInputError:
		j.err = err
	case j.options.SkipUnrelated && unusable.Unrelated:
		j.skipped = unusable.Skipped
	default:
		j.findings = []ir.Diagnostic{unusable.Diagnostic}
		j.source = unusable.Source
		j.unusable = true
	}
}

// check lints a file, and fixes it if asked to. If that fails, the job still has the findings.
func (j *job) check(input compile.Input, f *lintFlags) error {
	state, err := j.lintText(input.Name, input.Data)
	if err != nil {
		return err
	}
	state, err = j.tryFixes(state, f)
	if j.table != "" {
		j.tables = state.File.Tables
	}
	j.linted = len(pick(state.File.Tables, j.table))
	j.findings = j.settings.Apply(j.path, state.Findings)
	j.skipped = state.File.Skipped
	// The text of a clean file is not kept, so that a large walk needs little memory.
	if len(j.findings) > 0 {
		j.source = state.File.Source
	}
	return err
}

func (a *app) printFindings(f *lintFlags, run *plan, findings []ir.Diagnostic, sources report.Sources) error {
	summary := a.errs
	var err error
	switch {
	case f.diff:
		a.errs.Findings(findings, sources, f.maxFindings)
		for _, j := range run.jobs {
			a.out.Patch(j.patch)
			for _, note := range j.patchNotes {
				a.errs.Line("%s", note)
			}
		}
	case f.format == "json":
		err = report.JSON(a.out, findings)
	case f.format == "sarif":
		err = report.SARIF(a.out, findings, a.version())
	case f.format == "github":
		report.GitHub(a.out, findings)
	default:
		summary = a.out
		a.out.Findings(findings, sources, f.maxFindings)
	}
	summarize(summary, f, run, findings)
	return err
}

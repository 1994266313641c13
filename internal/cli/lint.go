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
	format, failOn           string
	skipUnrelated, fix, diff bool
	verbose                  bool
	maxFindings              int
}

func (a *app) lintCommand() *cobra.Command {
	f := lintFlags{format: "text", failOn: string(ir.Error)}
	cmd := &cobra.Command{
		Use:   "lint [PATH...]",
		Short: "Report what is wrong with route tables",
		Long: `Lint reports what Envoy would refuse (errors), what it would load and get wrong
(warnings), and what is worth knowing (notes). A path is a file, a folder, or -
for standard input. With no path, it walks the current folder.`,
		Example: `  routec lint
  routec lint --fail-on warning envoy.yaml
  routec lint --fix routes.yaml
  helm template . | routec lint -`,
		RunE: func(_ *cobra.Command, paths []string) error { return a.lint(&f, paths) },
	}
	f.register(cmd)
	choiceFlag(cmd, &f.format, "format", "output `format`", "text", "json", "sarif", "github")
	choiceFlag(cmd, &f.failOn, "fail-on", "the lowest `level` that fails the run", "error", "warning", "note")
	cmd.Flags().BoolVar(&f.skipUnrelated, "skip-unrelated", false, "pass over a named file that is not plainly an Envoy route table")
	cmd.Flags().BoolVarP(&f.verbose, "verbose", "v", false, "list the likely route files that were passed over")
	cmd.Flags().BoolVar(&f.fix, "fix", false, "apply the fixes that have one right answer")
	cmd.Flags().BoolVar(&f.diff, "diff", false, "show those fixes as a diff, and change nothing")
	cmd.Flags().IntVar(&f.maxFindings, "max-findings", mostFindings, "in text output, stop after this `number` of findings; 0 for all")
	return cmd
}

func (a *app) lint(f *lintFlags, paths []string) error {
	if f.rewrites() && slices.Contains(paths, stdinPath) {
		return errors.New("--fix cannot rewrite standard input; use --diff")
	} else if f.diff && f.format != "text" {
		return errors.New("--diff prints a diff, and takes no --format")
	}
	run, err := a.plan(f, paths)
	if err != nil {
		return err
	}
	parallel.For(len(run.jobs), func(i int) { a.lintFile(f, run.jobs[i]) })
	status, linted := OK, 0
	var findings []ir.Diagnostic
	var tables []*ir.Table
	sources := report.Sources{}
	for _, j := range run.jobs {
		if j.err != nil {
			status = max(status, a.conclude(nil, j.err))
		} else if j.unusable {
			status = max(status, Unusable)
		}
		findings = append(findings, j.findings...)
		tables = append(tables, j.tables...)
		linted += j.count
		if len(j.findings) > 0 {
			sources[j.findings[0].File] = j.source
			a.protect(j.source)
		}
	}
	if f.table != "" && linted == 0 && len(tables) > 0 {
		return a.noSuchTable(tables, f.table)
	}
	if slices.ContainsFunc(findings, func(d ir.Diagnostic) bool { return d.Severity.AtLeast(ir.Severity(f.failOn)) }) {
		status = max(status, No)
	}
	if err := a.printFindings(f, run, findings, sources); err != nil {
		return &fileError{"write", "the output", err}
	}
	return status
}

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
	var unusable *compile.InputError
	switch {
	case !errors.As(err, &unusable):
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
	state, err = j.mend(state, f)
	if j.table != "" {
		j.tables = state.File.Tables
	}
	j.count = len(pick(state.File.Tables, j.table))
	j.findings = j.settings.Apply(j.path, state.Findings)
	j.skipped = state.File.Skipped
	// A clean file is let go of, so that a large walk needs little memory.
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

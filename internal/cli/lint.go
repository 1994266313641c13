package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/config"
	"github.com/routec/routec/internal/parallel"
	"github.com/routec/routec/internal/report"
	"github.com/routec/routec/internal/spell"
	"github.com/routec/routec/internal/walk"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

type lintFlags struct {
	readFlags
	format, failOn           string
	skipUnrelated, fix, diff bool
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
	cmd.Flags().BoolVar(&f.skipUnrelated, "skip-unrelated", false, "pass over a named file that has no route table")
	cmd.Flags().BoolVar(&f.fix, "fix", false, "apply the fixes that have one right answer")
	cmd.Flags().BoolVar(&f.diff, "diff", false, "show those fixes as a diff, and change nothing")
	cmd.Flags().IntVar(&f.maxFindings, "max-findings", mostFindings, "in text output, stop after this `number` of findings; 0 for all")
	return cmd
}

// job is one file to lint, and what came of it.
type job struct {
	path     string
	optional bool
	options  compile.Options
	settings *config.Config

	tables   []*ir.Table
	count    int
	findings []ir.Diagnostic
	source   ir.Source
	// patch shows the fixes, of which there were fixed.
	patch    []string
	fixed    int
	unusable bool
	err      error
}

func (a *app) lint(f *lintFlags, paths []string) error {
	if f.fix && !f.diff && slices.Contains(paths, stdinPath) {
		return errors.New("--fix cannot rewrite standard input; use --diff")
	} else if f.diff && f.format != "text" {
		return errors.New("--diff prints a diff, and takes no --format")
	}
	jobs, walked, err := a.plan(f, paths)
	if err != nil {
		return err
	}
	parallel.For(len(jobs), func(i int) { a.lintFile(f, jobs[i]) })
	status, files := OK, 0
	var findings []ir.Diagnostic
	var others []*ir.Table
	sources := report.Sources{}
	for _, j := range jobs {
		if j.err != nil {
			status = max(status, a.conclude(nil, j.err))
		} else if j.unusable {
			status = max(status, Unusable)
		}
		findings, others, files = append(findings, j.findings...), append(others, j.tables...), files+min(j.count, 1)
		for _, d := range j.findings[:min(len(j.findings), 1)] {
			sources[d.File] = j.source
		}
	}
	if f.table != "" && files == 0 && len(others) > 0 {
		return a.noSuchTable(others, f.table)
	}
	if slices.ContainsFunc(findings, func(d ir.Diagnostic) bool { return d.Severity.AtLeast(ir.Severity(f.failOn)) }) {
		status = max(status, No)
	}
	if err := a.printFindings(f, jobs, findings, sources, walked); err != nil {
		return &fileError{"write", "the output", err}
	}
	return status
}

// plan lists the files to lint, each once, and reports whether it walked a folder.
func (a *app) plan(f *lintFlags, paths []string) (jobs []*job, walked bool, err error) {
	if len(paths) == 0 {
		paths = []string{"."}
	}
	seen := map[string]bool{}
	for _, path := range paths {
		files, isFolder, err := a.expand(path)
		if unreadable := new(fileError); errors.As(err, &unreadable) {
			jobs = append(jobs, &job{err: err})
		} else if err != nil {
			return nil, false, err
		}
		walked = walked || isFolder
		for _, file := range files {
			j := &job{path: file, optional: isFolder || f.skipUnrelated}
			if j.options, err = a.options(&f.readFlags, file); err != nil {
				return nil, false, err
			}
			j.settings, _ = a.settingsFor(file) // options has just read them.
			// A hook names every changed file, so it heeds exclude as a walk does.
			if !seen[filepath.Clean(file)] && (!j.optional || !j.settings.Exclude.Covers(file)) {
				seen[filepath.Clean(file)], jobs = true, append(jobs, j)
			}
		}
	}
	return jobs, walked, nil
}

func (a *app) expand(path string) (files []string, isFolder bool, err error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return []string{path}, false, nil //nolint:nilerr // Reading the file reports this.
	}
	settings, err := a.settings(path)
	if err != nil {
		return nil, true, err
	}
	if files, err = walk.Files(path, settings.Exclude); err != nil {
		err = &fileError{"read all of", path, err}
	}
	return files, true, err
}

func (a *app) lintFile(f *lintFlags, j *job) {
	if j.err != nil {
		return
	}
	input, err := a.read(j.path)
	a.progress.doing("linting %s", j.path)
	if err == nil {
		err = j.check(input, f.table)
	}
	if err == nil && (f.fix || f.diff) {
		err = j.mend(input, f)
	}
	var unusable *compile.InputError
	switch {
	case !errors.As(err, &unusable):
		j.err = err
	case !j.optional || !unusable.Unrelated:
		j.findings, j.source, j.unusable = []ir.Diagnostic{unusable.Diagnostic}, unusable.Source, true
	}
}

func (j *job) check(input compile.Input, table string) error {
	options := j.options
	if j.optional && options.From != "" {
		// A named dialect makes routec take more for a table, which must not catch other tools' files.
		if _, err := compile.Load(input.Name, input.Data, compile.Options{}); err != nil {
			return err
		}
	}
	file, err := compile.Load(input.Name, input.Data, options)
	if err != nil {
		return err
	}
	if table != "" {
		j.tables, file.Tables = file.Tables, pick(file.Tables, table)
	}
	j.count, j.findings = len(file.Tables), j.settings.Apply(j.path, lint.File(file))
	// A clean file is let go of, unless it has just been mended.
	if len(j.findings) > 0 || j.source != nil {
		j.source = file.Source
	}
	return nil
}

func (a *app) printFindings(f *lintFlags, jobs []*job, findings []ir.Diagnostic, sources report.Sources, walked bool) error {
	summary := a.errs
	var err error
	switch {
	case f.diff:
		for _, j := range jobs {
			a.out.Patch(j.patch)
		}
		a.errs.Findings(findings, sources, f.maxFindings)
	case f.format == "json":
		err = report.JSON(a.out.Out, findings)
	case f.format == "sarif":
		err = report.SARIF(a.out.Out, findings, a.version())
	case f.format == "github":
		err = report.GitHub(a.out.Out, findings)
	default:
		summary = a.out
		a.out.Findings(findings, sources, f.maxFindings)
	}
	summarize(summary, f, jobs, findings, walked)
	return err
}

// summarize ends a run with a count. A clean run on named files stays silent, as a hook should.
func summarize(p *report.Printer, f *lintFlags, jobs []*job, findings []ir.Diagnostic, walked bool) {
	files, tables, fixed, fixable := 0, 0, 0, 0
	for _, j := range jobs {
		files, tables, fixed = files+min(j.count, 1), tables+j.count, fixed+j.fixed
	}
	var counts []string
	bySeverity := report.Count(findings)
	for _, severity := range []ir.Severity{ir.Error, ir.Warning, ir.Note} {
		if n := bySeverity[severity]; n > 0 {
			counts = append(counts, spell.Count(n, string(severity)))
		}
	}
	for _, d := range findings {
		if d.Fix != nil {
			fixable++
		}
	}
	if fixed > 0 && !f.diff {
		p.Line("Fixed %s.", spell.Count(fixed, "mistake"))
	}
	scope := fmt.Sprintf("%s in %s", spell.Count(tables, "table"), spell.Count(files, "file"))
	switch {
	case tables == 0 && walked && len(findings) == 0:
		p.Line("No route table was found.")
	case f.format != "text" || tables == 0 && !walked:
	case fixable > 0:
		p.Line("Checked %s: %s; --fix mends %d.", scope, spell.And(counts), fixable)
	case len(counts) > 0:
		p.Line("Checked %s: %s.", scope, spell.And(counts))
	case walked:
		p.Line("Checked %s: no findings.", scope)
	}
}

package project

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/gather"
	"github.com/routec/routec/ir"
)

// LintOptions say what to check.
type LintOptions struct {
	Options
	// Table selects among the tables of each file, as Project.Select does.
	Table string
}

// Lint checks all the projects that some files and folders have a part in. A finding is
// reported if it, or one of its related places, lies in a file that was named or walked.
// The attribute routes of one folder are checked together. No file is changed.
//
// A file that cannot be used is no error here: see FileReport.Err. The error is ctx's, or a
// *TableError if options.Table selects nothing, or says that an option is wrong.
func Lint(ctx context.Context, inputs []Input, options LintOptions) (*Report, error) {
	set, err := options.newSet(ctx)
	if err != nil {
		return nil, err
	}
	add(set, inputs)
	run := &lintRun{ctx: ctx, table: options.Table, jobs: map[*gather.File]*job{}, shown: map[string]bool{}}
	for _, f := range set.Shown {
		run.addJob(f)
		run.shown[f.Name] = true
	}
	// Most files stand alone. They are done with at once, so that their memory is free again.
	set.OpenAll(set.Shown, func(f *gather.File) {
		if options.Alone || f.StandsAlone() {
			run.lintGroup([]*gather.File{f})
		}
	})
	waiting := slices.DeleteFunc(slices.Clone(set.Shown), func(f *gather.File) bool { return run.jobs[f].isDone })
	members := options.link(set, waiting)
	for _, f := range members {
		run.addJob(f)
	}
	groups := gather.Groups(members)
	parallel.For(len(groups), func(i int) { run.lintGroup(groups[i]) })
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return run.report(set, members)
}

// lintRun is the state of one call of Lint.
type lintRun struct {
	ctx   context.Context
	table string
	// shown holds the names of the files that were named or walked.
	shown map[string]bool
	jobs  map[*gather.File]*job
	order []*job
}

// job is one file of a run. Only the goroutine that lints its group touches it.
type job struct {
	FileReport
	isDone bool
	hidden int
	// tables are kept only to be listed if none is selected.
	tables []*ir.Table
}

func (r *lintRun) addJob(f *gather.File) {
	if r.jobs[f] == nil {
		r.jobs[f] = &job{FileReport: FileReport{Name: f.Name}}
		r.order = append(r.order, r.jobs[f])
	}
}

func (r *lintRun) report(set *gather.Set, members []*gather.File) (*Report, error) {
	report := &Report{Settings: gather.SettingsOf(slices.Concat(set.Shown, members)), Walked: len(set.Folders) > 0}
	var tables []*ir.Table
	checked := 0
	for _, j := range r.order {
		report.Files = append(report.Files, &j.FileReport)
		report.Hidden += j.hidden
		tables = append(tables, j.tables...)
		checked += j.Tables
	}
	if checked == 0 && len(tables) > 0 {
		return nil, noSuchTable(r.table, tables)
	}
	return report, nil
}

// lintGroup lints files that belong together, and then lets go of them.
func (r *lintRun) lintGroup(group []*gather.File) {
	l := readLinked(group, gather.Envoys(group, nil))
	found := r.lint(l)
	fixed := r.tryFixes(l, found)
	for i, f := range group {
		j := r.jobs[f]
		r.describe(j, l, i)
		j.addFindings(r.onlyShown(j, l.finish(found[f.Name])), l.files[i].Source)
		if after, isFixed := fixed[f]; isFixed {
			left := Result{Findings: l.finish(after.Findings), Source: after.File.Source}
			j.Fix = &Fix{Old: f.Data, New: after.Data, Count: after.Fixed, Result: left}
			j.Source = l.files[i].Source
		}
	}
	for _, f := range group {
		r.jobs[f].isDone = true
		f.Release()
	}
}

// lint returns the findings of some files by their names, or nil if the run has ended.
func (r *lintRun) lint(l *linked) map[string][]ir.Diagnostic {
	found, _ := l.lintParts(r.ctx, r.narrow) // Lint reports the error.
	byFile := map[string][]ir.Diagnostic{}
	for _, d := range found {
		byFile[d.File] = append(byFile[d.File], d)
	}
	return byFile
}

func (r *lintRun) pick(file *ir.File) []*ir.Table { return pick(file.Tables, r.table) }

// narrow leaves a file with only the tables that the user has asked for, if any.
func (r *lintRun) narrow(file *ir.File) {
	if r.table != "" {
		file.Tables = r.pick(file)
		file.Resources = nil
	}
}

// describe notes what there is to say of a member of a group, besides its findings.
func (r *lintRun) describe(j *job, l *linked, member int) {
	f := l.members[member]
	// A file that stands alone may join a group later, because a path leads to it.
	if j.isDone {
		return
	}
	j.Tables = len(r.pick(l.files[member]))
	j.HasRoutes = j.Tables > 0 || len(l.members) > 1 && f.HasAttributeRoutes()
	isChecked := l.files[member].Resources != nil || f.Opened != nil && f.Opened.IsChecked
	j.HasResources = isChecked && r.table == ""
	j.EnvoyVersion = envoyVersionOf(l.files[member])
	if r.table != "" {
		j.tables = l.files[member].Tables
	}
	if !f.Shown {
		return
	}
	if f.Err != nil && !isPassedOver(f) {
		j.fail(errorOf(f))
	} else if failure := l.missingTable(f); failure != nil && !j.HasResources {
		j.fail(inputError(failure))
	} else {
		j.Skipped = f.Skipped
	}
}

func envoyVersionOf(file *ir.File) string {
	if len(file.Tables) > 0 {
		return file.Tables[0].Surroundings.EnvoyVersion
	}
	if setups := resource.SetupsOf(file); len(setups) > 0 {
		return setups[0].Around.EnvoyVersion
	}
	return ""
}

// missingTable returns the error of a named file that has nothing to do with routes, or nil.
func (l *linked) missingTable(f *gather.File) *input.Error {
	if !f.MustBeUsable() || f.Opened == nil || l.leadsToTables(f) {
		return nil
	}
	// An error about a link says better why there is no table.
	gaps := l.gapsOf(f)
	if slices.ContainsFunc(gaps, isError) {
		return nil
	}
	return noTable(f, gaps)
}

func (j *job) fail(err error) {
	j.Err = err
	if unusable, ok := errors.AsType[*compile.InputError](err); ok {
		j.addFindings([]ir.Diagnostic{unusable.Diagnostic}, unusable.Source)
	}
}

func (j *job) addFindings(found []ir.Diagnostic, text ir.Source) {
	if len(found) == 0 {
		return
	}
	if len(j.Findings) > 0 {
		found = ir.Sort(slices.Concat(found, j.Findings))
	}
	j.Findings = found
	j.Source = cmp.Or(j.Source, text)
}

// onlyShown drops the findings of a job's file that touch no file which was named or walked.
func (r *lintRun) onlyShown(j *job, found []ir.Diagnostic) (kept []ir.Diagnostic) {
	if r.shown[j.Name] {
		return found
	}
	isShown := func(related ir.Related) bool { return r.shown[related.File] }
	for _, d := range found {
		if slices.ContainsFunc(d.Related, isShown) {
			// Only a file that the user has asked for may be changed.
			d.Fix = nil
			kept = append(kept, d)
		} else if d.Severity != ir.Note {
			j.hidden++
		}
	}
	return kept
}

package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/syntax/fix"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

// lintText reads and lints some content of the job's file.
func (j *job) lintText(name string, data []byte) (fix.State, error) {
	file, err := compile.Load(name, data, j.options)
	if err != nil {
		return fix.State{}, err
	}
	return fix.State{Data: data, File: file, Findings: lintPicked(file, j.table)}, nil
}

// tryFixes applies a file's fixes in memory, so that only safe ones are offered, and
// with --fix writes the result. It returns the state that the file is then in.
func (j *job) tryFixes(before fix.State, f *lintFlags) (fix.State, error) {
	if !slices.ContainsFunc(before.Findings, hasFix) {
		return before, nil
	}
	relint := func(data []byte) (fix.State, error) { return j.lintText(before.File.Name, data) }
	after := fix.Apply(before, relint)
	switch {
	case after.Fixed == 0:
		return before, nil
	case f.diff:
		return before, j.makePatch(before, after)
	case !f.fix:
		return before, nil
	case !hasContent(j.path, before.Data):
		return before, &fileError{"fix", j.path, errors.New("it has changed since it was read")}
	}
	if err := write(j.path, after.Data); err != nil {
		return before, err
	}
	j.fixed = after.Fixed
	return after.State, nil
}

func hasFix(d ir.Diagnostic) bool { return d.Fix != nil }

func (j *job) makePatch(before fix.State, after fix.Result) error {
	oldText := before.Text()
	patch, err := fix.NewPatch(patchPath(oldText.Name), oldText, after.Text())
	if err != nil {
		return &fileError{"make a patch for", j.path, err}
	}
	j.patch = patch.Text
	note := func(format string, args ...any) {
		j.patchNotes = append(j.patchNotes, oldText.Name+": "+fmt.Sprintf(format, args...))
	}
	if count := len(patch.LeftOut); count > 0 {
		note("the patch leaves out %s with a credential or a control character, the first at line %d; "+
			"--fix changes those too", phrase.Count(count, "changed line"), patch.LeftOut[0])
	}
	if patch.LacksContext {
		note("the line after a change cannot be shown; apply the patch with patch -p1 or git apply --unidiff-zero")
	}
	if oldText.Encoding.Wide() {
		note("a patch cannot be applied to a file in %s; use --fix", oldText.Encoding.Name)
	}
	return nil
}

// patchPath returns a file's path as git and patch take it: clean, and from the current folder.
func patchPath(path string) string {
	here, _ := os.Getwd() // Without it, the path stays absolute.
	if relative, err := filepath.Rel(here, path); err == nil && filepath.IsLocal(relative) {
		path = relative
	}
	return filepath.ToSlash(filepath.Clean(path))
}

// lintPicked lints the tables that --table picks.
func lintPicked(file *ir.File, table string) []ir.Diagnostic {
	picked := *file
	picked.Tables = pick(file.Tables, table)
	findings := lint.File(&picked)
	if len(picked.Tables) == len(file.Tables) || !slices.ContainsFunc(findings, isBadSuppression) {
		return findings
	}
	// A comment may suppress a finding in a table that was not picked, which only the whole file shows.
	badInWholeFile := map[ir.Location]bool{}
	for _, d := range lint.File(file) {
		if isBadSuppression(d) {
			badInWholeFile[d.Location] = true
		}
	}
	return slices.DeleteFunc(findings, func(d ir.Diagnostic) bool {
		return isBadSuppression(d) && !badInWholeFile[d.Location]
	})
}

func isBadSuppression(d ir.Diagnostic) bool { return d.Rule == ruleid.BadSuppression }

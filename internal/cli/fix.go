package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/syntax/fix"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/project"
)

// useFix writes a file's fixes with --fix, or makes a patch of them with --diff. It returns
// the findings of the file as it then is, even if that fails.
func (run *lintRun) useFix(f *lintFlags, file *project.FileReport) (project.Result, error) {
	switch {
	case file.Fix == nil:
		return file.Result, nil
	case f.diff:
		return file.Result, run.addPatch(file)
	case !f.fix:
		return file.Result, nil
	case !hasContent(file.Name, file.Fix.Old):
		return file.Result, &fileError{"fix", file.Name, errors.New("it has changed since it was read")}
	}
	if err := write(file.Name, file.Fix.New); err != nil {
		return file.Result, err
	}
	run.fixed += file.Fix.Count
	return file.Fix.Result, nil
}

// patch is the fixes of one file as a diff, and what the user must know to apply it.
type patch struct {
	text  string
	notes []string
}

func (run *lintRun) addPatch(file *project.FileReport) error {
	oldText, _ := file.Source.(*source.File) // Only text has fixes.
	newText, _ := file.Fix.Source.(*source.File)
	diff, err := fix.NewPatch(patchPath(file.Name), oldText, newText)
	if err != nil {
		return &fileError{"make a patch for", file.Name, err}
	}
	p := patch{text: diff.Text}
	note := func(format string, args ...any) {
		p.notes = append(p.notes, file.Name+": "+fmt.Sprintf(format, args...))
	}
	if count := len(diff.LeftOut); count > 0 {
		note("the patch leaves out %s with a credential or a control character, the first at line %d; "+
			"--fix changes those too", phrase.Count(count, "changed line"), diff.LeftOut[0])
	}
	if diff.LacksContext {
		note("the line after a change cannot be shown; apply the patch with patch -p1 or git apply --unidiff-zero")
	}
	if oldText.Encoding.Wide() {
		note("a patch cannot be applied to a file in %s; use --fix", oldText.Encoding.Name)
	}
	run.patches = append(run.patches, p)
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

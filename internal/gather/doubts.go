package gather

import (
	"path/filepath"
	"slices"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
)

// Doubts returns a note for each of some linked files that no other names, if one that
// cannot be parsed seems to. That one, a template perhaps, may bear on every answer.
func (s *Set) Doubts(members []*File) (notes []ir.Diagnostic) {
	isNamed := map[*File]bool{}
	for _, f := range members {
		for _, named := range f.named() {
			isNamed[named] = true
		}
	}
	broken := slices.DeleteFunc(slices.Clone(s.all), func(f *File) bool {
		return f.Failure() == nil || !mayNameFiles(f.Data)
	})
	for _, f := range members {
		if isNamed[f] || f.Stream || f.Opened == nil || !f.mayBeNamed() {
			continue
		}
		if suspects := suspectsOf(f, broken); len(suspects) > 0 {
			notes = append(notes, ir.Diagnostic{
				Location: f.Opened.Documents[0].Location(),
				Severity: ir.Note,
				Rule:     ruleid.UnlinkedFile,
				Message:  "a file that seems to name this one cannot be parsed, so its settings are not known",
				Help:     "correct it, or render it if it is a template",
				Related:  suspects,
			})
		}
	}
	return notes
}

// suspectsOf locates the errors of the broken files that are beside a file or above it, and mention it.
func suspectsOf(f *File, broken []*File) (suspects []ir.Related) {
	for _, other := range broken {
		if files.Holds(filepath.Dir(other.Path), f.Path) && mentions(other.Data, filepath.Base(f.Path)) {
			at := other.Failure().Location
			suspects = append(suspects, ir.Related{Location: at, Message: "it cannot be parsed here"})
		}
	}
	return suspects
}

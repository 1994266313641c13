package gather

import (
	"slices"

	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/link"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Envoys links the resources of some files by what their paths lead to among them.
// together lists those that the user has given as one Envoy's.
func Envoys(members, together []*File) []*link.Envoy {
	f := finder{byText: map[*source.File]*File{}, byPath: map[string]*File{}}
	var documents [][]*container.Document
	for _, member := range members {
		f.byPath[member.Path] = member
		if member.Opened != nil {
			f.byText[member.Opened.Text] = member
			documents = append(documents, member.Opened.Documents)
		}
	}
	options := link.Options{Find: f.find}
	for _, member := range together {
		if member.Opened != nil {
			options.Together = append(options.Together, member.Opened.Documents...)
		}
	}
	return link.Files(documents, options)
}

// finder looks files up by their paths, since a member may stand in for the file that a
// path was found to lead to.
type finder struct {
	byText map[*source.File]*File
	byPath map[string]*File
}

func (f finder) find(from *container.Document, source *resource.Source) link.Found {
	t := f.byText[from.File].targets[source.Path]
	switch {
	case t == nil:
		return link.Found{}
	case t.refused != nil:
		return link.Found{Problem: t.refused.Error()}
	case t.ties != nil:
		var candidates []ir.Location
		for _, tie := range t.ties {
			candidates = append(candidates, tie.file.start())
		}
		return link.Ambiguous(candidates)
	case t.file == nil:
		return link.Found{Problem: "no such file was found"}
	case f.byPath[t.file.Path] == nil:
		return link.Found{}
	}
	found := f.byPath[t.file.Path].offer(t)
	found.Exact = t.exact
	return found
}

// offer returns what a path that leads to the file finds there.
func (f *File) offer(t *target) link.Found {
	if f.Err != nil {
		return f.offerFailure(t.exact)
	}
	// A file that has been released, or is empty, has no resources.
	if f.Opened == nil || len(f.Opened.Documents) == 0 {
		return link.Found{Other: new(f.start()), Reading: f.reading}
	}
	documents := f.Opened.Documents
	i := slices.IndexFunc(documents, func(doc *container.Document) bool { return doc.Name == t.key })
	return link.Response(documents[max(i, 0)], documents)
}

func (f *File) offerFailure(isExact bool) link.Found {
	failure := f.Failure()
	found := link.Found{Candidates: []ir.Location{f.start()}}
	switch {
	case failure == nil:
		found.Problem = "its file is not read (" + f.Err.Error() + ")"
	// A broken file that only has the right name may be another tool's.
	case failure.IsBrokenText() && (isExact || mayHoldResources(f.Data)):
		found.Broken = &failure.Diagnostic
	default:
		found.Problem = "its file cannot be used (" + failure.Message + ")"
	}
	return found
}

func (f *File) start() ir.Location {
	return ir.Location{File: f.Name, Line: 1, Column: 1, EndLine: 1, EndColumn: 1}
}

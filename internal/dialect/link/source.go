package link

import (
	"path"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Finder finds the file that a config source of some document names.
type Finder func(from *container.Document, named *resource.Source) Found

// Found is the file that a path names. The zero value means that nobody looked.
type Found struct {
	// Document is nil unless the file is a discovery response.
	Document *container.Document
	// Neighbours are all the documents of its file.
	Neighbours []*container.Document
	// Exact is set if the file is at that very path, so that it is surely the one that Envoy reads.
	Exact bool
	// Other is the place of a file that was found, and is no discovery response. Reading is
	// what Envoy makes of that.
	Other   *ir.Location
	Reading container.Reading
	// Broken is the error of a file that was found, and cannot be parsed.
	Broken *ir.Diagnostic
	// Problem says why no file was read, and Candidates lists those that fit equally well.
	Problem    string
	Candidates []ir.Location
}

// Inside returns the documents that a path may name among those of the naming file, as
// one key of a ConfigMap names another.
func Inside(from *container.Document, neighbours []*container.Document, written string) []*container.Document {
	var named, beside []*container.Document
	for _, doc := range neighbours {
		if doc.Name != path.Base(written) {
			continue
		}
		named = append(named, doc)
		if doc.Outer == from.Outer {
			beside = append(beside, doc)
		}
	}
	if len(beside) > 0 {
		return beside
	}
	return named
}

// Ambiguous returns what is found for a path that fits several files equally well.
func Ambiguous(candidates []ir.Location) Found {
	return Found{Problem: phrase.Count(len(candidates), "file") + " fit it equally well", Candidates: candidates}
}

// Response returns what is found in a document.
func Response(doc *container.Document, neighbours []*container.Document) Found {
	if !doc.IsResponse() {
		return Found{Other: new(doc.Location()), Reading: doc.Reading()}
	}
	return Found{Document: doc, Neighbours: neighbours}
}

func (l *linker) find(from *container.Document, named *resource.Source) Found {
	inside := Inside(from, l.neighbours[from], named.Path)
	switch {
	case len(inside) == 1:
		found := Response(inside[0], l.neighbours[from])
		// The keys of one ConfigMap are mounted side by side.
		found.Exact = inside[0].Outer == from.Outer
		return found
	case len(inside) > 1:
		var candidates []ir.Location
		for _, doc := range inside {
			candidates = append(candidates, doc.Location())
		}
		return Ambiguous(candidates)
	case l.Find == nil:
		return Found{}
	}
	return l.Find(from, named)
}

// response is what a config source yields.
type response struct {
	// Document is nil if it is not known.
	*container.Document
	// refusals are the errors for which Envoy rejects the document.
	refusals []ir.Diagnostic
	// isPartial is set if a placeholder stands for some of its resources.
	isPartial bool
	// unlinked is the note that the source's file was not read, if there is one.
	unlinked *ir.Diagnostic
}

// isWhole reports whether Envoy gets just the resources that the document shows.
func (r response) isWhole() bool { return r.Document != nil && len(r.refusals) == 0 && !r.isPartial }

// load reads a source, which may be nil, and reports what goes wrong.
func (l *linker) load(e *Envoy, from *container.Document, named *resource.Source, kind container.Kind) response {
	r := l.tryLoad(e, from, named, kind)
	e.FetchesMore = e.FetchesMore || named != nil && r.Document == nil && !e.IsDump
	if r.unlinked != nil && !l.hasStandIn(from, kind) {
		e.report(*r.unlinked)
	}
	return r
}

// hasStandIn reports whether a document was given together with resources of some kind.
func (l *linker) hasStandIn(from *container.Document, kind container.Kind) bool {
	return slices.Contains(l.Together, from) && slices.ContainsFunc(l.Together, func(doc *container.Document) bool {
		return kind == container.ClusterKind && len(doc.Clusters) > 0 ||
			kind == container.ListenerKind && len(doc.Listeners) > 0
	})
}

// tryLoad is load, but leaves it to the caller to report that no file was read.
func (l *linker) tryLoad(e *Envoy, from *container.Document, named *resource.Source, kind container.Kind) response {
	// A file's name that is a placeholder is unknown, and no mistake.
	if named == nil || named.Path == "" || e.IsDump || from.File.HasPlaceholder(path.Base(named.Path)) {
		return response{}
	}
	found := l.find(from, named)
	switch {
	case found.Broken != nil:
		broken := *found.Broken
		broken.Related = append(slices.Clip(broken.Related), namedAt(named))
		e.report(broken)
		return response{}
	case found.Other != nil && found.Exact && found.Reading != container.Blank:
		e.report(notResponse(named, kind, found))
		return response{}
	case found.Other != nil:
		return wrongFile(named, kind, *found.Other)
	case found.Problem != "":
		return unlinked(named, kind, found)
	case found.Document == nil:
		return response{}
	}
	entries := found.Document.Entries()
	isWanted := func(entry container.Entry) bool { return entry.Unknown || container.KindOf(entry.Type) == kind }
	if !found.Exact && len(entries) > 0 && !slices.ContainsFunc(entries, isWanted) {
		return wrongFile(named, kind, found.Document.Location())
	}
	l.neighbours[found.Document] = found.Neighbours
	l.claim(e, found.Document)
	e.markLoaded(found.Document)
	r := checkEntries(found.Document, named, kind)
	r.refusals = append(r.refusals, checkExtension(found.Document, named)...)
	e.report(r.refusals...)
	return r
}

// checkEntries returns the response that a document is to a source.
func checkEntries(doc *container.Document, named *resource.Source, kind container.Kind) response {
	r := response{Document: doc}
	for _, entry := range doc.Entries() {
		r.isPartial = r.isPartial || entry.Unknown
		if entry.Unknown || container.KindOf(entry.Type) == kind || len(r.refusals) > 0 {
			continue
		}
		message := "Envoy refuses this file, because this resource is not a " + string(kind)
		help := "give each type of resource a file of its own"
		if container.KindOf(entry.Type) == "" {
			help = `check its "@type"`
		}
		r.refusals = append(r.refusals, refusal(doc.File.Locate(entry.Span), named, message, help))
	}
	return r
}

// checkExtension reports YAML that Envoy reads as JSON, because of the path that names it.
// YAML in a .json file is a mistake of that file, whoever names it.
func checkExtension(doc *container.Document, named *resource.Source) []ir.Diagnostic {
	extension := strings.ToLower(path.Ext(named.Path))
	if doc.Syntax != source.YAML || slices.Contains([]string{".yaml", ".yml", ".json"}, extension) {
		return nil
	}
	message := "Envoy refuses this file, because it is YAML and its name does not end in .yaml or .yml"
	return []ir.Diagnostic{refusal(doc.Location(), named, message, "rename it")}
}

// report adds findings about the links. They are no fault of any table, so they do not
// keep one from being compiled.
func (e *Envoy) report(found ...ir.Diagnostic) {
	for _, d := range found {
		d.Repaired = true
		d.Subject = nil
		e.Findings = append(e.Findings, d)
	}
}

// Findings returns the findings of some Envoys. One that several have comes once, with
// the related places of each.
func Findings(envoys []*Envoy) (all []ir.Diagnostic) {
	type key struct {
		at      ir.Location
		message string
	}
	positions := map[key]int{}
	for _, e := range envoys {
		for _, d := range e.Findings {
			if i, seen := positions[key{d.Location, d.Message}]; seen {
				all[i].Related = union(all[i].Related, d.Related)
				continue
			}
			positions[key{d.Location, d.Message}] = len(all)
			all = append(all, d)
		}
	}
	return all
}

func namedAt(named *resource.Source) ir.Related { return named.At.Related("the file is named here") }

// refusal returns an error about a file that a source names.
func refusal(at ir.Location, named *resource.Source, message, help string) ir.Diagnostic {
	return ir.Diagnostic{
		Location: at,
		Severity: ir.Error,
		Rule:     ruleid.XDSFile,
		Message:  message,
		Help:     help,
		Related:  []ir.Related{namedAt(named)},
	}
}

func notResponse(named *resource.Source, kind container.Kind, found Found) ir.Diagnostic {
	cause := phrase.Quote(named.Path) + ", because it has no list of resources"
	help := `list its contents under resources, each with its "@type"`
	help += phrase.If(kind == container.TableKind, "; routec compile --rds does that")
	d := named.At.Finding(ir.Error, ruleid.XDSFile, "Envoy refuses "+cause, help)
	if found.Reading == container.Ignored {
		d = named.At.Finding(ir.Warning, ruleid.NoResources, "Envoy gets no "+string(kind)+" from "+cause, help)
	}
	d.Related = []ir.Related{{Location: *found.Other, Message: "this is that file"}}
	return d
}

func wrongFile(named *resource.Source, kind container.Kind, at ir.Location) response {
	problem := "the file that fits it best has no " + string(kind) + " in a list of resources"
	return unlinked(named, kind, Found{Problem: problem, Candidates: []ir.Location{at}})
}

func unlinked(named *resource.Source, kind container.Kind, found Found) response {
	message := "the " + string(kind) + "s of " + phrase.Quote(named.Path) + " are not known: " + found.Problem
	note := named.At.Finding(ir.Note, ruleid.UnlinkedFile, message, "")
	const maxListed = 10
	for _, at := range found.Candidates[:min(len(found.Candidates), maxListed)] {
		note.Related = append(note.Related, ir.Related{Location: at, Message: "this file fits the path"})
	}
	if len(found.Candidates) > 1 {
		note.Help = "make the end of the path tell them apart"
	}
	return response{unlinked: &note}
}

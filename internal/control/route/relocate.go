package route

import (
	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// field names a field of a route, or of one of its attributes.
type field struct {
	attribute, key string
	isAttribute    bool
}

// Relocated returns some findings, moved from the Document of a route to the body that made it
// where that has the field. The one who wrote the body has never seen the other text.
func (b *Body) Relocated(found []ir.Diagnostic, r *Route) []ir.Diagnostic {
	if len(found) == 0 {
		return nil
	}
	doc, err := r.Document()
	if err != nil {
		return found
	}
	found = findings.ForJSON(found) // A deep copy.
	fields := fieldsByLine(doc)
	move := func(at *ir.Location) {
		if node := b.places[fields[at.Line]]; node != nil && at.File == doc.File.Name {
			*at = b.file.Locate(node.Span)
		}
	}
	for i := range found {
		move(&found[i].Location)
		for j := range found[i].Related {
			move(&found[i].Related[j].Location)
		}
	}
	return found
}

// fieldsByLine relies on a Document having one field a line.
func fieldsByLine(doc source.Doc) map[int]field {
	fields := map[int]field{}
	for _, member := range doc.Root.Members() {
		fields[doc.File.Locate(member.Span).Line] = field{key: member.Key}
	}
	for _, item := range doc.Root.Member("attributes").Items() {
		name := item.Member("name").Str()
		for _, member := range item.Members() {
			fields[doc.File.Locate(member.Span).Line] = field{attribute: name, key: member.Key, isAttribute: true}
		}
	}
	return fields
}

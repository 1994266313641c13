package editor

import (
	"context"
	"slices"
	"strings"

	"github.com/routec/routec/internal/syntax/sketch"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/lint"
)

// Note is one thing to say about a place.
type Note struct {
	// Code is shown first, and as it is. It may hold users' text.
	Code string
	// Text is routec's own words.
	Text string
	// Link is the address of a page that says more.
	Link string
}

// Hover explains what is at a position: the rules that have findings there or are named there, the field,
// and the route. report must be the document's own.
func (w Workspace) Hover(ctx context.Context, doc *Document, report *Report, at Position) []Note {
	offset := doc.text.offset(at)
	ids := doc.namedRules(offset)
	for _, f := range report.in(Place{doc.Path, Range{at, at}}) {
		ids = append(ids, f.Rule)
	}
	notes := explainRules(ids)
	documents := sketch.Parse(doc.text.Text)
	word, isOnWord := documents.WordAt(offset)
	v := w.view(ctx, doc, documents)
	if !isOnWord || v == nil {
		return notes
	}
	notes = append(notes, v.explainField(word.Node.Member())...)
	if route := v.nearest(word.Node, routeType); route != nil {
		notes = append(notes, v.explainRoute(ctx, route))
	}
	return notes
}

// namedRules returns the word at an offset, if it is in a suppression comment or in the settings.
func (d *Document) namedRules(offset int32) []string {
	line := d.text.LineSpan(d.text.position(offset).Line + 1)
	before := d.text.Raw(source.Span{Start: line.Start, End: offset})
	after := d.text.Raw(source.Span{Start: offset, End: line.End})
	inSuppression := d.isData && strings.Contains(before, "routec:ignore")
	if !inSuppression && !d.isSettings() {
		return nil
	}
	const inRuleIDs = "abcdefghijklmnopqrstuvwxyz0123456789-"
	start := before[len(strings.TrimRight(before, inRuleIDs)):]
	end := after[:len(after)-len(strings.TrimLeft(after, inRuleIDs))]
	return []string{start + end}
}

func explainRules(ids []string) (notes []Note) {
	for _, rule := range lint.Rules() {
		if slices.Contains(ids, rule.ID) {
			notes = append(notes, Note{Code: rule.ID + ": " + rule.Summary, Text: rule.Explanation})
		}
	}
	return notes
}

package fix

import (
	"slices"
	"sort"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// isSafe reports whether some edits, which are in the order of the text, took their
// findings away, brought no new one, and changed nothing else.
func isSafe(before, after State, fixed []*ir.Diagnostic) bool {
	oldText := before.Text()
	newText := after.Text()
	e := newEdits(oldText, fixed)
	sameDialect := func(a, b *ir.Table) bool { return a.Dialect == b.Dialect }
	sameTree := func(a, b *source.Node) bool { return e.leaveAlone(a, b, false) }
	return slices.EqualFunc(before.File.Tables, after.File.Tables, sameDialect) &&
		slices.EqualFunc(oldText.Roots, newText.Roots, sameTree) &&
		e.addNoFinding(before, after, fixed)
}

// edit is a replaced span of the old text.
type edit struct {
	source.Span
	// growth is the number of bytes that this edit and those before it add.
	growth int32
}

type edits []edit

func newEdits(text *source.File, fixed []*ir.Diagnostic) (all edits) {
	var growth int32
	for _, d := range fixed {
		span := text.SpanAt(d.Fix.Location)
		growth += int32(len(d.Fix.Text)) - (span.End - span.Start)
		all = append(all, edit{span, growth})
	}
	return all
}

// endingBy counts the edits that end at or before an offset.
func (e edits) endingBy(offset int32) int {
	return sort.Search(len(e), func(i int) bool { return e[i].End > offset })
}

func (e edits) touch(s source.Span) bool {
	i := e.endingBy(s.Start)
	return i < len(e) && e[i].Start < s.End
}

// moved returns where an offset of the old text is in the new.
func (e edits) moved(offset int32) int32 {
	if count := e.endingBy(offset); count > 0 {
		return offset + e[count-1].growth
	}
	return offset
}

// leaveAlone reports whether two trees differ only in the keys and values that were
// edited. A copy that an alias makes must not differ at all.
func (e edits) leaveAlone(a, b *source.Node, isCopy bool) bool {
	if a.Key != b.Key && (isCopy || !e.touch(a.KeySpan())) {
		return false
	}
	isCopy = isCopy || a.Has(source.Alias)
	if a.Kind.IsScalar() && b.Kind.IsScalar() {
		isSame := a.Kind == b.Kind && a.Text == b.Text
		wasEdited := !isCopy && e.touch(a.Span)
		return isSame || wasEdited
	}
	if a.Kind != b.Kind || len(a.Children) != len(b.Children) {
		return false
	}
	for i := range a.Children {
		if !e.leaveAlone(&a.Children[i], &b.Children[i], isCopy) {
			return false
		}
	}
	return true
}

// addNoFinding reports whether every finding of the new text was there before,
// and is not one of those that were to be fixed.
func (e edits) addNoFinding(before, after State, fixed []*ir.Diagnostic) bool {
	type identity struct {
		rule   string
		offset int32
	}
	oldText := before.Text()
	newText := after.Text()
	identify := func(d *ir.Diagnostic) identity {
		return identity{d.Rule, e.moved(oldText.Offset(d.Line, d.Column))}
	}
	allowed := map[identity]int{}
	for i := range before.Findings {
		allowed[identify(&before.Findings[i])]++
	}
	for _, d := range fixed {
		allowed[identify(d)]--
	}
	made := e.inNewText()
	for _, d := range after.Findings {
		id := identity{d.Rule, newText.Offset(d.Line, d.Column)}
		allowed[id]--
		// Lint holds warnings back while a route has an error, so one that is about
		// text which no edit has touched was there all along.
		if allowed[id] < 0 && (d.Severity == ir.Error || made.arePointedAt(newText, d)) {
			return false
		}
	}
	return true
}

// inNewText returns the spans that the edits' replacements take.
func (e edits) inNewText() edits {
	made := make(edits, len(e))
	for i := range e {
		made[i].Span = source.Span{Start: e.moved(e[i].Start), End: e[i].End + e[i].growth}
	}
	return made
}

func (e edits) arePointedAt(text *source.File, d ir.Diagnostic) bool {
	if e.touch(text.SpanAt(d.Location)) {
		return true
	}
	return slices.ContainsFunc(d.Related, func(r ir.Related) bool {
		return e.touch(text.SpanAt(r.Location))
	})
}

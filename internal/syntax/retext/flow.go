package retext

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/syntax/source"
)

// flowStyle is how new text is written inside brackets.
type flowStyle struct {
	// quotesAll is set in JSON, isCompact where a colon has no space after it, and isTall where each new
	// entry has a line of its own.
	quotesAll, isCompact, isTall bool
}

// isJSON accepts nil, which stands for a block.
func (f *flowStyle) isJSON() bool { return f != nil && f.quotesAll }

// styleIn returns the style inside a collection, given the entry whose brackets it keeps, if any.
func (w *writer) styleIn(s slot, model *entry) *flowStyle {
	style := flowStyle{quotesAll: w.syntax == source.JSON}
	if s.flow != nil {
		style = *s.flow
	}
	if model == nil {
		return &style
	}
	style.isTall = strings.ContainsAny(w.Raw(model.raw), lineEnds)
	// A list shows its style by the first map in it.
	members := model.entries
	if members[0].isItem() && s.flow == nil {
		members = members[0].entries
	}
	// "@type" has quotes in YAML too.
	i := slices.IndexFunc(members, func(e *entry) bool { return !e.isItem() && e.node.Key != "@type" })
	if i >= 0 && (s.flow == nil || s.flow.quotesAll) {
		style.quotesAll = w.syntax == source.JSON || w.Text[members[i].node.KeySpan().Start] == '"'
		style.isCompact = style.quotesAll && members[i].gap.Empty()
	}
	return &style
}

// flowCollection writes a map or a list in brackets.
func (w *writer) flowCollection(s slot) {
	model := s.model
	if model != nil && (!model.isFlow || len(model.entries) == 0) {
		model = nil
	}
	f := flowWriter{writer: w, slot: s, model: model, style: w.styleIn(s, model)}
	brackets := "{}"
	if s.node.Kind == source.List {
		brackets = "[]"
	}
	if model != nil && w.isPair(model) && s.isItem && len(s.node.Children) == 1 {
		f.entries()
		return
	}
	w.put(brackets[:1])
	if model != nil {
		w.keepTail(model.opening)
	}
	f.entries()
	f.close()
	w.put(brackets[1:])
}

// flowWriter writes what is inside one pair of brackets.
type flowWriter struct {
	*writer
	slot slot
	// model is the old collection whose spacing it keeps, or nil.
	model *entry
	style *flowStyle
}

func (f flowWriter) entries() {
	slots := f.slotsIn(f.slot)
	for i, s := range slots {
		s.flow = f.style
		f.spaceBefore(s, i)
		s.indent = f.indent
		f.entry(s)
		isLast := i == len(slots)-1
		if isLast && (f.model == nil || !f.model.entries[len(f.model.entries)-1].hasComma) {
			break
		}
		if f.isInPlace(s) {
			f.copy(s.old.beforeComma, f.move())
		}
		f.put(",")
	}
}

func (f flowWriter) isInPlace(s slot) bool { return s.old != nil && s.old.parent == f.model }

func (f flowWriter) move() move { return move{f.model.indent, f.slot.indent} }

// spaceBefore writes the white space before the i'th entry.
func (f flowWriter) spaceBefore(s slot, i int) {
	like := f.spacedLike(s, i)
	switch {
	case like == nil && f.style.isTall:
		f.newLine(f.leadOf(s), f.slot.indent+f.flowStep)
	case like == nil && i > 0 && !f.style.isCompact:
		f.put(" ")
	case like == nil:
	case like.startsLine():
		f.newLine(f.leadOf(s), f.move().apply(like.indent))
	case like == s.old:
		f.copy(like.before, f.move())
	default:
		f.put(indentOf(f.Raw(like.before)))
	}
}

// spacedLike returns the old entry whose place on its line the i'th entry takes, or nil.
func (f flowWriter) spacedLike(s slot, i int) *entry {
	if f.model == nil {
		return nil
	}
	first := f.model.entries[0]
	switch {
	case i == 0:
		return first
	case f.isInPlace(s) && s.old != first:
		return s.old
	case len(f.model.entries) > 1:
		return f.model.entries[1]
	case first.startsLine():
		return first
	}
	return nil
}

// close writes the white space before the closing bracket.
func (f flowWriter) close() {
	if f.model == nil {
		if f.style.isTall {
			f.newLine(lead{}, f.slot.indent)
		}
		return
	}
	closing := f.model.closing
	// The comments go to the first collection that is made from the model.
	if comments := f.commentsIn(closing.before); len(comments) > 0 && f.isCopied[comments[0].Start] {
		closing.before = source.Span{}
	}
	if closing.startsLine() {
		f.newLine(closing, f.move().apply(closing.indent))
	} else {
		f.copy(closing.before, f.move())
	}
}

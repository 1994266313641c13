package retext

import (
	"cmp"
	"slices"
	"strings"

	"github.com/routec/routec/internal/syntax/source"
)

// output builds the new text line by line, and keeps track of the old comments.
type output struct {
	*layout
	text strings.Builder
	// indent is that of the current line.
	indent string
	// pending is the tail to write at the end of the current line.
	pending source.Span
	// isCopied marks the comments that have been written, by their offsets.
	isCopied map[int32]bool
	// line counts the lines that have been started, without those of comments.
	line int
	// strays has the comments that have lost their place, by the line that they are to stand above.
	strays map[int][]source.Span
}

// move is the old and the new indentation of some text.
type move struct{ from, to string }

// apply changes the indentation of a line. One that has too little stays as it is.
func (m move) apply(line string) string {
	if rest, isIndented := strings.CutPrefix(line, m.from); isIndented {
		return m.to + rest
	}
	return line
}

// shift is apply for each line of a text but the first.
func (m move) shift(text string) string {
	if m.from == m.to {
		return text
	}
	var out strings.Builder
	for {
		i := strings.IndexAny(text, lineEnds)
		if i < 0 {
			return out.String() + text
		}
		next := strings.TrimLeft(text[i:], lineEnds)
		out.WriteString(text[:len(text)-len(next)])
		text = next
		if strings.HasPrefix(text, m.from) && text != "" {
			out.WriteString(m.to)
			text = text[len(m.from):]
		}
	}
}

func (o *output) put(text string) { o.text.WriteString(text) }

// commentsIn returns the comments within a span.
func (o *output) commentsIn(s source.Span) []source.Span {
	startsAt := func(comment source.Span, offset int32) int { return cmp.Compare(comment.Start, offset) }
	from, _ := slices.BinarySearchFunc(o.comments, s.Start, startsAt)
	to, _ := slices.BinarySearchFunc(o.comments, s.End, startsAt)
	return o.comments[from:max(from, to)]
}

// copy writes a part of the old text.
func (o *output) copy(s source.Span, m move) {
	for _, comment := range o.commentsIn(s) {
		o.isCopied[comment.Start] = true
	}
	o.put(m.shift(o.Raw(s)))
}

// keepTail has a tail written at the end of the line, unless it has been written or another comment will be.
func (o *output) keepTail(tail source.Span) {
	comments := o.commentsIn(tail)
	isWritten := len(comments) > 0 && o.isCopied[comments[0].Start]
	if !isWritten && len(o.commentsIn(o.pending)) == 0 {
		o.pending = tail
	}
}

// endLine writes what belongs at the end of the current line.
func (o *output) endLine() {
	o.copy(o.pending, move{})
	o.pending = source.Span{}
}

// newLine starts a line. old is what stood before its first token, if that started a line too.
func (o *output) newLine(old lead, indent string) {
	o.endLine()
	o.line++
	strays := o.strays[o.line]
	if old.startsLine() {
		earlier := 0
		for earlier < len(strays) && strays[earlier].Start < old.before.Start {
			earlier++
		}
		o.putStrays(strays[:earlier], indent)
		strays = strays[earlier:]
		o.copy(old.before, move{old.indent, indent})
	}
	o.putStrays(strays, indent)
	o.put(cmp.Or(old.lineEnd, o.lineEnd) + indent)
	o.indent = indent
}

// putStrays writes comments, each on a new line.
func (o *output) putStrays(comments []source.Span, indent string) {
	for _, comment := range comments {
		o.put(o.lineEnd + indent)
		o.copy(comment, move{})
	}
}

// findStrays places the comments that were not written. Each goes above the line of an entry from its own
// old line, or else of the next entry. lines gives the new line of each entry that was written.
func (o *output) findStrays(lines map[*entry]int) map[int][]source.Span {
	var kept []*entry
	for e := range lines {
		kept = append(kept, e)
	}
	slices.SortFunc(kept, func(a, b *entry) int {
		return cmp.Or(cmp.Compare(a.head.Start, b.head.Start), lines[a]-lines[b])
	})
	strays := map[int][]source.Span{}
	for _, comment := range o.comments {
		if o.isCopied[comment.Start] {
			continue
		}
		lineStart := o.LineSpan(o.Locate(comment).Line).Start
		i, _ := slices.BinarySearchFunc(kept, lineStart, func(e *entry, offset int32) int {
			return cmp.Compare(e.head.Start, offset)
		})
		line := o.line + 1
		if i < len(kept) {
			line = lines[kept[i]]
		}
		strays[line] = append(strays[line], comment)
	}
	return strays
}

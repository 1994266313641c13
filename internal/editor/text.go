package editor

import (
	"io/fs"
	"slices"
	"strings"
	"sync"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Encoding is the unit in which an editor counts columns.
type Encoding int

// The encodings.
const (
	UTF16 Encoding = iota
	UTF8
	UTF32
)

// Position is a place between two characters. Both numbers count from 0.
type Position struct{ Line, Column int }

// Range is the text from one position up to another.
type Range struct{ Start, End Position }

// Place is a range of some file.
type Place struct {
	Path string
	Range
}

// Edit replaces a range.
type Edit struct {
	Range
	Text string
}

func (p Position) isAfter(other Position) bool {
	return p.Line > other.Line || p.Line == other.Line && p.Column > other.Column
}

// touches reports whether two ranges overlap or meet.
func (r Range) touches(other Range) bool {
	return !r.Start.isAfter(other.End) && !other.Start.isAfter(r.End)
}

// text converts between the three ways to say a place: offsets, routec's locations and an editor's positions.
type text struct {
	*source.File
	encoding Encoding
	// pairs returns the offsets of the characters that take two units of UTF-16.
	pairs func() []int32
}

func newText(content string, encoding Encoding) *text {
	pairs := func() (offsets []int32) {
		for i, r := range content {
			if utf16.RuneLen(r) == 2 {
				offsets = append(offsets, int32(i))
			}
		}
		return offsets
	}
	return &text{File: &source.File{Text: content}, encoding: encoding, pairs: sync.OnceValue(pairs)}
}

// position takes no longer on a long line, since a whole file of JSON may be one.
func (t *text) position(offset int32) Position {
	at := t.Locate(source.Span{Start: offset})
	lineStart := t.LineSpan(at.Line).Start
	p := Position{Line: at.Line - 1, Column: at.Column - 1}
	switch t.encoding {
	case UTF8:
		p.Column = int(offset - lineStart)
	case UTF16:
		first, _ := slices.BinarySearch(t.pairs(), lineStart)
		end, _ := slices.BinarySearch(t.pairs(), offset)
		p.Column += end - first
	}
	return p
}

// offset takes a position past the end of its line, or of the text, for that end.
func (t *text) offset(p Position) int32 {
	if p.Line > t.position(int32(len(t.Text))).Line {
		return int32(len(t.Text))
	}
	line := t.LineSpan(p.Line + 1)
	column := 0
	for i, r := range t.Raw(line) {
		if column >= p.Column {
			return line.Start + int32(i)
		}
		column += t.width(r)
	}
	return line.End
}

func (t *text) width(r rune) int {
	switch t.encoding {
	case UTF8:
		return utf8.RuneLen(r)
	case UTF16:
		return utf16.RuneLen(r)
	}
	return 1
}

func (t *text) span(r Range) source.Span {
	start := t.offset(r.Start)
	return source.Span{Start: start, End: max(start, t.offset(r.End))}
}

func (t *text) rangeOf(s source.Span) Range { return Range{t.position(s.Start), t.position(s.End)} }

// spanAt returns the text at one of routec's locations. Those do not count a byte-order mark.
func (t *text) spanAt(l ir.Location) source.Span {
	hasMark := strings.HasPrefix(t.Text, "\uFEFF")
	if hasMark && l.Line == 1 {
		l.Column++
	}
	if hasMark && l.EndLine == 1 {
		l.EndColumn++
	}
	return t.SpanAt(l)
}

// places turns locations in any file into places. It reads each file that is not open once.
type places struct {
	Workspace
	closed map[string]*text
}

func (w Workspace) places() places { return places{w, map[string]*text{}} }

func (p places) of(l ir.Location) Place {
	t := p.textOf(l.File)
	return Place{Path: l.File, Range: t.rangeOf(t.spanAt(l))}
}

// textOf returns an empty text for a file that is binary, or is gone.
func (p places) textOf(path string) *text {
	if doc := p.open[path]; doc != nil {
		return doc.text
	}
	if p.closed[path] == nil {
		data, _ := fs.ReadFile(p.disk(), path)
		file, _ := source.NewFile(path, data)
		p.closed[path] = newText(file.Text, p.encoding)
	}
	return p.closed[path]
}

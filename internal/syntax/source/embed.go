package source

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// ParseInside reads the string n, from an offset in its Text on, as a file with
// the given name, as in a ConfigMap. The positions in the result point into the
// outer file. Like ParseLikeEnvoy, it leaves overlooked mistakes to the caller.
func (d Doc) ParseInside(n *Node, name string, from int) (Parsed, *SyntaxError) {
	f := d.File
	f.noteHolder(n.Span)
	places := f.Align(n, from)
	r, err := parseText(name, input{text: n.Text[from:], literal: f.Literal})
	if err != nil {
		err.move(places.Outer)
		return Parsed{}, err
	}
	r.move(places.Outer)
	return f.adopt(r), nil
}

// noteHolder records how a fix must be written in a string that holds a document. In a literal
// block, the inner text is the same as the outer.
func (f *File) noteHolder(s Span) {
	raw := f.Raw(s)
	switch {
	case f.inDoubleQuotes.overlaps(s) || f.inSingleQuotes.overlaps(s):
		f.frozen.add(s)
	case strings.HasPrefix(raw, `"`):
		f.inDoubleQuotes.add(s)
	case strings.HasPrefix(raw, "'"):
		f.inSingleQuotes.add(s)
	case !strings.HasPrefix(raw, "|"):
		f.frozen.add(s)
	}
}

var (
	doubleQuoteEscapes = strings.NewReplacer(`"`, `\"`, `\`, `\\`)
	singleQuoteEscapes = strings.NewReplacer("'", "''")
)

// escaped returns the text of a fix as it must be written in place of s. It fails if that is not sure.
func (f *File) escaped(s Span, text string) (_ string, ok bool) {
	var escapes *strings.Replacer
	switch {
	case f.inDoubleQuotes.overlaps(s):
		escapes = doubleQuoteEscapes
	case f.inSingleQuotes.overlaps(s):
		escapes = singleQuoteEscapes
	default:
		return text, true
	}
	marks := func(text string) int { return len(escapes.Replace(text)) - len(text) }
	old := f.Raw(s)
	if marks(old) == 0 {
		return escapes.Replace(text), true
	}
	// The text was made of the old one, and so has its escapes already.
	return text, marks(text) == marks(old)
}

// Alignment pairs the places in a string's value with those in the file that has the string.
type Alignment struct {
	// offsets says where each byte of the value was written.
	offsets []int32
	end     int32
}

// Align aligns the string n, from an offset in its Text on.
func (f *File) Align(n *Node, from int) Alignment {
	return Alignment{offsets: align(n.Text, f.Raw(n.Span), n.Start)[from:], end: n.End}
}

// Outer returns where a part of the value was written.
func (a Alignment) Outer(s Span) Span {
	last := int32(len(a.offsets) - 1)
	start := a.offsets[min(s.Start, last)]
	if s.Empty() {
		return Span{start, start}
	}
	end := a.offsets[min(s.End-1, last)] + 1
	return Span{start, min(end, a.end)}
}

// Inner returns the offset in the value of what is written at an offset of the file.
func (a Alignment) Inner(offset int32) int32 {
	inner, _ := slices.BinarySearch(a.offsets, offset)
	return int32(inner)
}

// HoldsDocument reports whether a string is a file of its own, as in a ConfigMap.
func (f *File) HoldsDocument(text *Node) bool {
	return slices.ContainsFunc(f.Roots, func(root *Node) bool {
		return text.Start <= root.Start && root.End <= text.End
	})
}

func (e *SyntaxError) move(to func(Span) Span) {
	e.Span = to(e.Span)
	e.Cause = to(e.Cause)
}

func (r parseResult) move(to func(Span) Span) {
	if r.overlooked != nil {
		r.overlooked.move(to)
	}
	for i := range r.quirks {
		r.quirks[i].Span = to(r.quirks[i].Span)
	}
	for i := range r.anchored {
		r.anchored[i] = to(r.anchored[i])
	}
	// An alias shares its children with its anchor, and they must move only once.
	moved := map[*Node]bool{}
	for i := range r.roots {
		r.roots[i].Walk(func(n *Node) bool {
			n.Span = to(n.Span)
			n.SetKeySpan(to(n.KeySpan()))
			if len(n.Children) == 0 || len(r.anchored) == 0 {
				return true
			}
			first := !moved[&n.Children[0]]
			moved[&n.Children[0]] = true
			return first
		})
	}
}

// align finds, for each byte of a string's value, where it was written. raw is
// the string as it stands in the file, from offset base.
func align(value, raw string, base int32) []int32 {
	offsets := make([]int32, 0, len(value)+1)
	var quote byte
	r := 0
	switch {
	case strings.HasPrefix(raw, `"`), strings.HasPrefix(raw, "'"):
		quote = raw[0]
		r = 1
	case strings.HasPrefix(raw, "|"), strings.HasPrefix(raw, ">"):
		r = max(strings.IndexAny(raw, "\r\n"), 0)
	}
	for len(offsets) < len(value) && r < len(raw) {
		read, written := alignStep(value[len(offsets):], raw[r:], quote)
		for range written {
			offsets = append(offsets, base+int32(r))
		}
		r += read
	}
	for len(offsets) <= len(value) {
		offsets = append(offsets, base+int32(len(raw)))
	}
	return offsets
}

// alignStep returns how many bytes of raw and of value belong together next.
func alignStep(value, raw string, quote byte) (read, written int) {
	blank := func(c byte) bool { return c <= ' ' }
	escape := quote == '"' && raw[0] == '\\' && len(raw) > 1
	blankEscape := escape && strings.IndexByte("ntr \r\n", raw[1]) >= 0
	switch {
	case blank(raw[0]) && !blank(value[0]):
		return 1, 0
	case blankEscape:
		return 2, 0
	case blank(value[0]) && !blank(raw[0]):
		return 0, 1
	case escape:
		_, size := utf8.DecodeRuneInString(value)
		if _, length := unicodeEscape(raw); length > 0 {
			return length, size
		}
		if raw[1] == 'x' || raw[1] == 'U' {
			return len(`\x`) + hexDigitsAfter[raw[1]], size
		}
		return len(`\\`), size
	case quote == '\'' && strings.HasPrefix(raw, "''"):
		return 2, 1
	}
	return 1, 1
}

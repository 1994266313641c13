package source

import (
	"strings"
	"unicode/utf8"
)

// ParseInside reads the string n as a file of its own, named by its key, as in
// a ConfigMap. The positions in the result point into the outer file.
func (d Doc) ParseInside(n *Node) (Parsed, *SyntaxError) {
	f := d.File
	if raw := f.Raw(n.Span); !strings.HasPrefix(raw, "|") {
		f.escaped = append(f.escaped, n.Span)
	}
	offsets := align(n.Text, f.Raw(n.Span), n.Start)
	outer := func(s Span) Span {
		last := int32(len(offsets) - 1)
		if s.Empty() {
			return Span{offsets[min(s.Start, last)], offsets[min(s.Start, last)]}
		}
		return Span{offsets[min(s.Start, last)], min(offsets[min(s.End-1, last)]+1, n.End)}
	}
	parsed, err := f.parse(n.Key, n.Text)
	if err != nil {
		return Parsed{}, &SyntaxError{outer(err.Span), err.Message, err.Limit}
	}
	for i := range parsed.Quirks {
		parsed.Quirks[i].Span = outer(parsed.Quirks[i].Span)
	}
	for _, doc := range parsed.Docs {
		doc.Root.Walk(func(n *Node) bool {
			n.Span = outer(n.Span)
			n.SetKeySpan(outer(n.KeySpan()))
			// An alias shares its children with its anchor, which has moved them.
			return n.Flags&Alias == 0
		})
	}
	return parsed, nil
}

// align finds, for each byte of a string's value, where it was written. raw is
// the string as it stands in the file, from offset base.
func align(value, raw string, base int32) []int32 {
	offsets := make([]int32, 0, len(value)+1)
	var quote byte
	r := 0
	switch {
	case strings.HasPrefix(raw, `"`), strings.HasPrefix(raw, "'"):
		quote, r = raw[0], 1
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
		return 2 + map[byte]int{'x': 2, 'U': 8}[raw[1]], size
	case quote == '\'' && strings.HasPrefix(raw, "''"):
		return 2, 1
	}
	return 1, 1
}

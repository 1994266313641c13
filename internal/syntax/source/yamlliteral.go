package source

import "strings"

// blockHeader is the line that opens a block scalar.
type blockHeader struct {
	folded bool
	// chomp is '-' to drop the last line ends, '+' to keep all, and 0 to keep one.
	chomp byte
	// indent is 0 when the first line of text sets it.
	indent int
}

func (p *yamlParser) blockHeader() blockHeader {
	h := blockHeader{folded: p.peek() == '>'}
	p.take(1)
	for {
		switch c := p.peek(); {
		case h.chomp == 0 && (c == '-' || c == '+'):
			h.chomp = c
		case h.indent == 0 && '1' <= c && c <= '9':
			h.indent = int(c - '0')
		case p.atLineEnd():
			p.skipLine()
			return h
		default:
			p.invalid("the text of a | or > block starts on the next line; if this is a value, put it in quotes")
			return h
		}
		p.take(1)
	}
}

// blockScalar reads a | or > block in the collection at a column.
func (p *yamlParser) blockScalar(parent int) Node {
	start := p.pos
	h := p.blockHeader()
	indent := max(parent, 0) + max(h.indent, 1)
	var text []byte
	previous := ""
	// The header's own line end is not part of the text.
	breaks := -1
	for isBreak(p.peek()) {
		p.skipBreak()
		breaks++
		if h.indent == 0 && previous == "" {
			p.skipIndent(len(p.text))
			indent = max(indent, p.column())
		}
		line := p.blockLine(indent)
		// To Envoy, indentation that the text ends in is a line of its own.
		if line == "" && (!p.done() || p.column() < indent) {
			continue
		}
		// In a > block, a line end folds only between two lines without extra indentation.
		isIndented := line != "" && isSpace(line[0])
		if h.foldsAfter(previous) && !isIndented {
			text = append(text, fold(breaks)...)
		} else {
			text = append(text, strings.Repeat("\n", breaks)...)
		}
		text = append(text, line...)
		previous = line
		breaks = 0
	}
	// Unlike the standard, Envoy folds the blank lines at the end too.
	if h.foldsAfter(previous) && breaks > 1 {
		breaks--
	}
	text = append(text, strings.Repeat("\n", max(breaks, 0))...)
	return Node{Kind: String, Text: h.chomped(text), Span: Span{int32(start), int32(p.last)}}
}

func (h blockHeader) foldsAfter(line string) bool {
	return h.folded && line != "" && !isSpace(line[0])
}

// blockLine reads one line of a block scalar, without its indentation. At a line
// that is indented less, it stays where the text of that line starts.
func (p *yamlParser) blockLine(indent int) string {
	p.skipIndent(indent)
	if p.column() < indent {
		if p.peek() == '\t' {
			p.tabInIndent()
		}
		return ""
	}
	start := p.pos
	p.skipLine()
	line := p.text[start:p.pos]
	if words := strings.TrimRight(line, " \t"); words != "" {
		p.last = start + len(words)
	}
	return line
}

func (h blockHeader) chomped(text []byte) string {
	switch h.chomp {
	case '+':
		return string(text)
	case '-':
		return string(trimEnd(text, 0, "\n"))
	}
	return clip(text, noEscape)
}

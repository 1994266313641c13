package source

import "strings"

// mayEndPlain marks the bytes that need a closer look inside a plain scalar.
var mayEndPlain = func() (marks [256]bool) {
	for _, c := range []byte(" \t\r\n:#,[]{}?$<") {
		marks[c] = true
	}
	return marks
}()

// plain reads a scalar that has no quotes.
func (p *yamlParser) plain(indent int, inFlow bool) string {
	start := p.pos
	if !p.startsPlain(inFlow) {
		p.invalid("a value cannot start with %q; put it in quotes", p.peek())
		return ""
	}
	text, hasQuestion := p.plainLine(inFlow)
	var lines strings.Builder
	for {
		breaks := p.plainContinues(indent, inFlow)
		if breaks == 0 {
			break
		}
		line, question := p.plainLine(inFlow)
		lines.WriteString(fold(breaks) + line)
		hasQuestion = hasQuestion || question
		p.wrapped = p.since(start)
	}
	if hasQuestion {
		p.quirk(QuestionMark, start, p.pos)
	}
	return text + lines.String()
}

func (p *yamlParser) startsPlain(inFlow bool) bool {
	switch p.peek() {
	case '{':
		return p.placeholderAt(p.rest()) > 0
	case ',', '[', ']', '}', '#', '&', '*', '!', '|', '>', '%', '@', '`', 0:
		return false
	case '-', '?':
		return !p.blankAt(p.pos + 1)
	}
	return !p.endsPlain(p.pos, inFlow)
}

// endsPlain reports whether a plain scalar stops before an offset.
func (p *yamlParser) endsPlain(i int, inFlow bool) bool {
	switch p.at(i) {
	case '\r', '\n':
		return true
	case ':':
		return p.blankAt(i+1) || inFlow && p.endsFlowWord(i+1)
	case '#':
		return p.blankAt(i - 1)
	case ',', '[', ']', '}':
		return inFlow
	case '{':
		return inFlow && p.placeholderAt(p.text[i:]) == 0
	}
	return i >= len(p.text)
}

// plainLine reads as much of a plain scalar as is on the current line. It also
// reports a ? inside brackets, where Envoy refuses one.
func (p *yamlParser) plainLine(inFlow bool) (text string, hasQuestion bool) {
	start := p.pos
	for i := start; i < len(p.text); {
		c := p.text[i]
		switch {
		case !mayEndPlain[c]:
			i++
		case isSpace(c):
			i++
			continue
		case p.endsPlain(i, inFlow):
			return p.text[start:p.pos], hasQuestion
		default:
			if inFlow && c == '?' {
				hasQuestion = true
			}
			i += max(p.placeholderAt(p.text[i:]), 1)
		}
		p.pos = i
	}
	return p.text[start:p.pos], hasQuestion
}

// plainContinues moves to the next line of a plain scalar, and returns the number
// of line ends that it passed. If the scalar is over it stays, and returns 0.
func (p *yamlParser) plainContinues(indent int, inFlow bool) (breaks int) {
	end := p.pos
	lineStart := p.lineStart
	p.skipSpaces()
	for isBreak(p.peek()) {
		p.skipBreak()
		breaks++
		p.skipIndent(indent)
		if p.peek() == '\t' && p.column() < indent {
			p.tabInIndent()
		}
		p.skipSpaces()
	}
	if p.err != nil {
		return 0
	}
	if breaks > 0 && p.column() >= indent && !p.atAnyMarker() && !p.endsPlain(p.pos, inFlow) {
		return breaks
	}
	p.pos = end
	p.lineStart = lineStart
	return 0
}

// skipIndent moves past the spaces that start a line, up to a column.
func (p *yamlParser) skipIndent(column int) {
	for p.peek() == ' ' && p.column() < column {
		p.pos++
	}
}

// tabInIndent judges a tab in the indentation of a line that follows an unquoted
// scalar. Envoy refuses it even if the line is blank.
func (p *yamlParser) tabInIndent() {
	tab := p.pos
	if p.atLineEnd() {
		p.quirk(Tab, tab, tab+1)
		return
	}
	p.pos = tab
	p.invalid("a tab cannot indent a line")
}

// fold returns what stands for some line ends inside a scalar.
func fold(breaks int) string {
	if breaks == 1 {
		return " "
	}
	return strings.Repeat("\n", breaks-1)
}

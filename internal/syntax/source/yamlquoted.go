package source

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// noEscape stands for the place of the last escape in a scalar that has none.
const noEscape = -1

// quoted reads a scalar in single or double quotes.
func (p *yamlParser) quoted() string {
	start := p.pos
	quote := p.peek()
	p.pos++
	first := p.quotedRun(quote)
	if p.atClosingQuote(quote) {
		p.pos++
		return first
	}
	text := []byte(first)
	lineStart := p.lineStart
	// kept is the length of the text at its last escape. No white space before that is removed.
	kept := noEscape
	for !p.done() && !p.atClosingQuote(quote) {
		switch {
		case isBreak(p.peek()):
			text = trimEnd(text, max(kept, 0), " \t")
			text = append(text, fold(p.quotedBreaks())...)
		case p.peek() == '\\' && isBreak(p.at(p.pos+1)):
			p.pos++
			kept = len(text)
			text = append(text, strings.Repeat("\n", p.quotedBreaks()-1)...)
		default:
			text = append(text, p.escape()...)
			kept = len(text)
		}
		text = append(text, p.quotedRun(quote)...)
	}
	p.closeQuote(start)
	if p.lineStart != lineStart {
		p.wrapped = p.since(start)
	}
	return clip(text, kept)
}

func (p *yamlParser) atClosingQuote(quote byte) bool {
	return p.peek() == quote && (quote == '"' || p.at(p.pos+1) != quote)
}

// closeQuote ends the scalar that began at start. Envoy does not miss the closing
// quote if the text ends with a line end.
func (p *yamlParser) closeQuote(start int) {
	if !p.done() {
		p.pos++
		return
	}
	open := &SyntaxError{Span: Span{int32(start), int32(start + 1)}, Message: "this quote is never closed"}
	if p.err == nil && strings.Trim(p.text[p.lineStart:], " \t") == "" {
		p.openQuote = open
		return
	}
	open.Message += "; is the text cut off?"
	p.stop(open)
}

// quotedRun reads up to the next quote, escape or line end.
func (p *yamlParser) quotedRun(quote byte) string {
	start := p.pos
	for !p.done() {
		c := p.text[p.pos]
		startsEscape := c == '\\' && quote == '"'
		if c == quote || isBreak(c) || startsEscape {
			break
		}
		if c == '{' && quote == '"' {
			p.pos += max(p.quotedActionAt(p.rest()), 1)
		} else {
			p.pos++
		}
	}
	return p.text[start:p.pos]
}

// quotedActionAt returns the length of a template action with strings of its own,
// such as {{ include "name" . }}, if text starts with one. Otherwise it returns 0.
func (p *yamlParser) quotedActionAt(text string) int {
	action := text[:p.placeholderAt(text)]
	if strings.Count(action, `"`)%2 != 0 || strings.Contains(action, `\`) {
		return 0
	}
	return len(action)
}

// quotedBreaks moves to the next text inside quotes, and counts the line ends.
func (p *yamlParser) quotedBreaks() (breaks int) {
	for isBreak(p.peek()) {
		p.skipBreak()
		breaks++
		if p.atAnyMarker() {
			p.invalid("a quote above this line is never closed")
		}
		p.skipSpaces()
	}
	return breaks
}

var yamlEscapes = map[byte]string{
	'0': "\x00", 'a': "\a", 'b': "\b", 't': "\t", '\t': "\t", 'n': "\n",
	'v': "\v", 'f': "\f", 'r': "\r", 'e': "\x1b",
	' ': " ", '"': `"`, '\'': "'", '\\': `\`, '/': "/",
	'N': "\u0085", '_': "\u00a0", 'L': "\u2028", 'P': "\u2029",
}

var hexDigitsAfter = map[byte]int{'x': 2, 'u': 4, 'U': 8}

// escape reads a doubled single quote, or a backslash and what follows it.
func (p *yamlParser) escape() string {
	letter := p.at(p.pos + 1)
	if text, known := yamlEscapes[letter]; known {
		p.pos += 2
		return text
	}
	if r, length := unicodeEscape(p.rest()); length > len(`\u0000`) {
		p.quirk(SurrogatePair, p.pos, p.pos+length)
		p.pos += length
		return string(r)
	}
	end := p.pos + 2 + hexDigitsAfter[letter]
	if end <= len(p.text) {
		code, err := strconv.ParseUint(p.text[p.pos+2:end], 16, 31)
		if err == nil && utf8.ValidRune(rune(code)) {
			p.pos = end
			return string(rune(code))
		}
	}
	p.invalid(`this is not an escape; inside double quotes write a backslash as \\, or use single quotes`)
	return ""
}

// trimEnd removes some bytes from the end of text, but none before kept.
func trimEnd(text []byte, kept int, bytes string) []byte {
	for len(text) > kept && strings.IndexByte(bytes, text[len(text)-1]) >= 0 {
		text = text[:len(text)-1]
	}
	return text
}

// clip leaves one of the line ends that close a scalar, and none if it has nothing
// else. The standard does this to block scalars only, and Envoy to quoted ones too.
func clip(text []byte, kept int) string {
	content := len(trimEnd(text, 0, "\n"))
	if kept != noEscape {
		content = max(content, kept+1)
	}
	if content == 0 {
		return ""
	}
	return string(text[:min(content+1, len(text))])
}

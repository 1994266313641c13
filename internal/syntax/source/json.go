package source

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/routec/routec/internal/base/lazy"
)

// jsonParser reads JSON and the usual departures from it, such as comments. It is
// written here because a library stops at the first one, and each dialect must
// judge them for itself.
type jsonParser struct {
	scanner
	quirks []Quirk
}

func parseJSON(in input) ([]Node, []Quirk, *SyntaxError) {
	p := jsonParser{scanner: scanner{input: in}}
	var roots []Node
	for p.space(); !p.done(); p.space() {
		if c := p.peek(); c != '{' && c != '[' {
			p.fail("unexpected text after the end of the JSON value")
			break
		}
		roots = append(roots, p.value())
		p.values++
		p.limitDocuments(len(roots))
	}
	return roots, p.quirks, p.err
}

func (p *jsonParser) quirk(kind QuirkKind, start int) {
	p.quirks = append(p.quirks, Quirk{kind, p.since(start)})
}

func (p *jsonParser) space() {
	for {
		switch c := p.peek(); {
		case c == ' ' || c == '\n' || c == '\t' || c == '\r':
			p.pos++
		case c == '#' || c == '/' && p.at(p.pos+1) == '/':
			start := p.pos
			p.skipLine()
			p.quirk(Comment, start)
		case c == '/' && p.at(p.pos+1) == '*':
			p.blockComment()
		default:
			return
		}
	}
}

func (p *jsonParser) blockComment() {
	start := p.pos
	length := strings.Index(p.text[p.pos+2:], "*/")
	if length < 0 {
		p.fail("this comment is never closed")
		return
	}
	p.pos += length + 4
	p.quirk(Comment, start)
}

func (p *jsonParser) value() Node {
	start := p.pos
	var n Node
	switch p.peek() {
	case '{':
		n.Kind = Map
		n.Children = p.collection('}')
	case '[':
		n.Kind = List
		n.Children = p.collection(']')
	case '"', '\'':
		n.Kind = String
		n.Text = p.quoted()
	default:
		n = p.literal()
	}
	n.Span = p.since(start)
	return n
}

func (p *jsonParser) collection(closer byte) []Node {
	mark := p.begin()
	p.pos++
	for p.space(); p.err == nil && p.peek() != closer; {
		if closer == '}' {
			p.add(p.member())
		} else {
			p.add(p.value())
		}
		p.separator(closer)
	}
	p.pos++
	return p.end(mark)
}

func (p *jsonParser) separator(closer byte) {
	p.space()
	if p.peek() == closer {
		return
	}
	if p.peek() != ',' {
		p.expected("a comma or " + string(closer))
		return
	}
	p.pos++
	comma := p.since(p.pos - 1)
	p.space()
	if p.peek() == closer {
		p.quirks = append(p.quirks, Quirk{TrailingComma, comma})
	}
}

func (p *jsonParser) key() string {
	if c := p.peek(); c == '"' || c == '\'' {
		return p.quoted()
	}
	start := p.pos
	key := p.word()
	if key == "" {
		p.expected("a key")
		return ""
	}
	p.quirk(LooseQuoting, start)
	return key
}

func (p *jsonParser) member() Node {
	start := p.pos
	key := p.key()
	keySpan := p.since(start)
	p.space()
	if p.peek() != ':' {
		p.expected("a colon")
	}
	p.pos++
	p.space()
	n := p.value()
	n.Key = key
	n.SetKeySpan(keySpan)
	return n
}

// isWordByte reports whether c can be part of a bare name or a number.
func isWordByte(c byte) bool {
	isLetter := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
	return isLetter || isDigit(c) || c == '_' || c == '-' || c == '+' || c == '.'
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func (s *scanner) word() string {
	start := s.pos
	for isWordByte(s.peek()) {
		s.pos++
	}
	return s.text[min(start, len(s.text)):min(s.pos, len(s.text))]
}

var jsonNumber = lazy.Regexp(`^-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?$`)

func isJSONNumber(word string) bool {
	// A single digit is common, and needs no regex.
	return len(word) == 1 && isDigit(word[0]) || jsonNumber().MatchString(word)
}

func (p *jsonParser) literal() Node {
	start := p.pos
	if length := p.placeholderAt(p.rest()); length > 0 {
		p.pos += length
		return Node{Kind: String, Text: p.text[start:p.pos], Flags: Plain}
	}
	switch word := p.word(); {
	case word == "null":
		return Node{Flags: Plain}
	case word == "true" || word == "false":
		return Node{Kind: Bool, Text: word, Flags: Plain}
	case isJSONNumber(word):
		return Node{Kind: Number, Text: word, Flags: Plain}
	case word != "" && !p.done():
		p.pos = start
		p.fail("expected a value; text needs quotes in JSON")
	default:
		p.expected("a value")
	}
	return Node{}
}

func (p *jsonParser) quoted() string {
	start := p.pos
	quote := p.peek()
	var decoded []byte
	p.pos++
	// run is where the text since the last escape starts.
	run := p.pos
	for {
		switch c := p.peek(); {
		case c == quote:
			tail := p.text[run:p.pos]
			p.pos++
			if quote == '\'' {
				p.quirk(LooseQuoting, start)
			}
			if decoded == nil {
				return tail
			}
			return string(append(decoded, tail...))
		case c == '\\':
			decoded = append(decoded, p.text[run:p.pos]...)
			decoded = utf8.AppendRune(decoded, p.escape())
			run = p.pos
		case c == '\n' || c == '\r' || p.done():
			p.pos = start
			p.fail("this string is never closed")
			return ""
		default:
			p.pos++
		}
	}
}

var jsonEscapes = map[byte]rune{
	'"': '"', '\'': '\'', '\\': '\\', '/': '/',
	'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t',
}

func (p *jsonParser) escape() rune {
	if r, ok := jsonEscapes[p.at(p.pos+1)]; ok {
		p.pos += 2
		return r
	}
	r, size := unicodeEscape(p.rest())
	p.pos += size
	if size == 0 {
		p.fail(`this is not a JSON escape; write \\ for a backslash`)
	}
	return r
}

// unicodeEscape reads \uXXXX, or a surrogate pair of them, at the start of s.
// The size is 0 if there is none.
func unicodeEscape(s string) (r rune, size int) {
	const unitSize = len(`\u0000`)
	unit := func(s string) (rune, bool) {
		if len(s) < unitSize || !strings.HasPrefix(s, `\u`) {
			return 0, false
		}
		v, err := strconv.ParseUint(s[len(`\u`):unitSize], 16, 16)
		return rune(v), err == nil
	}
	first, ok := unit(s)
	if !ok {
		return 0, 0
	}
	if !utf16.IsSurrogate(first) {
		return first, unitSize
	}
	second, _ := unit(s[unitSize:])
	r = utf16.DecodeRune(first, second)
	if r == utf8.RuneError {
		return 0, 0
	}
	return r, 2 * unitSize
}

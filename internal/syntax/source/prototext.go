package source

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// textParser reads protobuf's text format into the shape that the same message
// has in JSON. The prototext package cannot serve: it keeps no positions and
// stops at the first unknown field.
type textParser struct{ scanner }

func parseProtoText(in input) ([]Node, *SyntaxError) {
	p := textParser{scanner{input: in}}
	p.skipBlank()
	start := p.pos
	root := Node{Kind: Map, Children: p.fields(0)}
	root.Span = p.since(start)
	return []Node{root}, p.err
}

// fields reads up to closer, which is 0 for the end of the text.
func (p *textParser) fields(closer byte) []Node {
	mark := p.begin()
	for p.skipBlank(); p.err == nil && p.peek() != closer; p.skipBlank() {
		p.field()
		p.skipBlank()
		if p.peek() == ',' || p.peek() == ';' {
			p.pos++
		}
	}
	return groupRepeated(p.end(mark))
}

func (p *textParser) field() {
	start := p.pos
	name, isAny := p.fieldName()
	key := p.since(start)
	p.skipBlank()
	if p.peek() == ':' {
		p.pos++
		p.skipBlank()
	} else if !strings.ContainsRune("{<[", rune(p.peek())) {
		p.expected("a colon or {")
	}
	value := p.value()
	value.Key = name
	value.SetKeySpan(key)
	if !isAny {
		p.add(value)
		return
	}
	typeURL := value.NewString("@type", name)
	typeURL.Span = key
	p.add(typeURL)
	for _, member := range value.Members() {
		p.add(member)
	}
}

// fieldName reads a name, or the [type URL] of an expanded Any.
func (p *textParser) fieldName() (name string, isAny bool) {
	const maxURL = 512
	url, _, closed := strings.Cut(p.rest()[:min(len(p.rest()), maxURL)], "]")
	if closed && p.peek() == '[' {
		p.pos += len(url) + 1
		return strings.TrimSpace(url[1:]), true
	}
	name = p.word()
	if name == "" {
		p.expected("a field name")
	}
	return name, false
}

func (p *textParser) value() Node {
	start := p.pos
	var n Node
	switch opener := p.peek(); opener {
	case '{', '<':
		closer := byte('}')
		if opener == '<' {
			closer = '>'
		}
		p.pos++
		n.Kind = Map
		n.Children = p.fields(closer)
		p.pos++
	case '[':
		n.Kind = List
		n.Children = p.list()
	case '"', '\'':
		return p.strings()
	default:
		n = p.bareValue()
	}
	n.Span = p.since(start)
	return n
}

func (p *textParser) list() []Node {
	mark := p.begin()
	p.pos++
	for p.skipBlank(); p.err == nil && p.peek() != ']'; p.skipBlank() {
		p.add(p.value())
		p.skipBlank()
		if p.peek() == ',' {
			p.pos++
		} else if p.peek() != ']' {
			p.expected("a comma or ]")
		}
	}
	p.pos++
	return p.end(mark)
}

func (p *textParser) bareValue() Node {
	word := p.word()
	if word == "" {
		p.expected("a value")
	}
	if v, ok := cInteger(word); ok {
		word = strconv.FormatInt(v, 10)
	}
	if _, err := strconv.ParseFloat(word, 64); err == nil {
		return Node{Kind: Number, Text: word, Flags: Plain}
	}
	if word == "true" || word == "false" {
		return Node{Kind: Bool, Text: word, Flags: Plain}
	}
	return Node{Kind: String, Text: word, Flags: Plain}
}

// strings reads adjacent quoted strings, which are one value.
func (p *textParser) strings() Node {
	n := Node{Kind: String, Span: p.since(p.pos)}
	var text []byte
	for p.peek() == '"' || p.peek() == '\'' {
		quote := p.peek()
		p.pos++
		for p.err == nil && p.peek() != quote {
			text = p.appendChar(text)
		}
		p.pos++
		n.End = int32(p.pos)
		p.skipBlank()
	}
	n.Text = string(text)
	return n
}

func (p *textParser) appendChar(text []byte) []byte {
	c := p.peek()
	switch {
	case p.done() || c == '\n':
		p.fail("this string is never closed")
		return text
	case c != '\\':
		p.pos++
		return append(text, c)
	case strings.IndexByte(`"'?`, p.at(p.pos+1)) >= 0:
		p.pos += 2
		return append(text, p.text[p.pos-1])
	}
	r, multibyte, tail, err := strconv.UnquoteChar(p.rest(), 0)
	if err != nil {
		p.fail(`this is not an escape; write \\ for a backslash`)
		return text
	}
	p.pos = len(p.text) - len(tail)
	if multibyte {
		return utf8.AppendRune(text, r)
	}
	return append(text, byte(r))
}

// groupRepeated turns the members that share a key into one list.
func groupRepeated(members []Node) []Node {
	grouped := members[:0]
	place := map[string]int{}
	for _, m := range members {
		i, seen := place[m.Key]
		if !seen {
			place[m.Key] = len(grouped)
			grouped = append(grouped, m)
			continue
		}
		if first := grouped[i]; first.Kind != List {
			grouped[i] = first.NewList(m.Key, first)
		}
		grouped[i].Children = append(grouped[i].Children, m.Items()...)
	}
	return grouped
}

// skipBlank moves past white space and comments.
func (p *textParser) skipBlank() {
	for {
		switch p.peek() {
		case ' ', '\t', '\r', '\n':
			p.pos++
		case '#':
			p.skipLine()
		default:
			return
		}
	}
}

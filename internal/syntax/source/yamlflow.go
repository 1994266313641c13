package source

import "strings"

// inline reads an alias, a flow collection, or a plain or quoted scalar. A plain
// one may go on in lines that have at least the given indentation.
func (p *yamlParser) inline(indent int, inFlow bool) Node {
	start := p.pos
	var n Node
	switch c := p.peek(); {
	case c == '*':
		return p.alias()
	case c == '[':
		n.Kind = List
		n.Children = p.flow(']')
	case c == '{' && p.placeholderAt(p.rest()) == 0:
		n.Kind = Map
		n.Children = p.flow('}')
	case c == '"' || c == '\'':
		n.Kind = String
		n.Text = p.quoted()
	default:
		n = PlainScalar(p.plain(indent, inFlow))
	}
	p.last = p.pos
	n.Span = p.since(start)
	return n
}

// flow reads the content of {...} or [...], where indentation has no meaning.
func (p *yamlParser) flow(closer byte) []Node {
	opener := p.pos
	mark := p.begin()
	p.take(1)
	p.flowToken(opener)
	for p.err == nil && p.peek() != closer {
		p.flowEntry(opener, closer)
		p.flowToken(opener)
		if p.peek() == ',' {
			p.comma()
			p.flowToken(opener)
		} else if p.peek() != closer {
			p.invalid("a comma or %c must follow here; if this is part of a value, put the value in quotes", closer)
		}
	}
	if p.err == nil {
		p.take(1)
	}
	return p.end(mark)
}

func (p *yamlParser) comma() {
	if p.column() == 0 {
		p.quirk(LeadingComma, p.pos, p.pos+1)
	}
	p.take(len(","))
}

// flowToken is nextToken inside the collection that opens at an offset.
func (p *yamlParser) flowToken(opener int) {
	p.nextToken()
	if p.err == nil && p.atDocumentEnd() {
		p.pos = opener
		p.invalid("this %c is never closed; is the text cut off?", p.text[opener])
	}
}

// flowEntry reads an item or a member. In a list, "key: value" is a map of one member.
func (p *yamlParser) flowEntry(opener int, closer byte) {
	marked := p.atIndicator('?')
	if marked {
		p.take(len("?"))
		p.flowToken(opener)
	}
	start := p.pos
	first, own := p.flowValue(opener)
	p.flowToken(opener)
	// After a quoted key, as in JSON, the colon needs no space.
	hasColon := p.peek() == ':' && (!first.Has(Plain) || p.endsFlowWord(p.pos+1))
	if closer == ']' && !hasColon && !marked {
		p.add(first)
		return
	}
	isSplit := start < p.lineStart || p.pos-start > longestKey
	if isSplit && !marked {
		p.quirk(SplitKey, start, max(p.last, start+1))
	}
	key := p.asKey(first, properties{tag: own.tag})
	value := p.empty()
	if hasColon {
		p.take(len(":"))
		p.flowToken(opener)
		value, _ = p.flowValue(opener)
	}
	if closer == '}' {
		p.addMember(key, value)
		return
	}
	mark := p.begin()
	p.addMember(key, value)
	p.add(Node{Kind: Map, Children: p.end(mark), Span: Span{int32(start), int32(p.last)}})
}

// endsFlowWord reports whether a colon just before an offset is not part of a plain scalar.
func (p *yamlParser) endsFlowWord(i int) bool {
	return p.blankAt(i) || strings.IndexByte(",]}", p.text[i]) >= 0
}

func (p *yamlParser) flowValue(opener int) (Node, properties) {
	before := p.startMeasuring()
	var own properties
	for p.peek() == '&' || p.peek() == '!' {
		own = p.combine(own, p.properties())
		p.flowToken(opener)
	}
	if p.atFlowValueEnd() {
		return p.finish(p.empty(), own, before), own
	}
	return p.finish(p.inline(0, true), own, before), own
}

func (p *yamlParser) atFlowValueEnd() bool {
	switch p.peek() {
	case ',', ']', '}':
		return true
	case ':':
		return p.endsFlowWord(p.pos + 1)
	}
	return p.done()
}

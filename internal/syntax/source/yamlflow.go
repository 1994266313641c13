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
		n.Kind, n.Kids = List, p.flow(']')
	case c == '{' && placeholderAt(p.rest()) == 0:
		n.Kind, n.Kids = Map, p.flow('}')
	case c == '"' || c == '\'':
		n.Kind, n.Text = String, p.quoted()
	default:
		n = PlainScalar(p.plain(indent, inFlow))
	}
	p.last = p.pos
	n.Span = p.since(start)
	return n
}

// flow reads the content of {...} or [...], where indentation counts for nothing.
func (p *yamlParser) flow(closer byte) []Node {
	opener := p.pos
	mark := p.begin()
	p.take(1)
	for p.flowToken(opener); p.err == nil && p.peek() != closer; {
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
	hasColon := p.peek() == ':' && (first.Flags&Plain == 0 || p.endsFlowWord(p.pos+1))
	if closer == ']' && !hasColon && !marked {
		p.add(first)
		return
	}
	if !marked && (start < p.lineStart || p.pos-start > longestKey) {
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
	p.add(Node{Kind: Map, Kids: p.end(mark), Span: Span{int32(start), int32(p.last)}})
}

// endsFlowWord reports whether a colon just before an offset is not part of a plain scalar.
func (p *yamlParser) endsFlowWord(i int) bool {
	return p.blankAt(i) || strings.IndexByte(",]}", p.text[i]) >= 0
}

func (p *yamlParser) flowValue(opener int) (Node, properties) {
	before := p.startWeighing()
	var own properties
	for p.peek() == '&' || p.peek() == '!' {
		own = p.combine(own, p.properties())
		p.flowToken(opener)
	}
	c := p.peek()
	if p.done() || c == ',' || c == ']' || c == '}' || c == ':' && p.endsFlowWord(p.pos+1) {
		return p.finish(p.empty(), own, before), own
	}
	return p.finish(p.inline(0, true), own, before), own
}

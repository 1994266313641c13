package source

import "strings"

// slot is the place of a value in a block collection.
type slot struct {
	// parent is the column of the collection, or -1 for a whole document.
	parent int
	// afterKey is set for the value of a map's member.
	afterKey bool
	// mayNest is set when a block collection may start on the same line.
	mayNest bool
}

// blockValue reads the value of a slot, and stops at the token after it.
func (p *yamlParser) blockValue(s slot) Node {
	before := p.startMeasuring()
	var outer properties
	for {
		p.nextToken()
		if p.isEmpty(s) {
			return p.finish(p.empty(), outer, before)
		}
		s.mayNest = s.mayNest || p.startsLine()
		start := p.pos
		own := p.properties()
		if p.pos > start && p.atLineEnd() {
			outer = p.combine(outer, own)
			continue
		}
		n, isKey := p.content(s, start)
		if !isKey {
			return p.finish(n, p.combine(outer, own), before)
		}
		return p.finish(p.mapping(start, p.asKey(n, own)), outer, before)
	}
}

// isEmpty reports whether the token at the cursor lies beyond a slot.
func (p *yamlParser) isEmpty(s slot) bool {
	switch {
	case p.atDocumentEnd():
		return true
	case !p.startsLine() || p.column() > s.parent:
		return false
	case p.column() < s.parent || !s.afterKey:
		return true
	}
	return !p.atIndicator('-') && !p.atUnindentedValue()
}

// atUnindentedValue reports whether a token in the same column as its key is still a
// value. Envoy accepts one that is in brackets or quotes, or a block scalar.
func (p *yamlParser) atUnindentedValue() bool {
	if p.peek() != '"' && p.peek() != '\'' {
		return strings.IndexByte("[{|>", p.peek()) >= 0 && p.placeholderAt(p.rest()) == 0
	}
	ahead := yamlParser{scanner: scanner{input: p.input, pos: p.pos}, lineStart: p.lineStart}
	ahead.quoted()
	return ahead.atLineEnd()
}

// content reads a value whose properties began at start. If it finds a map, it
// returns only the first key, since those properties are the key's.
func (p *yamlParser) content(s slot, start int) (n Node, isKey bool) {
	opensCollection := p.atIndicator('-') || p.atIndicator('?')
	switch {
	case opensCollection && (!s.mayNest || p.pos > start):
		p.invalid("%q must start its line here; if it is text, put it in quotes", p.peek())
		return n, false
	case p.atIndicator('-'):
		return p.sequence(), false
	case p.atIndicator('?'):
		return p.mapping(start, yamlKey{}), false
	case p.peek() == '|' || p.peek() == '>':
		n = p.blockScalar(s.parent)
		p.nextToken()
		return n, false
	}
	n = p.inline(s.parent+1, false)
	isWholeDocument := s.parent < 0 && !n.Kind.IsScalar() && p.peek() != ':'
	if p.atLineEnd() || isWholeDocument {
		p.nextToken()
		return n, false
	}
	switch {
	case !p.atIndicator(':'):
		p.invalid("there is more text after the value; if it belongs to the value, put it all in quotes")
	case start < p.lineStart:
		p.invalid("this key continues the value above it; check the indentation, and the colon of that line")
	case !s.mayNest:
		p.invalid("a value cannot hold a colon and a space; put it in quotes")
	}
	return n, p.err == nil
}

// isShifted reports whether Envoy miscounts the columns of the current line, because
// the line before it ends unlike the first.
func (p *yamlParser) isShifted() bool {
	return p.lineStart > 0 && p.text[p.lineStart-1] != p.lineEnd
}

// checkEntry checks what lies before a key or a dash. firstShifted is what isShifted
// said at the first entry of the collection.
func (p *yamlParser) checkEntry(start int, firstShifted bool) {
	// After CR LF in a file of CRs, every line is off by one. After a lone CR, by any amount.
	if p.isShifted() != firstShifted || firstShifted && p.lineEnd == '\n' {
		p.quirk(MixedLineEnds, start, start+1)
	}
	p.checkIndent(start)
}

// checkIndent refuses a tab among the spaces before a token.
func (p *yamlParser) checkIndent(start int) {
	// This is much quicker than the loop, and few lines have a tab.
	if start <= p.lineStart || !strings.Contains(p.text[p.lineStart:start], "\t") {
		return
	}
	for i := start - 1; i >= p.lineStart && isSpace(p.text[i]); i-- {
		if p.text[i] == '\t' {
			p.pos = i
			p.invalid("a tab cannot indent a key or a list item")
			return
		}
	}
}

// continuesBlock reports whether the next token belongs to the collection at a column.
func (p *yamlParser) continuesBlock(column int) bool {
	if p.atDocumentEnd() {
		return false
	}
	if p.column() != column {
		p.checkIndent(p.pos)
	}
	if !p.done() && p.column() > column {
		p.invalid("this line is not indented like the keys or items above it")
	}
	return !p.done() && p.column() == column
}

func (p *yamlParser) sequence() Node {
	start := p.pos
	column := p.column()
	mark := p.begin()
	shifted := p.isShifted()
	for p.err == nil {
		p.checkEntry(p.pos, shifted)
		p.take(len("-"))
		p.add(p.blockValue(slot{parent: column, mayNest: true}))
		if !p.continuesBlock(column) || !p.atIndicator('-') {
			break
		}
	}
	return Node{Kind: List, Children: p.end(mark), Span: Span{int32(start), int32(p.last)}}
}

// mapping reads a block map that starts at an offset of the current line. Its
// first key has been read, unless it is marked with "?".
func (p *yamlParser) mapping(start int, key yamlKey) Node {
	first := start
	column := start - p.lineStart
	mark := p.begin()
	shifted := p.isShifted()
	for p.err == nil {
		p.checkEntry(start, shifted)
		if p.atIndicator('?') {
			p.markedMember(column)
		} else {
			p.colon(start)
			p.addMember(key, p.blockValue(slot{parent: column, afterKey: true}))
		}
		if !p.continuesBlock(column) {
			break
		}
		start = p.pos
		if !p.atIndicator('?') {
			key = p.blockKey(column)
		}
	}
	return Node{Kind: Map, Children: p.end(mark), Span: Span{int32(first), int32(p.last)}}
}

// blockKey reads a key, and stops at its colon.
func (p *yamlParser) blockKey(column int) yamlKey {
	start := p.pos
	lineStart := p.lineStart
	if p.atIndicator('-') {
		p.invalid("a list item cannot be among the keys of a map; check its indentation")
		return yamlKey{}
	}
	own := p.properties()
	var key yamlKey
	if !p.atLineEnd() {
		key = p.asKey(p.inline(column+1, false), own)
		p.skipSpaces()
	}
	if p.err == nil && (!p.atIndicator(':') || p.lineStart != lineStart) {
		p.pos = start
		p.lineStart = lineStart
		p.invalid("this line needs a key, a colon and a space")
	}
	return key
}

// longestKey is the greatest distance from the start of a key to its colon.
const longestKey = 1024

// colon moves past the colon of a key that began at start.
func (p *yamlParser) colon(start int) {
	if p.err == nil && p.pos-start > longestKey {
		p.invalid("a key of more than %d characters needs a ? before it", longestKey)
	}
	if p.err == nil {
		p.take(len(":"))
	}
}

// markedMember reads "? key", and ": value" if that follows.
func (p *yamlParser) markedMember(column int) {
	p.take(len("?"))
	key := p.asKey(p.blockValue(slot{parent: column, mayNest: true}), properties{})
	value := p.empty()
	if p.column() == column && p.atIndicator(':') {
		p.take(len(":"))
		value = p.blockValue(slot{parent: column, afterKey: true, mayNest: true})
	}
	p.addMember(key, value)
}

// empty returns the null that stands for a value which was left out.
func (p *yamlParser) empty() Node {
	return Node{Flags: Plain, Span: Span{int32(p.last), int32(p.last)}}
}

// yamlKey is the key of a member.
type yamlKey struct {
	Span
	name string
	// ignored is set by the tag !ignore. Envoy skips such a member, which lets a
	// file hold spare anchors.
	ignored bool
}

// asKey turns a node that has been read into a key.
func (p *yamlParser) asKey(key Node, own properties) yamlKey {
	if !key.Kind.IsScalar() && p.err == nil {
		p.pos = int(key.Start)
		p.invalid("a key must be text, not %s", key.Kind)
	}
	if own.anchor != "" {
		p.finish(key, own, p.startMeasuring())
	}
	name := key.Text
	if key.Has(Plain) && !key.Empty() && p.wrapped != key.Span {
		// The Text of a boolean or a number is normalised.
		name = p.text[key.Start:key.End]
	}
	return yamlKey{key.Span, name, own.tag == "!ignore"}
}

func (p *yamlParser) addMember(key yamlKey, value Node) {
	if key.ignored && !p.keepsIgnored {
		return
	}
	if key.ignored {
		value.Flags |= Ignored
	}
	value.Key = key.name
	value.SetKeySpan(key.Span)
	p.add(value)
}

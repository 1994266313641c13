package sketch

import "github.com/routec/routec/internal/syntax/source"

// parser fills nodes. Its methods take outer, the column of the key or the dash that the value
// belongs to. That is -1 for a document.
type parser struct {
	scanner
	depth int
}

// block reads a value that is not inside brackets, if there is one.
func (p *parser) block(n *Node, outer int) {
	p.skipToValue()
	// A member's list may have its dashes right below the key.
	isOwnList := n.IsMember() && p.column() == outer && p.atWord("-")
	if p.atDocumentEnd() || p.startsLine() && p.column() <= outer && !isOwnList {
		return
	}
	isAfterKey := n.IsMember() && !p.startsLine()
	p.within(n, func() {
		switch {
		case isAny(p.peek(), "{[") && !p.at("{{"):
			p.isJSON = outer < 0
			p.brackets(n, outer)
			p.isJSON = false
		case isAny(p.peek(), "|>") && !n.IsBlock:
			n.IsBlock = true
			p.take()
			p.skipLine()
			p.block(n, outer)
		case !isAfterKey && p.atWord("-"):
			p.list(n, outer)
		case !isAfterKey && (p.atKey(false) || p.hasSiblingBelow()):
			p.mapping(n)
		default:
			n.Kind = source.String
			n.Text, _ = p.word(false)
		}
	})
}

// within gives n the span of what read takes. It leaves out what is nested too deep.
func (p *parser) within(n *Node, read func()) {
	if p.depth > source.MaxDepth {
		p.skipLine()
		return
	}
	start := p.pos
	p.depth++
	read()
	p.depth--
	n.Span = source.Span{Start: int32(start), End: int32(p.wordEnd)}
}

// hasSiblingBelow reports whether the next line starts in the same column. A word is then a key
// whose colon is still to come.
func (p *parser) hasSiblingBelow() bool {
	ahead := p.scanner
	ahead.skipLine()
	ahead.skipBlanks()
	return !ahead.atDocumentEnd() && ahead.column() == p.column()
}

// nextAt moves to the next line that starts in a column, past those that are indented more. It
// reports false at one that is indented less.
func (p *parser) nextAt(column int) bool {
	for p.skipBlanks(); !p.atDocumentEnd(); p.skipBlanks() {
		if p.startsLine() && p.column() <= column {
			return p.column() == column
		}
		p.skipLine()
	}
	return false
}

func (p *parser) mapping(n *Node) {
	n.Kind = source.Map
	column := p.column()
	for isMore := true; isMore; isMore = p.nextAt(column) {
		if p.atWord("-") {
			p.skipLine()
			continue
		}
		member := n.add()
		member.Key, member.KeySpan = p.word(false)
		member.HasColon = p.takeColon()
		p.block(member, column)
	}
}

func (p *parser) list(n *Node, outer int) {
	n.Kind = source.List
	column := p.column()
	for isMore := true; isMore; isMore = p.nextAt(column) {
		switch {
		case p.atWord("-"):
			p.take()
			p.block(n.add(), column)
		case column == outer:
			return
		default:
			p.skipLine()
		}
	}
}

// brackets reads a map or a list that starts with a bracket.
func (p *parser) brackets(n *Node, outer int) {
	closer := "]"
	n.Kind = source.List
	if p.at("{") {
		closer = "}"
		n.Kind = source.Map
	}
	p.take()
	for p.skipToValue(); !p.bracketsEnd(outer); p.skipToValue() {
		if isAny(p.peek(), ",:") {
			p.take()
			continue
		}
		child := n.add()
		child.InBrackets = true
		if n.Kind == source.Map && !isAny(p.peek(), "{[") {
			p.member(child, outer)
		} else {
			p.value(child, outer)
		}
	}
	if p.at(closer) {
		p.take()
	}
}

// bracketsEnd is true at a closing bracket, and at a line that is indented too little to be inside.
func (p *parser) bracketsEnd(outer int) bool {
	return p.atDocumentEnd() || isAny(p.peek(), "}]") || p.startsLine() && p.column() <= outer
}

// member reads a key inside brackets, and its value if it has one yet.
func (p *parser) member(n *Node, outer int) {
	n.Key, n.KeySpan = p.word(true)
	n.HasColon = p.takeColon()
	p.skipToValue()
	if !n.HasColon || p.bracketsEnd(outer) || p.at(",") {
		return
	}
	isNextMember := p.startsLine() && !isAny(p.peek(), "{[") && p.atKey(true)
	if !isNextMember {
		p.value(n, outer)
	}
}

// value reads a value inside brackets.
func (p *parser) value(n *Node, outer int) {
	p.within(n, func() {
		if isAny(p.peek(), "{[") {
			p.brackets(n, outer)
			return
		}
		n.Kind = source.String
		n.Text, _ = p.word(true)
	})
}

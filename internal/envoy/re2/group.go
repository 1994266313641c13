package re2

import (
	"strings"
	"unicode"
)

// group reads a group. It returns nil for one that only sets flags.
func (p *parser) group() *node {
	from := p.rest
	outer := p.flags
	captures := true
	switch {
	case p.eat("(?="), p.eat("(?!"), p.eat("(?<="), p.eat("(?<!"):
		p.fail(Lookaround, p.since(from))
	case p.eat("(?P<"), p.eat("(?<"):
		p.groupName(from)
	case p.eat("(?"):
		captures = false
		if !p.groupFlags(from) {
			return nil
		}
	default:
		p.next()
	}
	p.depth++
	if p.depth > maxNesting {
		p.fail(TooLarge, "")
	}
	if captures {
		p.groups++
	}
	number := p.groups
	body := p.alternation()
	if !p.eat(")") {
		p.fail(OpenParen, "")
	}
	p.depth--
	p.flags = outer
	if captures {
		return &node{op: opCapture, min: int32(number), subs: []*node{body}}
	}
	return body
}

func (p *parser) groupName(from string) {
	name, rest, closed := strings.Cut(p.rest, ">")
	p.rest = rest
	valid := closed && name != ""
	for valid && name != "" {
		c, length := p.decode(name)
		valid = unicode.In(c, unicode.L, unicode.Nd, unicode.Pc)
		name = name[length:]
	}
	if !valid {
		p.fail(BadGroup, p.since(from))
	}
}

// groupFlags reads the flags after "(?" and reports whether a body follows.
func (p *parser) groupFlags(from string) bool {
	// clearing is set after a -, and dangling while no flag has followed that -.
	clearing := false
	dangling := false
	for {
		switch c := p.next(); {
		case flagLetters[c] != 0 && clearing:
			p.flags &^= flagLetters[c]
			dangling = false
		case flagLetters[c] != 0:
			p.flags |= flagLetters[c]
		case c == '-' && !clearing:
			clearing = true
			dangling = true
		case (c == ':' || c == ')') && !dangling:
			return c == ':'
		default:
			p.fail(BadGroup, p.since(from))
			return false
		}
	}
}

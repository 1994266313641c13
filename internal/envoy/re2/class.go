package re2

import (
	"strconv"
	"strings"
	"unicode"
)

var posixClasses = map[string]string{
	"alnum": "09AZaz", "alpha": "AZaz", "ascii": "\x00\x7f", "blank": "\t\t  ", "cntrl": "\x00\x1f\x7f\x7f",
	"digit": "09", "graph": "!~", "lower": "az", "print": " ~", "punct": "!/:@[`{~", "space": "\t\r  ",
	"upper": "AZ", "word": "09AZaz__", "xdigit": "09AFaf",
}

var wordBytes = Bytes(posixClasses["word"])

var perlClasses = map[byte]ByteSet{'d': Bytes("09"), 's': Bytes("\t\n\f\r  "), 'w': wordBytes}

// class reads a [...] set.
func (p *parser) class() ByteSet {
	p.next()
	var set ByteSet
	negated := p.eat("^")
	for first := true; first || !p.eat("]"); first = false {
		if p.rest == "" {
			p.fail(OpenBracket, "")
			break
		}
		set = set.union(p.classItem())
	}
	if negated {
		return set.Invert()
	}
	return set
}

func (p *parser) classItem() ByteSet {
	if set, ok := p.posixClass(); ok {
		return set
	}
	if set, ok := p.namedClass(); ok {
		return set
	}
	from := p.rest
	lo := p.char()
	hi := lo
	if len(p.rest) >= 2 && p.rest[0] == '-' && p.rest[1] != ']' {
		p.next()
		if hi = p.char(); hi < lo {
			p.fail(BadRange, p.since(from))
		}
	}
	var set ByteSet
	set.addRange(lo, hi)
	return p.finish(set, false)
}

// finish applies the case flag, and then negation.
func (p *parser) finish(set ByteSet, negated bool) ByteSet {
	if p.flags&foldCase != 0 {
		set = set.folded()
	}
	if negated {
		return set.Invert()
	}
	return set
}

func (p *parser) posixClass() (ByteSet, bool) {
	if !strings.HasPrefix(p.rest, "[:") {
		return ByteSet{}, false
	}
	name, rest, closed := strings.Cut(p.rest[2:], ":]")
	if !closed {
		return ByteSet{}, false
	}
	bounds, known := posixClasses[strings.TrimPrefix(name, "^")]
	if p.rest = rest; !known {
		p.fail(BadRange, "[:"+name+":]")
	}
	return p.finish(Bytes(bounds), strings.HasPrefix(name, "^")), true
}

// namedClass reads \d and its like, or a \p class.
func (p *parser) namedClass() (ByteSet, bool) {
	if len(p.rest) < 2 || p.rest[0] != '\\' {
		return ByteSet{}, false
	}
	from, letter := p.rest, p.rest[1]
	lower, negated := letter|0x20, letter < 'a'
	set, isPerl := perlClasses[lower]
	if !isPerl && lower != 'p' {
		return set, false
	}
	if p.rest = p.rest[2:]; isPerl {
		return p.finish(set, negated), true
	}
	name, closed := string([]byte{p.next()}), true
	if name == "{" {
		name, p.rest, closed = strings.Cut(p.rest, "}")
	}
	name, inverted := strings.CutPrefix(name, "^")
	set, known := unicodeClass(name)
	if !known || !closed {
		p.fail(BadRange, p.since(from))
	}
	return p.finish(set, negated != inverted), true
}

func unicodeClass(name string) (set ByteSet, known bool) {
	table := unicode.Scripts[name]
	if table == nil && name != "Cn" && name != "LC" {
		table = unicode.Categories[name]
	}
	for c := range 256 {
		if name == "Any" || table != nil && unicode.Is(table, rune(c)) {
			set.addRange(byte(c), byte(c))
		}
	}
	return set, name == "Any" || table != nil
}

var controlEscapes = map[byte]byte{'a': '\a', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v'}

// char reads one byte, which may be written as an escape.
func (p *parser) char() byte {
	from := p.rest
	if c := p.next(); c != '\\' {
		return c
	}
	c, digits, base := p.next(), "", 16
	switch {
	case len(from) < 2:
	case controlEscapes[c] != 0:
		return controlEscapes[c]
	case c < 0x80 && (c == '_' || !wordBytes.Has(c)):
		return c
	case c == 'x':
		digits = p.hexDigits()
	case '0' <= c && c <= '9':
		digits, base = from[1:min(4, len(from))], 8
		digits = digits[:len(digits)-len(strings.TrimLeft(digits, "01234567"))]
		if len(digits) < 2 && c != '0' {
			p.fail(Backreference, p.since(from))
			return 0
		}
		p.rest = from[1+len(digits):]
	}
	v, err := strconv.ParseUint(digits, base, 8)
	if err != nil {
		p.fail(BadEscape, p.since(from))
	}
	return byte(v)
}

// hexDigits reads what follows \x: two digits, or any number in braces.
func (p *parser) hexDigits() string {
	if p.eat("{") {
		digits, rest, closed := strings.Cut(p.rest, "}")
		if p.rest = rest; !closed {
			return ""
		}
		return digits
	}
	return string([]byte{p.next(), p.next()})
}

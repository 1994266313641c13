package re2

import (
	"strconv"
	"strings"
	"unicode"
)

// posixClasses gives each class as pairs of bounds, for Bytes.
var posixClasses = map[string]string{
	"alnum":  "09AZaz",
	"alpha":  "AZaz",
	"ascii":  "\x00\x7f",
	"blank":  "\t\t  ",
	"cntrl":  "\x00\x1f\x7f\x7f",
	"digit":  "09",
	"graph":  "!~",
	"lower":  "az",
	"print":  " ~",
	"punct":  "!/:@[`{~",
	"space":  "\t\r  ",
	"upper":  "AZ",
	"word":   "09AZaz__",
	"xdigit": "09AFaf",
}

var wordBytes = Bytes(posixClasses["word"])

var perlClasses = map[byte]ByteSet{'d': Bytes("09"), 's': Bytes("\t\n\f\r  "), 'w': wordBytes}

// class reads a [...] set.
func (p *parser) class() ByteSet {
	p.next()
	var set ByteSet
	negated := p.eat("^")
	// A ] that comes first is a member of the set.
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
		hi = p.char()
		if hi < lo {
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
	p.rest = rest
	if !known {
		p.fail(BadRange, "[:"+name+":]")
	}
	return p.finish(Bytes(bounds), strings.HasPrefix(name, "^")), true
}

// namedClass reads \d and its like, or a \p class.
func (p *parser) namedClass() (ByteSet, bool) {
	if len(p.rest) < 2 || p.rest[0] != '\\' {
		return ByteSet{}, false
	}
	from := p.rest
	letter := p.rest[1]
	// A capital, as in \D, negates the class.
	negated := 'A' <= letter && letter <= 'Z'
	lower := letter
	if negated {
		lower += 'a' - 'A'
	}
	set, isPerl := perlClasses[lower]
	if !isPerl && lower != 'p' {
		return set, false
	}
	p.rest = p.rest[2:]
	if isPerl {
		return p.finish(set, negated), true
	}
	name := string([]byte{p.next()})
	closed := true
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
	if name == "Any" {
		return anyByte, true
	}
	table := unicode.Scripts[name]
	// Go has these two categories, and RE2 does not.
	if table == nil && name != "Cn" && name != "LC" {
		table = unicode.Categories[name]
	}
	if table == nil {
		return set, false
	}
	for c := range 256 {
		if unicode.Is(table, rune(c)) {
			set.addRange(byte(c), byte(c))
		}
	}
	return set, true
}

var controlEscapes = map[byte]byte{'a': '\a', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v'}

// char reads one byte, which may be written as an escape.
func (p *parser) char() byte {
	from := p.rest
	if c := p.next(); c != '\\' {
		return c
	}
	if p.rest == "" {
		p.fail(BadEscape, from)
		return 0
	}
	c := p.next()
	isPunctuation := c <= unicode.MaxASCII && (c == '_' || !wordBytes.Has(c))
	switch {
	case controlEscapes[c] != 0:
		return controlEscapes[c]
	case isPunctuation:
		return c
	case c == 'x':
		return p.byteValue(p.hexDigits(), 16, from)
	case '0' <= c && c <= '9':
		return p.octal(from)
	}
	p.fail(BadEscape, p.since(from))
	return 0
}

// octal reads an escape of up to three octal digits. from starts at its backslash.
func (p *parser) octal(from string) byte {
	next := from[1:min(4, len(from))]
	afterDigits := strings.TrimLeft(next, "01234567")
	digits := strings.TrimSuffix(next, afterDigits)
	if len(digits) < 2 && next[0] != '0' {
		p.fail(Backreference, p.since(from))
		return 0
	}
	p.rest = from[1+len(digits):]
	return p.byteValue(digits, 8, from)
}

// byteValue parses the digits of the escape that starts at from.
func (p *parser) byteValue(digits string, base int, from string) byte {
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
		p.rest = rest
		if !closed {
			return ""
		}
		return digits
	}
	return string([]byte{p.next(), p.next()})
}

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
func (p *parser) class() charSet {
	p.next()
	var set charSet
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
		return p.invert(set)
	}
	return set
}

func (p *parser) classItem() charSet {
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
	return p.finish(p.setOf(runeRange{lo, max(lo, hi)}), false)
}

// finish applies the case flag, and then negation.
func (p *parser) finish(set charSet, negated bool) charSet {
	if p.flags&foldCase != 0 {
		set = p.fold(set)
	}
	if negated {
		return p.invert(set)
	}
	return set
}

func (p *parser) posixClass() (charSet, bool) {
	if !strings.HasPrefix(p.rest, "[:") {
		return charSet{}, false
	}
	name, rest, closed := strings.Cut(p.rest[2:], ":]")
	if !closed {
		return charSet{}, false
	}
	bounds, known := posixClasses[strings.TrimPrefix(name, "^")]
	p.rest = rest
	if !known {
		p.fail(BadRange, "[:"+name+":]")
	}
	return p.finish(charSet{narrow: Bytes(bounds)}, strings.HasPrefix(name, "^")), true
}

// namedClass reads \d and its like, or a \p class.
func (p *parser) namedClass() (charSet, bool) {
	if len(p.rest) < 2 || p.rest[0] != '\\' {
		return charSet{}, false
	}
	from := p.rest
	letter := p.rest[1]
	// A capital, as in \D, negates the class.
	negated := 'A' <= letter && letter <= 'Z'
	lower := letter
	if negated {
		lower += 'a' - 'A'
	}
	narrow, isPerl := perlClasses[lower]
	if !isPerl && lower != 'p' {
		return charSet{}, false
	}
	p.rest = p.rest[2:]
	if isPerl {
		return p.finish(charSet{narrow: narrow}, negated), true
	}
	name := string([]byte{p.next()})
	closed := true
	if name == "{" {
		name, p.rest, closed = strings.Cut(p.rest, "}")
	}
	name, inverted := strings.CutPrefix(name, "^")
	set, known := p.unicodeClass(name)
	if !known || !closed {
		p.fail(BadRange, p.since(from))
	}
	return p.finish(set, negated != inverted), true
}

func (m Mode) unicodeClass(name string) (set charSet, known bool) {
	if name == "Any" {
		return m.invert(charSet{}), true
	}
	table := unicode.Scripts[name]
	// Go has these two categories, and RE2 does not.
	if table == nil && name != "Cn" && name != "LC" {
		table = unicode.Categories[name]
	}
	if table == nil {
		return set, false
	}
	var ranges []runeRange
	add := func(lo, hi, stride rune) {
		if stride == 1 {
			ranges = append(ranges, runeRange{lo, hi})
			return
		}
		for c := lo; c <= min(hi, m.last()); c += stride {
			ranges = append(ranges, runeRange{c, c})
		}
	}
	for _, r := range table.R16 {
		add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
	}
	for _, r := range table.R32 {
		add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
	}
	return m.setOf(ranges...), true
}

var controlEscapes = map[byte]byte{'a': '\a', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v'}

// char reads one character, which may be written as an escape.
func (p *parser) char() rune {
	from := p.rest
	if c := p.nextChar(); c != '\\' {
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
		return rune(controlEscapes[c])
	case isPunctuation:
		return rune(c)
	case c == 'x':
		return p.charValue(p.hexDigits(), 16, from)
	case '0' <= c && c <= '9':
		return p.octal(from)
	}
	p.fail(BadEscape, p.since(from))
	return 0
}

// octal reads an escape of up to three octal digits. from starts at its backslash.
func (p *parser) octal(from string) rune {
	next := from[1:min(4, len(from))]
	afterDigits := strings.TrimLeft(next, "01234567")
	digits := strings.TrimSuffix(next, afterDigits)
	if len(digits) < 2 && next[0] != '0' {
		p.fail(Backreference, p.since(from))
		return 0
	}
	p.rest = from[1+len(digits):]
	return p.charValue(digits, 8, from)
}

// charValue parses the digits of the escape that starts at from.
func (p *parser) charValue(digits string, base int, from string) rune {
	v, err := strconv.ParseUint(digits, base, 31)
	if err != nil || rune(v) > p.last() {
		p.fail(BadEscape, p.since(from))
		return 0
	}
	return rune(v)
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

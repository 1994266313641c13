package re2

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

const (
	maxCount   = 1000
	maxNesting = 1000
	// maxPattern bounds the work on one pattern. RE2 runs out of memory near it.
	maxPattern = 1 << 20
)

type parser struct {
	Mode
	rest   string
	flags  flags
	groups int
	depth  int
	err    *Error
}

func parse(pattern string, mode Mode) (*node, int, *Error) {
	if len(pattern) > maxPattern {
		return nil, 0, &Error{Problem: TooLarge}
	}
	p := parser{Mode: mode, rest: pattern}
	tree := p.alternation()
	if p.rest != "" {
		p.fail(StrayParen, "")
	}
	return tree, p.groups, p.err
}

func (p *parser) fail(problem Problem, text string) {
	if p.err == nil {
		p.err = &Error{problem, text}
	}
	p.rest = ""
}

func (p *parser) eat(prefix string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, prefix)
	return found
}

// next returns the next byte, or 0 at the end.
func (p *parser) next() byte {
	if p.rest == "" {
		return 0
	}
	c := p.rest[0]
	p.rest = p.rest[1:]
	return c
}

// nextChar is next for a character.
func (p *parser) nextChar() rune {
	c, length := p.decode(p.rest)
	p.rest = p.rest[length:]
	return c
}

// since returns what was read since rest was from.
func (p *parser) since(from string) string { return from[:len(from)-len(p.rest)] }

func (p *parser) alternation() *node {
	branches := []*node{p.sequence()}
	for p.eat("|") {
		last := branches[len(branches)-1]
		next := p.sequence()
		// RE2 drops a single byte that is next to a dot which matches everything.
		switch {
		case last.op == opAnyChar && next.isOneChar():
			continue
		case next.op == opAnyChar && last.isOneChar():
			branches[len(branches)-1] = next
		default:
			branches = append(branches, next)
		}
	}
	if len(branches) == 1 {
		return branches[0]
	}
	return join(opAlternate, factor(spread(opAlternate, branches))...)
}

// spread replaces each node of kind o with its children.
func spread(o op, nodes []*node) []*node {
	out := make([]*node, 0, len(nodes))
	for _, n := range nodes {
		if n.op == o {
			out = append(out, n.subs...)
		} else {
			out = append(out, n)
		}
	}
	return out
}

func (p *parser) sequence() *node {
	var items []*node
	// repeated is where the previous token began, if it was a repetition.
	repeated := ""
	for p.rest != "" && p.rest[0] != '|' && p.rest[0] != ')' {
		from := p.rest
		o, lo, hi, ok := p.repetition()
		switch {
		case !ok:
			items = p.atom(items)
			repeated = ""
		case repeated != "":
			p.eat("?")
			p.fail(DoubleRepeat, p.since(repeated))
		case len(items) == 0:
			p.fail(NothingToLoop, p.since(from))
		default:
			items[len(items)-1] = p.repeat(items[len(items)-1], o, lo, hi, from)
			repeated = from
		}
	}
	items = mergeText(items)
	if len(items) == 1 {
		return items[0]
	}
	return join(opConcat, spread(opConcat, items)...)
}

// mergeText joins neighbouring pieces of text that treat letter case alike.
func mergeText(items []*node) []*node {
	canJoin := func(a, b *node) bool {
		return a.op == opText && b.op == opText && a.flags&foldCase == b.flags&foldCase
	}
	out := items[:0]
	for i := 0; i < len(items); {
		first := items[i]
		end := i + 1
		for end < len(items) && canJoin(first, items[end]) {
			end++
		}
		if end > i+1 {
			var text strings.Builder
			for _, n := range items[i:end] {
				text.WriteString(n.text)
			}
			first.text = text.String()
		}
		out = append(out, first)
		i = end
	}
	return out
}

// repetition reads *, +, ? or a count. A { that starts no count is plain text.
func (p *parser) repetition() (o op, lo, hi int32, ok bool) {
	from := p.rest
	switch p.next() {
	case '*':
		return opStar, 0, 0, true
	case '+':
		return opPlus, 0, 0, true
	case '?':
		return opQuest, 0, 0, true
	case '{':
		if lo, hi, ok := p.counts(); ok {
			return opRepeat, lo, hi, true
		}
	}
	p.rest = from
	return 0, 0, 0, false
}

// counts reads what follows the { of {n}, {n,} or {n,m}.
func (p *parser) counts() (lo, hi int32, ok bool) {
	lo, ok = p.count()
	switch {
	case !ok:
		return 0, 0, false
	case p.eat(",}"):
		return lo, unbounded, true
	case p.eat(","):
		hi, ok = p.count()
		return lo, hi, ok && p.eat("}")
	}
	return lo, lo, p.eat("}")
}

func (p *parser) count() (int32, bool) {
	const maxDigits = 9
	from := p.rest
	p.rest = strings.TrimLeft(p.rest, "0123456789")
	digits := p.since(from)
	v, err := strconv.ParseInt(digits, 10, 32)
	hasLeadingZero := len(digits) > 1 && digits[0] == '0'
	return int32(v), err == nil && len(digits) <= maxDigits && !hasLeadingZero
}

func (p *parser) repeat(sub *node, o op, lo, hi int32, from string) *node {
	f := p.flags
	if p.eat("?") {
		f ^= lazy
	}
	if o != opRepeat {
		return loop(o, sub, f)
	}
	n := &node{op: opRepeat, flags: f, min: lo, max: hi, subs: []*node{sub}}
	isReversed := hi != unbounded && hi < lo
	isTooMany := max(lo, hi) >= 2 && !countsFit(n, maxCount)
	if isReversed || isTooMany {
		p.fail(BadCount, p.since(from))
	}
	return n
}

// countsFit reports whether nested counts multiply to no more than room.
func countsFit(n *node, room int32) bool {
	if times := max(n.min, n.max); n.op == opRepeat && times > 0 {
		room /= times
	}
	for _, sub := range n.subs {
		if !countsFit(sub, room) {
			return false
		}
	}
	return room > 0
}

var notNewline = Single('\n', false).Invert()

// dots has what a dot matches in each mode.
var dots = map[Mode]*charSet{
	OnBytes:      {narrow: notNewline},
	OnCharacters: new(OnCharacters.invert(charSet{narrow: Single('\n', false)})),
}

// atom appends the nodes of the next token. There may be none, or several.
func (p *parser) atom(items []*node) []*node {
	switch p.rest[0] {
	case '(':
		if group := p.group(); group != nil {
			return append(items, group)
		}
		return items
	case '[':
		return append(items, p.classNode(p.class()))
	case '\\':
		return p.escaped(items)
	case '^':
		return append(items, p.anchor(beginText, beginLine, 0))
	case '$':
		return append(items, p.anchor(endText, endLine, dollar))
	case '.':
		p.next()
		if p.flags&dotAll != 0 {
			return append(items, &node{op: opAnyChar, mode: p.Mode})
		}
		return append(items, &node{op: opClass, set: dots[p.Mode]})
	}
	return p.plainRun(items)
}

// plainRun takes ordinary characters as one node, except for the last, which a
// repetition may follow.
func (p *parser) plainRun(items []*node) []*node {
	last := strings.IndexAny(p.rest[1:], `\.+*?()|[{^$`)
	if last < 0 {
		last = len(p.rest) - 1
	}
	afterRun := len(p.rest) - last - 1
	for p.Mode == OnCharacters && last > 0 && !utf8.RuneStart(p.rest[last]) {
		last--
	}
	if last > 0 && p.flags&foldCase == 0 {
		items = append(items, &node{op: opText, mode: p.Mode, text: p.rest[:last]})
		p.rest = p.rest[last:]
	}
	for len(p.rest) > afterRun {
		items = append(items, p.literal(p.nextChar()))
	}
	return items
}

func (p *parser) anchor(ofText, ofLine assertion, f flags) *node {
	p.next()
	if p.flags&multiLine != 0 {
		return &node{op: opAssert, assert: ofLine}
	}
	return &node{op: opAssert, assert: ofText, flags: f}
}

func (p *parser) literal(c rune) *node {
	if p.flags&foldCase != 0 && p.Mode == OnCharacters && hasOtherCase(c) {
		return p.classNode(p.fold(p.setOf(runeRange{c, c})))
	}
	if p.flags&foldCase != 0 && 'A' <= c && c <= 'Z' {
		c += 'a' - 'A'
	}
	return &node{op: opText, flags: p.flags & foldCase, mode: p.Mode, text: p.encode(c)}
}

// classNode makes text of a set that holds one character, or one letter of ASCII in both cases.
func (p *parser) classNode(set charSet) *node {
	count := set.narrow.count()
	if count == 0 && len(set.wide) == 1 && set.wide[0].lo == set.wide[0].hi {
		return &node{op: opText, flags: p.flags & foldCase, mode: p.Mode, text: p.encode(set.wide[0].lo)}
	}
	if count == 0 || count > 2 || len(set.wide) > 0 {
		return &node{op: opClass, set: &set}
	}
	c, _ := set.narrow.Pick()
	switch {
	case count == 1:
		return p.literal(rune(c))
	case set.narrow == Single(c, true):
		return &node{op: opText, flags: foldCase, mode: p.Mode, text: string([]byte{c})}
	}
	return &node{op: opClass, set: &set}
}

var assertionEscapes = map[byte]assertion{
	'A': beginText,
	'z': endText,
	'b': wordBoundary,
	'B': notWordBoundary,
}

func (p *parser) escaped(items []*node) []*node {
	if len(p.rest) > 1 && assertionEscapes[p.rest[1]] != 0 {
		p.next()
		return append(items, &node{op: opAssert, assert: assertionEscapes[p.next()]})
	}
	if p.eat(`\C`) {
		return append(items, &node{op: opAnyByte})
	}
	if p.eat(`\Q`) {
		for p.rest != "" && !p.eat(`\E`) {
			items = append(items, p.literal(p.nextChar()))
		}
		return items
	}
	if set, ok := p.namedClass(); ok {
		return append(items, p.classNode(set))
	}
	return append(items, p.literal(p.char()))
}

var flagLetters = map[byte]flags{'i': foldCase, 'm': multiLine, 's': dotAll, 'U': lazy}

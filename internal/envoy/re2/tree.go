package re2

import "slices"

// The tree has the shape that RE2's own parser gives it. The shape does not
// change what matches, but it decides the program size.

type op uint8

const (
	opNever op = iota
	opEmpty
	opText
	opClass
	opAnyChar
	opAnyByte
	opAssert
	opCapture
	opStar
	opPlus
	opQuest
	opRepeat
	opConcat
	opAlternate
)

type flags uint8

const (
	foldCase flags = 1 << iota
	multiLine
	dotAll
	lazy
	// dollar tells $ from \z, which RE2 does not treat as the same node.
	dollar
)

// assertion is a condition on a place between two bytes.
type assertion uint8

const (
	beginText assertion = 1 << iota
	endText
	beginLine
	endLine
	wordBoundary
	notWordBoundary
)

// unbounded is the max of a repetition that has none.
const unbounded = -1

type node struct {
	op     op
	flags  flags
	assert assertion
	// mode is set in a node of text, and in one for any character.
	mode Mode
	// min is also a capture's number.
	min, max int32
	text     string
	set      *charSet
	subs     []*node
}

func (n *node) isLoop() bool { return n.op == opStar || n.op == opPlus || n.op == opQuest }

// isSingle reports whether n consumes exactly one character, or one byte.
func (n *node) isSingle() bool { return n.isOneChar() || n.op == opAnyByte }

// isOneChar is isSingle without \C, which RE2 does not count as a character.
func (n *node) isOneChar() bool { return n.isOneLetter() || n.op == opClass || n.op == opAnyChar }

// isOneLetter reports whether n is a text of one character.
func (n *node) isOneLetter() bool {
	_, length := n.mode.decode(n.text)
	return n.op == opText && length == len(n.text)
}

// chars returns what a node matches that isSingle.
func (n *node) chars() charSet {
	switch n.op {
	case opText:
		c, _ := n.mode.decode(n.text)
		set := n.mode.setOf(runeRange{c, c})
		if n.flags&foldCase != 0 {
			return n.mode.fold(set)
		}
		return set
	case opClass:
		return *n.set
	}
	return n.mode.invert(charSet{})
}

// withText returns a node of text that is like n.
func (n *node) withText(text string) *node {
	return &node{op: opText, flags: n.flags, mode: n.mode, text: text}
}

// bounds returns how often a repetition repeats.
func (n *node) bounds() (lo, hi int32, ok bool) {
	switch n.op {
	case opStar:
		return 0, unbounded, true
	case opPlus:
		return 1, unbounded, true
	case opQuest:
		return 0, 1, true
	}
	return n.min, n.max, n.op == opRepeat
}

// significantFlags gives the flag that tells two nodes of one kind apart.
var significantFlags = map[op]flags{opText: foldCase, opAssert: dollar, opRepeat: lazy}

// equal compares the small nodes that RE2 ever merges.
func (n *node) equal(m *node) bool {
	if n.op != m.op || (n.flags^m.flags)&significantFlags[n.op] != 0 {
		return false
	}
	if n.op == opClass && !n.set.equal(*m.set) {
		return false
	}
	return n.assert == m.assert &&
		n.text == m.text &&
		n.min == m.min &&
		n.max == m.max &&
		slices.EqualFunc(n.subs, m.subs, (*node).equal)
}

// join makes a concatenation or alternation, unless there is no need for one.
func join(o op, subs ...*node) *node {
	switch len(subs) {
	case 0:
		return &node{op: opEmpty}
	case 1:
		return subs[0]
	}
	return &node{op: o, subs: subs}
}

// loop wraps sub in *, + or ?. Two loops with the same flags become one.
func loop(o op, sub *node, f flags) *node {
	switch {
	case !sub.isLoop() || sub.flags != f:
		return &node{op: o, flags: f, subs: []*node{sub}}
	case sub.op == o:
		return sub
	}
	return &node{op: opStar, flags: f, subs: sub.subs}
}

// withSubs returns n with f applied to its children, or n itself if f changes none.
func (n *node) withSubs(f func(*node) *node) *node {
	changed := n
	for i, sub := range n.subs {
		if next := f(sub); next != sub {
			if changed == n {
				changed = n.copy()
			}
			changed.subs[i] = next
		}
	}
	return changed
}

func (n *node) copy() *node {
	c := *n
	c.subs = slices.Clone(n.subs)
	return &c
}

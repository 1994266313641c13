package re2

import (
	"strings"
)

// Prefix returns text that every match starts with, ignoring letter case, and
// reports whether that is all the pattern holds.
func (re *Regexp) Prefix() (text string, whole bool) {
	parts, whole := literalRun(re.tree, nil)
	return strings.Join(parts, ""), whole
}

func literalRun(n *node, parts []string) (_ []string, whole bool) {
	switch n.op {
	case opText:
		return append(parts, n.text), true
	case opEmpty, opAssert:
		return parts, true
	case opConcat, opCapture:
		for _, sub := range n.subs {
			parts, whole = literalRun(sub, parts)
			if !whole {
				break
			}
		}
	}
	return parts, whole
}

// Literals returns the pieces of text that every match holds, ignoring letter case.
func (re *Regexp) Literals() []string { return literals(re.tree, nil) }

func literals(n *node, found []string) []string {
	switch n.op {
	case opText:
		return append(found, n.text)
	case opConcat, opCapture, opPlus:
		for _, sub := range n.subs {
			found = literals(sub, found)
		}
	}
	return found
}

// Sample returns a short, ordinary text that is likely to match. It ignores
// assertions, so the caller must check.
func (re *Regexp) Sample() string { return string(sample(re.tree, nil)) }

func sample(n *node, out []byte) []byte {
	lo, _, repeats := n.bounds()
	switch {
	case n.op == opText:
		return append(out, n.text...)
	case n.isSingle():
		set := n.chars()
		if set.narrow == (ByteSet{}) && len(set.wide) > 0 {
			return append(out, OnCharacters.encode(set.wide[0].lo)...)
		}
		c, _ := set.narrow.Pick()
		return append(out, c)
	case n.op == opAlternate:
		return sample(n.subs[0], out)
	case repeats:
		for range lo {
			out = sample(n.subs[0], out)
		}
		return out
	}
	for _, sub := range n.subs {
		out = sample(sub, out)
	}
	return out
}

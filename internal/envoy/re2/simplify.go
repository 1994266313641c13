package re2

import (
	"slices"
	"strings"
)

// coalesce joins a repetition of one byte with the same byte after it, so that
// a+a becomes a{2,}.
func coalesce(n *node) *node {
	n = n.withSubs(coalesce)
	if n.op != opConcat {
		return n
	}
	out := n
	for i := 0; i+1 < len(n.subs); i++ {
		first, second := absorb(out.subs[i], out.subs[i+1])
		if first == nil {
			continue
		}
		if out == n {
			out = n.copy()
		}
		out.subs[i] = first
		out.subs[i+1] = second
	}
	if out != n {
		out.subs = slices.DeleteFunc(out.subs, func(sub *node) bool { return sub.op == opEmpty })
	}
	return out
}

// absorb returns what replaces two neighbours, or nils if they stay apart.
func absorb(rep, next *node) (first, second *node) {
	lo, hi, ok := rep.bounds()
	if !ok || !rep.subs[0].isSingle() {
		return nil, nil
	}
	moreLo, moreHi, rest, ok := moreOfTheSame(rep, next)
	if !ok {
		return nil, nil
	}
	joined := &node{op: opRepeat, flags: rep.flags, min: lo + moreLo, max: hi + moreHi, subs: rep.subs}
	if hi == unbounded || moreHi == unbounded {
		joined.max = unbounded
	}
	if rest == "" {
		return &node{op: opEmpty}, joined
	}
	return joined, next.withText(rest)
}

// moreOfTheSame returns how often next repeats the byte that rep does, and the text
// that is left of next after that.
func moreOfTheSame(rep, next *node) (lo, hi int32, rest string, ok bool) {
	unit := rep.subs[0]
	lo, hi, repeats := next.bounds()
	bothText := unit.op == opText && next.op == opText && unit.flags == next.flags
	switch {
	case repeats && unit.equal(next.subs[0]) && rep.flags&lazy == next.flags&lazy:
		return lo, hi, "", true
	case unit.equal(next):
		return 1, 1, "", true
	case bothText && strings.HasPrefix(next.text, unit.text):
		rest = next.text
		for strings.HasPrefix(rest, unit.text) {
			rest = rest[len(unit.text):]
		}
		count := int32((len(next.text) - len(rest)) / len(unit.text))
		return count, count, rest, true
	}
	return 0, 0, "", false
}

// simplify writes counts out, so that only *, + and ? repeat.
func simplify(n *node) *node {
	out := n.withSubs(simplify)
	_, _, repeats := n.bounds()
	switch {
	case n.op == opClass && n.set.equal(charSet{}):
		return &node{op: opNever}
	case !repeats:
		return out
	}
	sub := out.subs[0]
	becameSameLoop := out != n && sub.op == n.op && sub.flags == n.flags
	switch {
	case sub.op == opEmpty || becameSameLoop:
		return sub
	case n.op == opRepeat:
		return expand(sub, n.min, n.max, n.flags)
	}
	return out
}

// expand writes out sub{lo,hi}.
func expand(sub *node, lo, hi int32, f flags) *node {
	if isOnlyAssertions(sub) {
		lo = min(lo, 1)
		hi = min(hi, 1)
	}
	if hi == unbounded && lo == 0 {
		return loop(opStar, sub, f)
	}
	required := slices.Repeat([]*node{sub}, int(lo))
	if hi == unbounded {
		required[lo-1] = loop(opPlus, sub, f)
	}
	if hi <= lo {
		return join(opConcat, required...)
	}
	optional := loop(opQuest, sub, f)
	for range hi - lo - 1 {
		optional = loop(opQuest, join(opConcat, sub, optional), f)
	}
	if lo == 0 {
		return optional
	}
	return join(opConcat, join(opConcat, required...), optional)
}

// isOnlyAssertions reports whether n consumes nothing, so that repeating it adds nothing.
func isOnlyAssertions(n *node) bool {
	if n.op != opConcat && n.op != opAlternate {
		return n.op == opAssert
	}
	return !slices.ContainsFunc(n.subs, func(sub *node) bool { return sub.op != opAssert })
}

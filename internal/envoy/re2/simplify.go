package re2

import (
	"slices"
	"strings"
)

// coalesce joins a repetition of one byte with the same byte after it, so that
// a+a becomes a{2,}.
func coalesce(n *node) *node {
	if n = n.withSubs(coalesce); n.op != opConcat {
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
		out.subs[i], out.subs[i+1] = first, second
	}
	if out != n {
		out.subs = slices.DeleteFunc(out.subs, func(sub *node) bool { return sub.op == opEmpty })
	}
	return out
}

// absorb returns what replaces two neighbours, or nils if they stay apart.
func absorb(rep, next *node) (first, second *node) {
	lo, hi, ok := rep.bounds()
	if !ok || !rep.subs[0].isOneByte() {
		return nil, nil
	}
	unit, rest := rep.subs[0], ""
	moreLo, moreHi, repeats := next.bounds()
	switch {
	case repeats && unit.equal(next.subs[0]) && (rep.flags^next.flags)&lazy == 0:
	case unit.equal(next):
		moreLo, moreHi = 1, 1
	case unit.op == opText && next.op == opText && unit.flags == next.flags && next.text[0] == unit.text[0]:
		for rest = next.text; strings.HasPrefix(rest, unit.text); rest = rest[1:] {
			moreLo++
		}
		moreHi = moreLo
	default:
		return nil, nil
	}
	joined := &node{op: opRepeat, flags: rep.flags, min: lo + moreLo, max: hi + moreHi, subs: rep.subs}
	if hi == unbounded || moreHi == unbounded {
		joined.max = unbounded
	}
	if rest == "" {
		return &node{op: opEmpty}, joined
	}
	return joined, &node{op: opText, flags: next.flags, text: rest}
}

// simplify writes counts out, so that only *, + and ? repeat.
func simplify(n *node) *node {
	out := n.withSubs(simplify)
	_, _, repeats := n.bounds()
	switch {
	case n.op == opClass && *n.set == ByteSet{}:
		return &node{op: opNever}
	case !repeats:
		return out
	}
	switch sub := out.subs[0]; {
	case sub.op == opEmpty, out != n && sub.op == n.op && sub.flags == n.flags:
		return sub
	case n.op == opRepeat:
		return expand(sub, n.min, n.max, n.flags)
	}
	return out
}

func expand(sub *node, lo, hi int32, f flags) *node {
	consumes := func(n *node) bool { return n.op != opAssert }
	if sub.op == opAssert || sub.op >= opConcat && !slices.ContainsFunc(sub.subs, consumes) {
		lo, hi = min(lo, 1), min(hi, 1)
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

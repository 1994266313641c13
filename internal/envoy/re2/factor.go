package re2

import "unicode/utf8"

// factor shortens an alternation as RE2 does, in three passes over runs of
// neighbouring branches: shared leading text, a shared leading piece of fixed
// width, and single bytes that can share a class.
func factor(branches []*node) []*node {
	for _, merge := range []func([]*node) (*node, int){mergeByText, mergeByPiece, mergeBytes} {
		var out []*node
		for len(branches) > 0 {
			merged, used := merge(branches)
			out = append(out, merged)
			branches = branches[used:]
		}
		branches = out
	}
	return branches
}

// Each merge function makes one node of as many leading branches as it can,
// and says how many that was.
func mergeByText(branches []*node) (*node, int) {
	lead := leadingText(branches[0])
	shared := len(lead.text)
	run := 1
	for ; run < len(branches); run++ {
		next := leadingText(branches[run])
		if next.flags != lead.flags {
			break
		}
		same := lead.mode.commonPrefixLength(next.text, lead.text[:shared])
		if same == 0 {
			break
		}
		shared = same
	}
	if run == 1 {
		return branches[0], 1
	}
	prefix := lead.withText(lead.text[:shared])
	return withPrefix(prefix, branches[:run], func(n *node) *node { return dropText(n, shared) }), run
}

// commonPrefixLength counts the bytes of the characters that two texts start with alike.
func (m Mode) commonPrefixLength(a, b string) int {
	n := 0
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	for m == OnCharacters && n > 0 && n < len(a) && !utf8.RuneStart(a[n]) {
		n--
	}
	return n
}

func withPrefix(prefix *node, branches []*node, strip func(*node) *node) *node {
	tails := make([]*node, len(branches))
	for i, branch := range branches {
		tails[i] = strip(branch)
	}
	return join(opConcat, prefix, join(opAlternate, factor(tails)...))
}

func leadingText(n *node) *node {
	for n.op == opConcat {
		n = n.subs[0]
	}
	return n
}

func dropText(n *node, count int) *node {
	if n.op == opConcat {
		first := dropText(n.subs[0], count)
		if first.op == opEmpty {
			return join(opConcat, n.subs[1:]...)
		}
		return join(opConcat, append([]*node{first}, n.subs[1:]...)...)
	}
	if count >= len(n.text) {
		return &node{op: opEmpty}
	}
	return n.withText(n.text[count:])
}

func mergeByPiece(branches []*node) (*node, int) {
	first := func(n *node) *node {
		if n.op == opConcat {
			return n.subs[0]
		}
		return n
	}
	lead := first(branches[0])
	if !isFixedWidth(lead) {
		return branches[0], 1
	}
	run := 1
	for run < len(branches) && lead.equal(first(branches[run])) {
		run++
	}
	if run == 1 {
		return branches[0], 1
	}
	return withPrefix(lead, branches[:run], func(n *node) *node {
		if n.op == opConcat {
			return join(opConcat, n.subs[1:]...)
		}
		return &node{op: opEmpty}
	}), run
}

// isFixedWidth reports whether n is one of the pieces that RE2 takes out of branches.
func isFixedWidth(n *node) bool {
	switch n.op {
	case opAssert, opClass, opAnyChar, opAnyByte:
		return true
	case opRepeat:
		return n.min == n.max && n.subs[0].isSingle()
	}
	return false
}

func mergeBytes(branches []*node) (*node, int) {
	var set charSet
	run := 0
	for ; run < len(branches); run++ {
		n := branches[run]
		if n.op != opClass && !n.isOneLetter() {
			break
		}
		set = set.union(n.chars())
	}
	if run < 2 {
		return branches[0], 1
	}
	return &node{op: opClass, set: &set}, run
}

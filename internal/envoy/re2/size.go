package re2

// Size returns RE2's program size, the number that Envoy compares with
// re2.max_program_size. It is the length of the program once RE2 has taken off
// a leading ^text and the outer anchors, and has flattened each tree of
// choices into a list.
func (re *Regexp) Size() int {
	if re.size.Load() == 0 {
		re.size.Store(int32(re.measure()))
	}
	return int(re.size.Load())
}

func (re *Regexp) measure() int {
	rest := withoutRequiredPrefix(re.tree)
	tree, anchored := withoutAnchor(simplify(coalesce(rest)), beginText, 0)
	tree, anchoredAtEnd := withoutAnchor(tree, endText, 0)
	var size int
	compile(tree, func(p prog) {
		// With nothing taken away, this is also the program that matches.
		if rest == re.tree && !anchored && !anchoredAtEnd {
			re.once.Do(func() { re.keep(p) })
		}
		size = p.flatSize(anchored)
	})
	return size
}

func (p *prog) flatSize(anchored bool) int {
	if p.start == 0 {
		return 1
	}
	p.skipNops()
	entry := p.start
	if !anchored {
		// A search begins with a lazy loop over any byte.
		id := int32(len(p.insts))
		entry = id + 1
		p.insts = append(p.insts,
			inst{code: instBytes, set: &anyByte, next: [2]int32{entry}},
			inst{code: instSplit, next: [2]int32{p.start, id}},
		)
	}
	return newFlattener(p, entry).size()
}

func withoutRequiredPrefix(n *node) *node {
	if n.op != opConcat {
		return n
	}
	i := 0
	for i < len(n.subs) && n.subs[i].assert == beginText {
		i++
	}
	if i == 0 || i == len(n.subs) || n.subs[i].op != opText {
		return n
	}
	return join(opConcat, n.subs[i+1:]...)
}

// withoutAnchor removes a ^ at the start or a $ at the end.
func withoutAnchor(n *node, anchor assertion, depth int) (*node, bool) {
	// RE2 looks no deeper.
	const maxDepth = 4
	switch {
	case depth == maxDepth:
		return n, false
	case n.assert == anchor:
		return &node{op: opEmpty}, true
	case n.op == opConcat || n.op == opCapture:
		edge := 0
		if anchor == endText {
			edge = len(n.subs) - 1
		}
		if sub, found := withoutAnchor(n.subs[edge], anchor, depth+1); found {
			n = n.copy()
			n.subs[edge] = sub
			return n, true
		}
	}
	return n, false
}

func (p *prog) skipNops() {
	for i := range p.insts {
		for side, to := range p.insts[i].next {
			p.insts[i].next[side] = p.afterNops(to)
		}
	}
}

func (p *prog) afterNops(id int32) int32 {
	// Links that were never connected may hold anything, even a cycle, and are never followed.
	for range len(p.insts) {
		if int(id) >= len(p.insts) || p.insts[id].code != instNop {
			break
		}
		id = p.insts[id].next[0]
	}
	return id
}

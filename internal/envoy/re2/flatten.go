package re2

import "slices"

// flattener counts the lists that a program becomes. A list starts at a head
// and holds what the head reaches without consuming anything.
type flattener struct {
	*prog
	entry int32
	head  []bool
	// ways counts the splits that lead to each instruction.
	ways []int32
	// seen[i] == round marks what the current walk has reached.
	seen    []int32
	round   int32
	reached []int32
	// inside counts the splits of the current list that lead to each instruction.
	inside []int32
}

func newFlattener(p *prog, entry int32) *flattener {
	n := len(p.insts)
	counters := make([]int32, 3*n)
	f := &flattener{
		prog:   p,
		entry:  entry,
		head:   make([]bool, n),
		ways:   counters[:n],
		seen:   counters[n : 2*n],
		inside: counters[2*n:],
	}
	f.head[0] = true
	f.head[entry] = true
	f.head[p.start] = true
	f.walk(entry, func(id int32) []int32 {
		switch in := &p.insts[id]; in.code {
		case instSplit:
			f.ways[in.next[0]]++
			f.ways[in.next[1]]++
			return in.next[:]
		case instNop:
			return in.next[:1]
		case instBytes, instAssert, instSave:
			f.head[in.next[0]] = true
			return in.next[:1]
		}
		return nil
	})
	return f
}

// walk visits each instruction that follow leads to, and lists them in reached.
func (f *flattener) walk(from int32, follow func(id int32) []int32) {
	f.round++
	f.seen[from] = f.round
	f.reached = append(f.reached[:0], from)
	for i := 0; i < len(f.reached); i++ {
		for _, to := range follow(f.reached[i]) {
			if f.seen[to] != f.round {
				f.seen[to] = f.round
				f.reached = append(f.reached, to)
			}
		}
	}
}

// list walks the list that starts at head, up to and including other heads.
func (f *flattener) list(head int32) {
	f.walk(head, func(id int32) []int32 {
		in := &f.insts[id]
		switch {
		case id != head && f.head[id]:
			return nil
		case in.code == instSplit:
			return in.next[:]
		case in.code == instNop:
			return in.next[:1]
		}
		return nil
	})
}

// shareTails makes a head of each instruction in a list that a split outside
// the list also leads to.
func (f *flattener) shareTails(head int32) {
	f.list(head)
	for _, id := range f.reached {
		f.inside[id] = 0
	}
	for _, id := range f.reached {
		if in := &f.insts[id]; in.code == instSplit {
			f.inside[in.next[0]]++
			f.inside[in.next[1]]++
		}
	}
	for _, id := range f.reached {
		f.head[id] = f.head[id] || f.inside[id] < f.ways[id]
	}
}

func (f *flattener) size() int {
	for i, isHead := range slices.Backward(slices.Clone(f.head)) {
		id := int32(i)
		isRoot := id == 0 || id == f.entry || id == f.start
		if isHead && !isRoot {
			f.shareTails(id)
		}
	}
	size := 0
	for head, isHead := range f.head {
		if isHead && size < maxInstructions {
			f.list(int32(head))
			for _, id := range f.reached {
				size += f.cost(id, int32(head))
			}
		}
	}
	return size
}

func (f *flattener) cost(id, head int32) int {
	in := &f.insts[id]
	switch {
	case id != head && f.head[id]:
		return 1
	case in.code == instBytes:
		return in.set.instructions()
	case in.code == instNop, in.code == instSplit && !f.acceptsAll(id):
		return 0
	}
	return 1
}

// acceptsAll reports whether a split chooses between a loop over every byte and
// a match. RE2 keeps an instruction to mark that.
func (f *flattener) acceptsAll(id int32) bool {
	if id == f.entry && f.entry != f.start {
		return false
	}
	for side, to := range f.insts[id].next {
		loop := &f.insts[to]
		other := &f.insts[f.insts[id].next[1-side]]
		for other.code == instSave || other.code == instNop {
			other = &f.insts[other.next[0]]
		}
		loopsOnAnyByte := loop.code == instBytes && *loop.set == anyByte && loop.next[0] == id
		if loopsOnAnyByte && other.code == instMatch {
			return true
		}
	}
	return false
}

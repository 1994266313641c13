package re2

import (
	"encoding/binary"
	"slices"
)

// State is a state of the pattern's deterministic automaton: the kind of the
// last byte, then the instructions that are waiting. The empty State is dead.
type State string

// Start returns the state before any byte.
func (re *Regexp) Start() State { return newState(edge, []int32{re.program().start}) }

func newState(last side, ids []int32) State {
	if len(ids) == 0 {
		return ""
	}
	slices.Sort(ids)
	encoded := []byte{byte(last)}
	for _, id := range slices.Compact(ids) {
		encoded = binary.AppendUvarint(encoded, uint64(id))
	}
	return State(encoded)
}

// Step returns the state after c.
func (re *Regexp) Step(s State, c byte) State {
	var next []int32
	re.closure(s, sideOf(c), func(in *inst) {
		if in.code == instBytes && in.set.Has(c) {
			next = append(next, in.next[0])
		}
	})
	if !re.program().looksBehind() {
		return newState(other, next)
	}
	return newState(sideOf(c), next)
}

// Accepts reports whether the text may end in s.
func (re *Regexp) Accepts(s State) (accepts bool) {
	re.closure(s, edge, func(in *inst) { accepts = accepts || in.code == instMatch })
	return accepts
}

// closure visits what s reaches without consuming, given the side ahead.
func (re *Regexp) closure(s State, ahead side, visit func(*inst)) {
	if s == "" {
		return
	}
	holds := between(side(s[0]), ahead)
	var pending []int32
	encoded := []byte(s[1:])
	for len(encoded) > 0 {
		id, size := binary.Uvarint(encoded)
		pending = append(pending, int32(id))
		encoded = encoded[size:]
	}
	seen := make([]bool, len(re.program().insts))
	for len(pending) > 0 {
		id := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if seen[id] {
			continue
		}
		seen[id] = true
		in := &re.program().insts[id]
		switch {
		case in.code == instSplit:
			pending = append(pending, in.next[:]...)
		case in.code == instNop, in.code == instSave, in.assert&holds != 0:
			pending = append(pending, in.next[0])
		default:
			visit(in)
		}
	}
}

// looksBehind reports whether an assertion needs to know the byte before it.
func (p *prog) looksBehind() bool {
	const needsByte = beginLine | endLine | wordBoundary | notWordBoundary
	return slices.ContainsFunc(p.insts, func(in inst) bool { return in.assert&needsByte != 0 })
}

// Sets returns the sets of bytes that the pattern tells apart.
func (re *Regexp) Sets() []ByteSet {
	var sets []ByteSet
	if re.program().looksBehind() {
		sets = append(sets, wordBytes, notNewline)
	}
	for _, in := range re.program().insts {
		if in.set != nil && !slices.Contains(sets, *in.set) {
			sets = append(sets, *in.set)
		}
	}
	return sets
}

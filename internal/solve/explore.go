package solve

import (
	"encoding/binary"
	"slices"

	"github.com/routec/routec/internal/envoy/re2"
)

// A tuple is one state of each of several machines, packed into a string so that it
// can be the key of a map.

// stateSize is the number of bytes that a state takes in a tuple.
const stateSize = 4

// startTuple returns the tuple in which each of a number of machines is in its start state.
func startTuple(machines int) string { return string(make([]byte, stateSize*machines)) }

// stepAll appends the tuple that follows another after a byte.
func stepAll(out []byte, machines []*machine, tuple string, c byte) []byte {
	for i, m := range machines {
		out = binary.LittleEndian.AppendUint32(out, uint32(m.step(stateAt(tuple, i), c)))
	}
	return out
}

func stateAt(tuple string, i int) int32 {
	state := tuple[stateSize*i : stateSize*(i+1)]
	return int32(binary.LittleEndian.Uint32([]byte(state)))
}

// alphabetOf returns one byte for each group of allowed bytes that the machines
// treat alike, the most ordinary first.
func alphabetOf(allowed re2.ByteSet, machines []*machine) []byte {
	groups := []re2.ByteSet{allowed}
	seen := map[re2.ByteSet]bool{}
	for _, m := range machines {
		for _, set := range m.sets {
			if !seen[set] {
				seen[set] = true
				groups = splitBy(groups, set)
			}
		}
	}
	type letter struct {
		c    byte
		rank int
	}
	letters := make([]letter, len(groups))
	for i := range groups {
		letters[i].c, letters[i].rank = groups[i].Pick()
	}
	slices.SortFunc(letters, func(a, b letter) int { return a.rank - b.rank })
	alphabet := make([]byte, len(letters))
	for i, l := range letters {
		alphabet[i] = l.c
	}
	return alphabet
}

// splitBy splits in two each group that is partly inside a set.
func splitBy(groups []re2.ByteSet, set re2.ByteSet) []re2.ByteSet {
	for i := range groups {
		inside := groups[i].Intersect(set)
		if inside != groups[i] && inside != (re2.ByteSet{}) {
			groups = append(groups, inside)
			groups[i] = groups[i].Intersect(set.Invert())
		}
	}
	return groups
}

// reached is a tuple, and the byte that led to it from an earlier one.
type reached struct {
	tuple string
	from  int32
	by    byte
}

// textTo returns the text that leads to one of the tuples that have been reached.
func textTo(queue []reached, at int32) string {
	var text []byte
	for at > 0 {
		text = append(text, queue[at].by)
		at = queue[at].from
	}
	slices.Reverse(text)
	return string(text)
}

// explorer is what explore needs from its caller.
type explorer struct {
	// isAlive reports whether a tuple is worth visiting and going on from.
	isAlive func(tuple string) bool
	// visit is given a tuple, and a function for a text that leads to it. It reports whether to go on.
	visit func(tuple string, text func() string) bool
}

// explore runs the machines side by side over all texts, shortest first, and visits
// each tuple that they reach. The empty text comes last, as the least ordinary.
func (s *Solver) explore(allowed re2.ByteSet, machines []*machine, e explorer) {
	const newTupleCost = 16
	alphabet := alphabetOf(allowed, machines)
	queue := []reached{{tuple: startTuple(len(machines))}}
	seen := map[string]bool{}
	var next []byte
	for at := 0; at < len(queue) && s.steps > 0; at++ {
		s.steps -= len(alphabet) * len(machines)
		for _, c := range alphabet {
			next = stepAll(next[:0], machines, queue[at].tuple, c)
			if seen[string(next)] {
				continue
			}
			tuple := string(next)
			s.steps -= newTupleCost
			seen[tuple] = true
			if !e.isAlive(tuple) {
				continue
			}
			queue = append(queue, reached{tuple: tuple, from: int32(at), by: c})
			text := func() string { return textTo(queue, int32(len(queue)-1)) }
			if !e.visit(tuple, text) {
				return
			}
		}
	}
	e.visit(queue[0].tuple, func() string { return "" })
}

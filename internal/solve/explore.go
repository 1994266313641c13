package solve

import (
	"encoding/binary"
	"slices"

	"github.com/routec/routec/internal/envoy/re2"
)

// stepAll appends the states that follow a tuple of states, four bytes each.
func stepAll(out []byte, machines []*machine, tuple string, c byte) []byte {
	for i, m := range machines {
		out = binary.LittleEndian.AppendUint32(out, uint32(m.step(stateAt(tuple, i), c)))
	}
	return out
}

func stateAt(tuple string, i int) int32 {
	return int32(tuple[4*i]) | int32(tuple[4*i+1])<<8 | int32(tuple[4*i+2])<<16 | int32(tuple[4*i+3])<<24
}

// letters returns one byte for each group of allowed bytes that the machines
// treat alike, the most ordinary first.
func letters(allowed re2.ByteSet, machines []*machine) []byte {
	groups, seen := []re2.ByteSet{allowed}, map[re2.ByteSet]bool{}
	for _, m := range machines {
		for _, set := range m.sets {
			if seen[set] {
				continue
			}
			seen[set] = true
			for i := range groups {
				if inside := groups[i].Intersect(set); inside != groups[i] && inside != (re2.ByteSet{}) {
					groups = append(groups, inside)
					groups[i] = groups[i].Intersect(set.Invert())
				}
			}
		}
	}
	ranked := make([]int, len(groups))
	for i := range groups {
		c, rank := groups[i].Pick()
		ranked[i] = rank<<8 | int(c)
	}
	slices.Sort(ranked)
	picked := make([]byte, len(ranked))
	for i, r := range ranked {
		picked[i] = byte(r)
	}
	return picked
}

// place is a tuple of states, and the way to it.
type place struct {
	tuple string
	from  int32
	by    byte
}

func spell(places []place, at int32) string {
	var text []byte
	for ; at > 0; at = places[at].from {
		text = append(text, places[at].by)
	}
	slices.Reverse(text)
	return string(text)
}

// explore runs the machines side by side over all texts, shortest first. It
// calls visit for each tuple of states that it reaches, with a function that
// gives the text, until visit returns false. It does not go on from a tuple that
// alive rejects. The empty text comes last, as the least ordinary.
func (s *Solver) explore(allowed re2.ByteSet, machines []*machine, alive func(tuple string) bool, visit func(tuple string, text func() string) bool) {
	alphabet := letters(allowed, machines)
	places := []place{{tuple: string(make([]byte, 4*len(machines)))}}
	seen := map[string]bool{}
	var next []byte
	for at := 0; at < len(places) && s.steps > 0; at++ {
		s.steps -= len(alphabet) * len(machines)
		for _, c := range alphabet {
			if next = stepAll(next[:0], machines, places[at].tuple, c); seen[string(next)] {
				continue
			}
			tuple := string(next)
			s.steps -= 16
			if seen[tuple] = true; !alive(tuple) {
				continue
			}
			places = append(places, place{tuple, int32(at), c})
			if !visit(tuple, func() string { return spell(places, int32(len(places)-1)) }) {
				return
			}
		}
	}
	visit(places[0].tuple, func() string { return "" })
}

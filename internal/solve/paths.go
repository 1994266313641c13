package solve

import (
	"encoding/binary"
	"maps"
	"slices"

	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/router"
)

// PathIndex finds the entries of a host whose paths overlap with another's. It runs the
// machines of all the entries as one, whose states hold only those that can still match.
// So a question costs about as much as its answer, however many regexes the host has.
// It is not safe for concurrent use.
type PathIndex struct {
	solver  Solver
	entries []router.Entry
	// machines has one for each entry, or nil where the path cannot be evaluated.
	machines []*machine
	// always holds the positions of the entries that have no machine.
	always []int
	union  *machine
	// accepting gives the entries that match in each state of the union.
	accepting [][]int
}

// NewPathIndex prepares the index of a host.
func NewPathIndex(h *router.Host) *PathIndex {
	const baseBudget, budgetPerEntry = 1_000_000, 20_000
	x := &PathIndex{entries: h.Entries()}
	x.solver.reset(baseBudget + budgetPerEntry*len(x.entries))
	var start []byte
	sets := map[re2.ByteSet]bool{}
	for i := range x.entries {
		m := x.machineOf(&x.entries[i])
		x.machines = append(x.machines, m)
		if m == nil {
			x.always = append(x.always, i)
			continue
		}
		start = appendPair(start, i, 0)
		for _, set := range m.sets {
			sets[set] = true
		}
	}
	x.union = build(&x.solver, definition[string]{
		sets:  slices.Collect(maps.Keys(sets)),
		start: string(start),
		next:  x.next,
		judge: x.judge,
	})
	return x
}

func (x *PathIndex) machineOf(e *router.Entry) *machine {
	if c := e.PathCond(); c != nil && c.Certain() {
		return x.solver.condMachine(c, false)
	}
	return nil
}

// A state of the union is a tuple of pairs: an entry's position, and its machine's state.
func appendPair(tuple []byte, position int, state int32) []byte {
	tuple = binary.LittleEndian.AppendUint32(tuple, uint32(position))
	return binary.LittleEndian.AppendUint32(tuple, uint32(state))
}

func (x *PathIndex) next(tuple string, c byte) string {
	var next []byte
	for i := 0; i < len(tuple)/stateSize; i += 2 {
		x.solver.steps--
		position := int(stateAt(tuple, i))
		m := x.machines[position]
		if state := m.step(stateAt(tuple, i+1), c); m.verdicts[state] != rejected {
			next = appendPair(next, position, state)
		}
	}
	return string(next)
}

// judge is called once for each new state, in order.
func (x *PathIndex) judge(tuple string) verdict {
	var accepting []int
	for i := 0; i < len(tuple)/stateSize; i += 2 {
		position := int(stateAt(tuple, i))
		if x.machines[position].verdicts[stateAt(tuple, i+1)].accepts {
			accepting = append(accepting, position)
		}
	}
	x.accepting = append(x.accepting, accepting)
	return verdict{accepts: len(accepting) > 0, settled: tuple == ""}
}

// Overlapping returns, in order, the entries that match some path which e matches too. e may
// be of another host. It reports false if it cannot tell, as once its budget is spent.
func (x *PathIndex) Overlapping(e *router.Entry) (found []*router.Entry, ok bool) {
	own := x.machineOf(e)
	if own == nil || x.solver.steps <= 0 {
		return nil, false
	}
	positions := slices.Clone(x.always)
	seen := map[int32]bool{}
	x.solver.explore(paths.all, []*machine{own, x.union}, explorer{
		isAlive: func(tuple string) bool {
			return own.verdicts[stateAt(tuple, 0)] != rejected && x.union.verdicts[stateAt(tuple, 1)] != rejected
		},
		visit: func(tuple string, _ func() string) bool {
			if state := stateAt(tuple, 1); own.verdicts[stateAt(tuple, 0)].accepts && !seen[state] {
				seen[state] = true
				positions = append(positions, x.accepting[state]...)
			}
			return true
		},
	})
	slices.Sort(positions)
	for _, position := range slices.Compact(positions) {
		found = append(found, &x.entries[position])
	}
	return found, x.solver.steps > 0
}

package solve

import (
	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/router"
)

// machine is a deterministic automaton whose states are made as they are
// reached. State 0 is the start.
type machine struct {
	step func(state int32, c byte) int32
	// verdicts holds the verdict of each state so far.
	verdicts []verdict
	// sets are the sets of bytes that the machine tells apart.
	sets []re2.ByteSet
}

// verdict says whether a text may end in a state, and whether more text can change that.
type verdict struct{ accepts, settled bool }

// definition describes a machine whose states are of type S.
type definition[S comparable] struct {
	// cost is the number of steps that each new transition costs the solver.
	cost  int
	sets  []re2.ByteSet
	start S
	next  func(S, byte) S
	judge func(S) verdict
}

// build makes a machine that numbers its states and remembers its transitions.
func build[S comparable](s *Solver, def definition[S]) *machine {
	m := &machine{sets: def.sets, verdicts: []verdict{def.judge(def.start)}}
	states := []S{def.start}
	numbers := map[S]int32{def.start: 0}
	numberOf := func(state S) int32 {
		number, known := numbers[state]
		if !known {
			number = int32(len(states))
			numbers[state] = number
			states = append(states, state)
			m.verdicts = append(m.verdicts, def.judge(state))
		}
		return number
	}
	// transitions is keyed by a state and a byte, packed into one integer for speed.
	transitions := map[int64]int32{}
	m.step = func(from int32, c byte) int32 {
		if m.verdicts[from].settled {
			return from
		}
		key := int64(from)<<8 | int64(c)
		to, known := transitions[key]
		if !known {
			s.steps -= def.cost
			to = numberOf(def.next(states[from], c))
			transitions[key] = to
		}
		return to
	}
	return m
}

// The verdicts that no more text can change.
var (
	accepted = verdict{accepts: true, settled: true}
	rejected = verdict{accepts: false, settled: true}
)

func (s *Solver) testMachine(t *router.Test) *machine {
	switch t.Op {
	case router.Regex:
		return s.regexMachine(t.Regexp)
	case router.Range:
		return s.rangeMachine(t.Low, t.High)
	case router.Anything:
		return &machine{step: func(int32, byte) int32 { return 0 }, verdicts: []verdict{accepted}}
	case router.Suffix, router.Contains:
		return s.searchMachine(t)
	default:
		return s.literalMachine(t)
	}
}

func (s *Solver) regexMachine(re *re2.Regexp) *machine {
	return build(s, definition[re2.State]{
		cost:  8 + re.Steps()/8,
		sets:  re.Sets(),
		start: re.Start(),
		next:  re.Step,
		judge: func(state re2.State) verdict {
			return verdict{accepts: re.Accepts(state), settled: state == ""}
		},
	})
}

func setsOf(text string, fold bool) (sets []re2.ByteSet) {
	var seen [256]bool
	for i := range len(text) {
		if !seen[text[i]] {
			seen[text[i]] = true
			sets = append(sets, re2.Single(text[i], fold))
		}
	}
	return sets
}

func folded(c byte, fold bool) byte {
	if fold && 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}

// literalMachine reads an exact text or a prefix. State n means that n bytes
// agree; then come the states for certain failure and certain success.
func (s *Solver) literalMachine(t *router.Test) *machine {
	length := int32(len(t.Text))
	failed := length + 1
	passed := length + 2
	m := &machine{
		sets:     setsOf(t.Text+string(t.Separator), t.Fold),
		verdicts: make([]verdict, passed+1),
	}
	m.verdicts[length] = verdict{accepts: true, settled: t.Op == router.Prefix}
	m.verdicts[failed] = rejected
	m.verdicts[passed] = accepted
	m.step = func(at int32, c byte) int32 {
		switch {
		case m.verdicts[at].settled:
			return at
		case at < length && folded(c, t.Fold) == t.Text[at]:
			return at + 1
		case at == length && t.Op == router.Separated && c == t.Separator:
			return passed
		}
		return failed
	}
	return m
}

// searchMachine looks for a text anywhere, or at the end, as Knuth, Morris and Pratt do.
func (s *Solver) searchMachine(t *router.Test) *machine {
	fallback := make([]int, len(t.Text)+1)
	next := func(at int, c byte) int {
		for at > 0 && (at == len(t.Text) || t.Text[at] != c) {
			at = fallback[at]
		}
		if t.Text[at] == c {
			return at + 1
		}
		return 0
	}
	for i := 1; i < len(t.Text); i++ {
		fallback[i+1] = next(fallback[i], t.Text[i])
	}
	return build(s, definition[int]{
		cost: 2,
		sets: setsOf(t.Text, t.Fold),
		next: func(at int, c byte) int { return next(at, folded(c, t.Fold)) },
		judge: func(at int) verdict {
			found := at == len(t.Text)
			return verdict{accepts: found, settled: found && t.Op == router.Contains}
		},
	})
}

// accepts runs the machine on a whole text.
func (m *machine) accepts(text string) bool {
	var state int32
	for i := range len(text) {
		state = m.step(state, text[i])
	}
	return m.verdicts[state].accepts
}

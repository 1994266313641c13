package solve

import (
	"cmp"
	"strconv"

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

// build makes a machine of a transition function. Each new transition costs
// the solver that many steps.
func build[S comparable](s *Solver, cost int, sets []re2.ByteSet, start S, next func(S, byte) S, judge func(S) verdict) *machine {
	m := &machine{sets: sets, verdicts: []verdict{judge(start)}}
	states, numbers, known := []S{start}, map[S]int32{start: 0}, map[int64]int32{}
	m.step = func(from int32, c byte) int32 {
		if m.verdicts[from].settled {
			return from
		}
		to, ok := known[int64(from)<<8|int64(c)]
		if ok {
			return to
		}
		s.steps -= cost
		state := next(states[from], c)
		if to, ok = numbers[state]; !ok {
			to, numbers[state] = int32(len(states)), int32(len(states))
			states, m.verdicts = append(states, state), append(m.verdicts, judge(state))
		}
		known[int64(from)<<8|int64(c)] = to
		return to
	}
	return m
}

func (s *Solver) testMachine(t *router.Test) *machine {
	switch t.Op {
	case router.Regex:
		return s.regexMachine(t.Regexp)
	case router.Range:
		return s.rangeMachine(t.Low, t.High)
	case router.Anything:
		return &machine{step: func(int32, byte) int32 { return 0 }, verdicts: []verdict{{true, true}}}
	case router.Suffix, router.Contains:
		return s.searchMachine(t)
	default:
		return s.literalMachine(t)
	}
}

func (s *Solver) regexMachine(re *re2.Regexp) *machine {
	return build(s, 8+re.Steps()/8, re.Sets(), re.Start(), re.Step, func(state re2.State) verdict {
		return verdict{re.Accepts(state), state == ""}
	})
}

func setsOf(text string, fold bool) (sets []re2.ByteSet) {
	var seen [256]bool
	for i := range len(text) {
		if !seen[text[i]] {
			seen[text[i]], sets = true, append(sets, re2.Single(text[i], fold))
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
	failed, passed := length+1, length+2
	m := &machine{sets: setsOf(t.Text+string(t.Separator), t.Fold), verdicts: make([]verdict, length+3)}
	m.verdicts[length], m.verdicts[failed], m.verdicts[passed] = verdict{true, t.Op == router.Prefix}, verdict{false, true}, verdict{true, true}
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
	return build(s, 2, setsOf(t.Text, t.Fold), 0, func(at int, c byte) int { return next(at, folded(c, t.Fold)) }, func(at int) verdict {
		return verdict{at == len(t.Text), at == len(t.Text) && t.Op == router.Contains}
	})
}

// numeral is what matters of a number being read: its sign, how many digits it
// has after leading zeros, and how they compare with those of each bound.
type numeral struct {
	begun, negative, hasDigit, failed bool
	digits                            int
	order                             [2]int
}

func (s *Solver) rangeMachine(low, high int64) *machine {
	bounds, magnitudes := [2]int64{low, high}, [2]string{}
	for i, bound := range bounds {
		magnitudes[i] = strconv.FormatUint(uint64(max(bound, -bound)), 10)
	}
	next := func(n numeral, c byte) numeral {
		switch {
		case !n.begun && (c == '-' || c == '+'):
			return numeral{begun: true, negative: c == '-'}
		case c < '0' || c > '9' || n.digits > len("9223372036854775808"):
			return numeral{failed: true}
		case c > '0' || n.digits > 0:
			for i, magnitude := range magnitudes {
				if n.digits < len(magnitude) {
					n.order[i] = cmp.Or(n.order[i], cmp.Compare(c, magnitude[n.digits]))
				}
			}
			n.digits++
		}
		n.begun, n.hasDigit = true, true
		return n
	}
	compare := func(n numeral, i int) int {
		sign := min(n.digits, 1)
		if n.negative {
			sign = -sign
		}
		return cmp.Or(cmp.Compare(sign, cmp.Compare(bounds[i], 0)), sign*cmp.Or(cmp.Compare(n.digits, len(magnitudes[i])), n.order[i]))
	}
	return build(s, 2, setsOf("+-0123456789", false), numeral{}, next, func(n numeral) verdict {
		return verdict{n.hasDigit && compare(n, 0) >= 0 && compare(n, 1) < 0, n.failed}
	})
}

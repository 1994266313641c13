package solve

import (
	"math/big"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/router"
)

// acceptedBy returns a bit for each literal whose machine accepts in a tuple.
func (v *variable) acceptedBy(tuple string) *big.Int {
	passed := new(big.Int)
	for i := range v.literals {
		if v.verdict(tuple, i).accepts {
			passed.SetBit(passed, i, 1)
		}
	}
	return passed
}

// fillRepeated offers a header sent any number of times. A test passes if any
// value passes it, so the outcomes are the unions of those of single values.
func (p *problem) fillRepeated(v *variable) {
	const outcomeCost = 8
	type outcome struct {
		passed *big.Int
		texts  []string
	}
	var outcomes []outcome
	seen := map[string]bool{}
	add := func(passed *big.Int, texts func() []string) {
		p.steps -= outcomeCost
		key := string(passed.Bytes())
		if !seen[key] {
			seen[key] = true
			outcomes = append(outcomes, outcome{passed, texts()})
		}
	}
	p.exploreValues(v, headerValues, explorer{
		isAlive: func(string) bool { return true },
		visit: func(tuple string, text func() string) bool {
			add(v.acceptedBy(tuple), func() []string { return []string{text()} })
			return true
		},
	})
	singles := outcomes
	// The loop adds to outcomes, and goes on through what it has added.
	for i := 0; i < len(outcomes) && p.steps > 0; i++ {
		current := outcomes[i]
		if !v.offerText(current.texts...) {
			return
		}
		for _, single := range singles {
			union := new(big.Int).Or(current.passed, single.passed)
			add(union, func() []string { return slices.Concat(current.texts, single.texts) })
		}
	}
}

// lineEnd parts the values of a repeated header where they are one text. No value holds it.
const lineEnd = '\n'

// linesOf returns the texts that are made of one or more values of some form.
func linesOf(value string) valueSet {
	form := mustCompile(value + `(\n` + value + `)*`)
	return valueSet{usual: re2.Bytes("\n\n" + " ~"), all: re2.Bytes("\t\n" + " ~" + "\x80\xff"), form: form}
}

var (
	usualLines = linesOf(`\S(.*\S)?`)
	anyLines   = linesOf(`(\S(.*\S)?)?`)
)

func readsAllLines(l literal) bool { return l.cond.On != router.OnHeader }

// fillLines is fillRepeated for a header whose values some test reads as one text. That takes longer.
func (p *problem) fillLines(v *variable) {
	for i := range v.literals {
		l := &v.literals[i]
		switch l.cond.On {
		case router.OnHeader:
			l.machine = p.onAnyLine(l.machine)
		case router.OnCookie:
			l.machine = p.joinedBy(';', l.machine)
		default:
			l.machine = p.joinedBy(',', l.machine)
		}
	}
	values := usualLines
	if p.unusual {
		values = anyLines
	}
	earlier := len(v.choices)
	p.fillText(v, values)
	for i := earlier; i < len(v.choices); i++ {
		v.choices[i].texts = strings.Split(v.choices[i].texts[0], string(lineEnd))
	}
}

// joinedBy runs m on lines that are joined by a separator.
func (s *Solver) joinedBy(separator byte, m *machine) *machine {
	return build(s, definition[int32]{
		cost: 1,
		sets: m.sets,
		next: func(state int32, c byte) int32 {
			if c == lineEnd {
				return m.step(state, separator)
			}
			return m.step(state, c)
		},
		judge: func(state int32) verdict { return m.verdicts[state] },
	})
}

// onAnyLine runs m on each line, and accepts if it accepts one.
func (s *Solver) onAnyLine(m *machine) *machine {
	const passed = -1
	return build(s, definition[int32]{
		cost: 1,
		sets: m.sets,
		next: func(state int32, c byte) int32 {
			switch {
			case c != lineEnd:
				return m.step(state, c)
			case m.verdicts[state].accepts:
				return passed
			}
			return 0
		},
		judge: func(state int32) verdict {
			if state == passed || m.verdicts[state] == accepted {
				return accepted
			}
			return verdict{accepts: m.verdicts[state].accepts}
		},
	})
}

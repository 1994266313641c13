// Package solve finds a request that meets some conditions and that no rival
// route takes, or proves that there is none.
//
// Each part of a request is a variable, and each condition an automaton on one.
// Running a variable's automata side by side sorts its values into a few kinds,
// and a search then picks one kind for each variable.
//
// Rivals join the problem one at a time: each request found is routed, and the
// rival that takes it becomes one more thing to avoid. So a route meets only the
// routes that really take its requests, however many the table has.
package solve

import (
	"slices"
	"strconv"

	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/router"
)

// Solver keeps automata from one search to the next. It is not safe for concurrent use.
type Solver struct {
	// steps is what is left of the current search's budget.
	steps      int
	machines   map[machineKey]*machine
	forms      map[*re2.Regexp]*machine
	selections map[Selection]*machine
	// spent counts the steps since the automata were last dropped.
	spent int
}

type machineKey struct {
	cond   *router.Cond
	lifted bool
}

// Goal describes the requests that are sought.
type Goal struct {
	// Base supplies what no condition decides.
	Base  *router.Request
	Must  []*router.Cond
	Avoid [][]*router.Cond
	// Selections tie the host to virtual hosts, should a condition look at it.
	Selections []Selection
	Rivals     []Rivals
	// Repeat allows a header to be sent several times.
	Repeat bool
}

// Rivals are the entries of a host before a position.
type Rivals struct {
	Host   *router.Host
	Before int
	Luck   Luck
}

// Luck says how a rival's fractions, and its conditions that cannot be
// evaluated, are taken to come out.
type Luck uint8

// The kinds of luck.
const (
	// Exact makes them variables like any other.
	Exact Luck = iota
	// Best has them fail, so that such a rival never stands in the way.
	Best
	// Worst has them hold, so that the request avoids the rival for certain.
	Worst
)

// Status is how a search ended.
type Status uint8

// The ways in which a search ends.
const (
	Found Status = iota
	Impossible
	GaveUp
)

// Result is the outcome of a search.
type Result struct {
	Status Status
	Model  *Model
	// Blockers are the rivals that took some of the requests tried.
	Blockers []*router.Entry
	// Steps is the work done.
	Steps int
}

// Conds returns pointers to those of an entry's conditions that keep accepts.
func Conds(e *router.Entry, keep func(*router.Cond) bool) []*router.Cond {
	conds := make([]*router.Cond, 0, len(e.Conds))
	for i := range e.Conds {
		if keep == nil || keep(&e.Conds[i]) {
			conds = append(conds, &e.Conds[i])
		}
	}
	return conds
}

// Firm reports whether a condition is free of chance and can be evaluated.
func Firm(c *router.Cond) bool { return c.On != router.OnFraction && c.Identity == "" }

// Find searches within a budget of steps.
func (s *Solver) Find(g Goal, budget int) (r Result) {
	// Even without a budget, a guess may be set against a few rivals.
	const fewRivals = 200
	s.steps = max(budget, fewRivals)
	if guess := sample(&g); guess != nil && !slices.ContainsFunc(g.Avoid, guess.Holds) {
		if rival, _ := s.taker(&g, guess); rival == nil && s.steps > 0 {
			return Result{Status: Found, Model: guess, Steps: max(budget, fewRivals) - s.steps}
		}
	}
	s.reset(min(budget, s.steps))
	defer func() { r.Steps, s.spent = budget-s.steps, s.spent+budget-s.steps }()
	avoid, unusual := slices.Clone(g.Avoid), false
	for {
		p := s.newProblem(&g, avoid, unusual)
		chosen := p.solve()
		switch {
		case chosen == nil && s.steps <= 0:
			return Result{Status: GaveUp}
		case chosen == nil && unusual:
			return Result{Status: Impossible, Blockers: r.Blockers}
		case chosen == nil:
			unusual = true
			continue
		}
		r.Model = p.model(chosen)
		// The variables are not quite independent, so a solution may be no real request.
		if !r.Model.Holds(g.Must) || slices.ContainsFunc(avoid, r.Model.Holds) {
			return Result{Status: GaveUp}
		}
		rival, clause := s.taker(&g, r.Model)
		if s.steps <= 0 {
			return Result{Status: GaveUp}
		} else if rival == nil {
			return r
		}
		r.Blockers, avoid = append(r.Blockers, rival), append(avoid, clause)
	}
}

func (s *Solver) reset(budget int) {
	// Automata grow with use. Dropping them now and then bounds their memory.
	const keptSteps = 500_000
	if s.steps = budget; s.machines == nil || s.spent > keptSteps {
		s.machines, s.forms, s.selections, s.spent = map[machineKey]*machine{}, map[*re2.Regexp]*machine{}, map[Selection]*machine{}, 0
	}
}

// taker returns a rival that takes the model's request, and the conditions by which it does.
// Each rival tried costs a step, and the answer means nothing once they run out.
func (s *Solver) taker(g *Goal, m *Model) (*router.Entry, []*router.Cond) {
	for _, rivals := range g.Rivals {
		e := rivals.Host.First(m.Request, rivals.Before, func(e *router.Entry) bool {
			if s.steps--; s.steps <= 0 {
				return true
			}
			for i := range e.Conds {
				c := &e.Conds[i]
				if firm := Firm(c); !firm && rivals.Luck == Best || (firm || rivals.Luck == Exact) && m.eval(c) == router.No {
					return false
				}
			}
			return true
		})
		if e != nil && rivals.Luck == Worst {
			return e, Conds(e, Firm)
		} else if e != nil {
			return e, Conds(e, nil)
		}
	}
	return nil, nil
}

// sample makes the obvious request for a goal, without automata. Most goals need
// no more. It returns nil if that request will not do.
func sample(g *Goal) *Model {
	m := newModel(g.Base)
	var p problem
	for _, c := range g.Must {
		if c.On > router.OnCookie || c.Identity != "" || m.eval(c) == router.Yes {
			continue
		}
		of, text := p.subjectOf(c), sampleText(c)
		if !usual(of, text) || slices.ContainsFunc(g.Selections, func(sel Selection) bool { return sel.Table.HostHeader() == of.name }) {
			return nil
		}
		m.set(of, &choice{texts: []string{text}})
	}
	if !m.Holds(g.Must) {
		return nil
	}
	return m
}

func sampleText(c *router.Cond) string {
	switch {
	case c.Op == router.Anything || c.Invert:
		return "x"
	case c.Op == router.Regex:
		return c.Regexp.Sample()
	case c.Op == router.Range:
		return strconv.FormatInt(c.Low, 10)
	}
	return c.Text
}

// usual reports whether a text is plainly a value that a subject can have.
func usual(of subject, text string) bool {
	allowed := &usualPathBytes
	switch {
	case of == methodSubject:
		return text != "CONNECT" && slices.Contains(usualMethods, text)
	case of == schemeSubject:
		return text == "https"
	case text == "" || text[0] == ' ' || text[len(text)-1] == ' ' || of.name == "upgrade" || of == pathSubject && text[0] != '/':
		return false
	case of.on == router.OnHeader && of != pathSubject:
		allowed = &values.usual
	}
	return !slices.ContainsFunc([]byte(text), func(c byte) bool { return !allowed.Has(c) })
}

func (s *Solver) condMachine(c *router.Cond, lifted bool) *machine {
	key := machineKey{c, lifted}
	m := s.machines[key]
	switch {
	case m != nil:
	case c.On == router.OnPath && (lifted || c.SkipParameters):
		m = s.before(s.testMachine(&c.Test), '?', c.SkipParameters)
	case lifted:
		m = s.inList(c)
	default:
		m = s.testMachine(&c.Test)
	}
	s.machines[key] = m
	return m
}

func (s *Solver) formMachine(form *re2.Regexp) *machine {
	if s.forms[form] == nil && form == nil {
		s.forms[form] = s.testMachine(&router.Test{})
	} else if s.forms[form] == nil {
		s.forms[form] = s.regexMachine(form)
	}
	return s.forms[form]
}

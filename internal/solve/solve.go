// Package solve finds a request that meets some conditions and that no earlier
// route takes, or proves that there is none.
//
// Each part of a request is a variable, and each condition an automaton on one.
// Running a variable's automata side by side sorts its values into a few kinds,
// and a search then picks one kind for each variable.
//
// Earlier routes join the problem one at a time: each request found is routed, and
// the route that takes it becomes one more thing to avoid. So a route meets only
// the routes that really take its requests, however many the table has.
package solve

import (
	"slices"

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
	cond *router.Cond
	// onWhole is set when the machine reads a text of which the condition tests only a part.
	onWhole bool
}

// Goal describes the requests that are sought.
type Goal struct {
	// Base supplies what no condition decides.
	Base *router.Request
	// Must holds the conditions that must all hold.
	Must []*router.Cond
	// Avoid holds clauses. Of each, at least one condition must fail.
	Avoid [][]*router.Cond
	// Selections tie the host to virtual hosts, should a condition look at it.
	Selections []Selection
	// Earlier holds the entries that must not take the request.
	Earlier []Earlier
	// Never holds clauses as Avoid does, for requests that cannot get to the router. They
	// join the problem only when a solution runs into them.
	Never [][]*router.Cond
	// Repeat allows a header to be sent several times.
	Repeat bool
	// WithoutUDP leaves out the upgrades to CONNECT-UDP that a connect_matcher takes.
	WithoutUDP bool

	// isUDP is set in a search for only those.
	isUDP bool
}

// Earlier is the entries of a host before a position.
type Earlier struct {
	Host   *router.Host
	Before int
	Assume Assumption
}

// Assumption is what is assumed of an earlier entry's conditions that are not
// deterministic: its fractions, and those that cannot be evaluated.
type Assumption uint8

// The assumptions.
const (
	// AssumeNothing makes them variables like any other.
	AssumeNothing Assumption = iota
	// AssumeTheyFail means that such an entry never takes a request.
	AssumeTheyFail
	// AssumeTheyHold makes the request avoid the entry for certain.
	AssumeTheyHold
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
	// Blockers are the earlier entries that took some of the requests tried.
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

// IsDeterministic reports whether a condition can be evaluated, and needs no random value.
func IsDeterministic(c *router.Cond) bool { return c.On != router.OnFraction && c.Identity == "" }

// Find searches within a budget of steps.
func (s *Solver) Find(g Goal, budget int) Result {
	// Even without a budget, a guess may be checked against a few earlier entries.
	const minGuessBudget = 200
	guessBudget := max(budget, minGuessBudget)
	s.steps = guessBudget
	if guess := s.guess(&g); guess != nil {
		return Result{Status: Found, Model: guess, Steps: guessBudget - s.steps}
	}
	s.reset(min(budget, s.steps))
	result := s.search(&g)
	if result.Status == Impossible && !g.WithoutUDP && restsOnConnect(&g, result.Blockers) {
		blockers := result.Blockers
		result = s.search(forUDP(g))
		result.Blockers = append(blockers, result.Blockers...)
	}
	result.Steps = budget - s.steps
	s.spent += result.Steps
	return result
}

// search solves the goal, and again with each earlier entry that takes the solution.
func (s *Solver) search(g *Goal) Result {
	var blockers []*router.Entry
	avoid := slices.Clone(g.Avoid)
	unusual := false
	for {
		p := s.newProblem(g, avoid, unusual)
		chosen := p.solve()
		switch {
		case chosen == nil && s.steps <= 0:
			return Result{Status: GaveUp}
		case chosen == nil && unusual:
			return Result{Status: Impossible, Blockers: blockers}
		case chosen == nil:
			unusual = true
			continue
		}
		model := p.model(chosen)
		// The variables are not quite independent, so a solution may be no real request.
		if !model.Holds(g.Must) || slices.ContainsFunc(avoid, model.Holds) {
			return Result{Status: GaveUp}
		}
		if i := slices.IndexFunc(g.Never, model.Holds); i >= 0 {
			avoid = append(avoid, g.Never[i])
			continue
		}
		blocker, clause := s.firstBlocker(g, model)
		if s.steps <= 0 {
			return Result{Status: GaveUp}
		}
		if blocker == nil {
			return Result{Status: Found, Model: model, Blockers: blockers}
		}
		blockers = append(blockers, blocker)
		avoid = append(avoid, clause)
	}
}

func (s *Solver) reset(budget int) {
	// Automata grow with use. Dropping them now and then bounds their memory.
	const keptSteps = 500_000
	s.steps = budget
	if s.machines == nil || s.spent > keptSteps {
		s.machines = map[machineKey]*machine{}
		s.forms = map[*re2.Regexp]*machine{}
		s.selections = map[Selection]*machine{}
		s.spent = 0
	}
}

// firstBlocker returns an earlier entry that takes the model's request, and the
// conditions by which it does. Each entry tried costs a step, and the answer means
// nothing once the steps run out.
func (s *Solver) firstBlocker(g *Goal, m *Model) (*router.Entry, []*router.Cond) {
	for _, earlier := range g.Earlier {
		e := earlier.Host.First(m.Request, earlier.Before, func(e *router.Entry) bool {
			s.steps--
			return s.steps <= 0 || takes(e, m, earlier.Assume)
		})
		if e == nil {
			continue
		}
		if earlier.Assume == AssumeTheyHold {
			return e, Conds(e, IsDeterministic)
		}
		return e, Conds(e, nil)
	}
	return nil, nil
}

// takes reports whether an entry may take the model's request.
func takes(e *router.Entry, m *Model, assume Assumption) bool {
	for i := range e.Conds {
		c := &e.Conds[i]
		fails := assume == AssumeTheyFail
		if IsDeterministic(c) || assume == AssumeNothing {
			fails = m.eval(c) == router.No
		}
		if fails {
			return false
		}
	}
	return true
}

func (s *Solver) condMachine(c *router.Cond, onWhole bool) *machine {
	key := machineKey{c, onWhole}
	if m := s.machines[key]; m != nil {
		return m
	}
	var m *machine
	switch {
	case c.On == router.OnPath && (onWhole || c.SkipParameters):
		m = s.inPath(s.testMachine(&c.Test), c)
	case onWhole:
		m = s.inList(c)
	default:
		m = s.testMachine(&c.Test)
	}
	s.machines[key] = m
	return m
}

// formMachine returns the machine of a valueSet's form. A nil form accepts anything.
func (s *Solver) formMachine(form *re2.Regexp) *machine {
	if form == nil {
		return s.testMachine(&router.Test{Op: router.Anything})
	}
	if s.forms[form] == nil {
		s.forms[form] = s.regexMachine(form)
	}
	return s.forms[form]
}

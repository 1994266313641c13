// Package analyze answers questions about all requests at once: which routes no
// request can reach, which request reaches each of the others, and which
// requests a change to a table moves.
//
// It treats each match as a set of requests and decides exactly, within a budget
// of steps. It assumes that a header is sent once.
package analyze

import (
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
	"github.com/routec/routec/ir"
)

// The budgets, in steps of the solver. Every route gets a quick search. Those
// that need more get a long one, in order, while the table's pool lasts.
const (
	quickBudget = 20_000
	longBudget  = 2_000_000
	tablePool   = 8_000_000
	// mostStalls is the number of quick searches in one share of the work that
	// may fail before the rest get no more than a guess.
	mostStalls = 25
)

// Cause is why a route is dead.
type Cause string

// The causes.
const (
	// Shadowed means that earlier routes take all its requests.
	Shadowed Cause = "shadowed"
	// Contradiction means that no request meets its own conditions.
	Contradiction Cause = "contradiction"
	// OutsideHost means that no request that meets them gets to the host's
	// routes, because of the host's domains or its require_tls.
	OutsideHost Cause = "outside-host"
)

// Dead is a route that no request can reach.
type Dead struct {
	VirtualHost *routev3.VirtualHost
	Route       *routev3.Route
	Cause       Cause
	// Blockers is a small set of earlier routes that together take all its requests.
	Blockers []*routev3.Route
	// Elsewhere is set when some blocker treats them differently than Route would.
	Elsewhere bool
	// Conflict words a smallest set of its conditions that cannot hold together.
	Conflict []string
	// IfRepeated names a header that, sent more than once, does reach the route.
	IfRepeated string
}

// Reach is the result of Reachability.
type Reach struct {
	Dead []Dead
	// Undecided lists the routes for which the budget ran out.
	Undecided []*routev3.Route
}

// Reachability finds the dead routes of a table. It is sound: a fraction, a
// runtime key or a matcher that cannot be evaluated never shadows anything.
func Reachability(t *ir.Table) (reach Reach) {
	type verdict struct {
		dead      *Dead
		undecided bool
	}
	table := router.New(t)
	targets, verdicts := searchAll(table, func(s *search, target target) (verdict, bool) {
		dead, decided := s.judge(target)
		return verdict{dead, !decided}, decided
	})
	for i, v := range verdicts {
		if v.dead != nil {
			reach.Dead = append(reach.Dead, *v.dead)
		} else if v.undecided {
			reach.Undecided = append(reach.Undecided, targets[i].route())
		}
	}
	return reach
}

// target is one route, with an entry for each way to reach it.
type target struct {
	host    *router.Host
	base    *router.Request
	entries []router.Entry
}

func (t target) route() *routev3.Route { return t.entries[0].Route }

func targetsOf(h *router.Host) (targets []target) {
	base, entries := solve.BaseRequest(h), h.Entries()
	for from, to := 0, 0; from < len(entries); from = to {
		for to < len(entries) && entries[to].Route == entries[from].Route {
			to++
		}
		if entries[from].Route != nil {
			targets = append(targets, target{h, base, entries[from:to]})
		}
	}
	return targets
}

// search is a solver with a budget for the route in hand.
type search struct {
	solve.Solver
	left int
}

func (s *search) find(g solve.Goal) solve.Result {
	result := s.Find(g, max(s.left, 0))
	s.left -= result.Steps
	return result
}

// searchAll runs work for every route, first with a small budget and then, where
// it says that it did not finish, with a large one. The results do not depend on
// the number of cores.
func searchAll[T any](t *router.Table, work func(*search, target) (result T, finished bool)) ([]target, []T) {
	byHost := make([][]target, len(t.Hosts))
	parallel.For(len(byHost), func(i int) { byHost[i] = targetsOf(t.Hosts[i]) })
	targets := slices.Concat(byHost...)
	results, finished := make([]T, len(targets)), make([]bool, len(targets))
	const shares = 8
	parallel.For(shares, func(share int) {
		var s search
		stalls := 0
		for i := share * len(targets) / shares; i < (share+1)*len(targets)/shares; i++ {
			if s.left = quickBudget; stalls > mostStalls {
				s.left = 0
			}
			if results[i], finished[i] = work(&s, targets[i]); !finished[i] {
				stalls++
			}
		}
	})
	var s search
	for i, pool := 0, tablePool+quickBudget*len(targets)/16; i < len(targets) && pool > 0; i++ {
		if !finished[i] {
			s.left = longBudget
			results[i], _ = work(&s, targets[i])
			pool -= longBudget - s.left
		}
	}
	return targets, results
}

// goal asks for a request that the entry takes.
func (t target) goal(e *router.Entry, must []*router.Cond, luck solve.Luck) solve.Goal {
	return solve.EntryGoal(t.host, t.base, e, must, luck)
}

// judge returns the finding for a dead route, and whether it could tell.
func (s *search) judge(t target) (dead *Dead, decided bool) {
	if t.host.Table.Index.Damaged(t.route().GetMatch()) {
		return nil, true
	}
	var blockers []*router.Entry
	for i := range t.entries {
		e := &t.entries[i]
		if mayBeConnectUDP(e) {
			return nil, true
		}
		result := s.find(t.goal(e, solve.Conds(e, solve.Firm), solve.Best))
		if result.Status != solve.Impossible {
			return nil, result.Status != solve.GaveUp
		}
		blockers = append(blockers, result.Blockers...)
	}
	// Wording the finding has a budget of its own.
	left := s.left
	s.left = quickBudget * 10
	defer func() { s.left = left }()
	return s.explain(t, blockers), true
}

// mayBeConnectUDP reports whether a CONNECT route may be meant for connect-udp,
// whose requests have a path and a method that the solver does not model.
func mayBeConnectUDP(e *router.Entry) bool {
	return slices.ContainsFunc(e.Conds, func(c router.Cond) bool { return c.On == router.OnConnect }) &&
		slices.ContainsFunc(e.Conds, func(c router.Cond) bool {
			return c.On == router.OnQuery || c.Name == router.Path || c.Name == router.Method
		})
}

func (s *search) explain(t target, blockers []*router.Entry) *Dead {
	dead := &Dead{VirtualHost: t.host.Config, Route: t.route(), Cause: Shadowed}
	e := &t.entries[0]
	own := t.goal(e, solve.Conds(e, solve.Firm), solve.Best)
	dead.IfRepeated = s.repeatedHeader(own, e, blockers)
	if own.Rivals = nil; len(blockers) == 0 {
		dead.Cause = Contradiction
		if bare := (solve.Goal{Base: own.Base, Must: own.Must}); s.find(bare).Status == solve.Impossible {
			own = bare
		} else {
			dead.Cause = OutsideHost
		}
		for _, c := range fewest(own.Must, func(rest []*router.Cond) bool {
			own.Must = rest
			return s.find(own).Status == solve.Impossible
		}) {
			dead.Conflict = append(dead.Conflict, c.String())
		}
		return dead
	}
	slices.SortFunc(blockers, func(a, b *router.Entry) int { return a.Position - b.Position })
	if blockers = slices.Compact(blockers); len(t.entries) == 1 {
		blockers = fewest(blockers, func(rest []*router.Entry) bool {
			g := own
			for _, blocker := range rest {
				g.Avoid = append(slices.Clip(g.Avoid), solve.Conds(blocker, nil))
			}
			return len(rest) > 0 && s.find(g).Status == solve.Impossible
		})
	}
	for _, blocker := range blockers {
		if blocker.Route != nil && !slices.Contains(dead.Blockers, blocker.Route) {
			dead.Blockers = append(dead.Blockers, blocker.Route)
		}
		dead.Elsewhere = dead.Elsewhere || !alike(t.host, blocker, e)
	}
	return dead
}

// fewest drops each item in turn, and leaves it out if the rest are enough.
func fewest[T any](items []T, enough func([]T) bool) []T {
	for i := 0; i < len(items); {
		if rest := slices.Delete(slices.Clone(items), i, i+1); enough(rest) {
			items = rest
		} else {
			i++
		}
	}
	return items
}

// repeatedHeader returns a header that reaches a dead route when it is sent twice, or "".
func (s *search) repeatedHeader(g solve.Goal, e *router.Entry, blockers []*router.Entry) string {
	tests, matters := map[string]router.Test{}, false
	for _, entry := range append(slices.Clip(blockers), e) {
		for _, c := range entry.Conds {
			if c.On == router.OnHeader && c.Op != router.Anything && !router.IsSingle(c.Name) {
				other, seen := tests[c.Name]
				tests[c.Name], matters = c.Test, matters || seen && other != c.Test
			}
		}
	}
	if g.Repeat = true; !matters {
		return ""
	}
	if result := s.find(g); result.Status == solve.Found {
		for i, line := range result.Model.Headers {
			if _, again := result.Model.Headers[i+1:].Get(line.Name); again {
				return line.Name
			}
		}
	}
	return ""
}

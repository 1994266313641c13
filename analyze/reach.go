// Package analyze answers questions about all requests at once: which routes no
// request can reach, which request reaches each of the others, and which
// requests a change to a table moves.
//
// It treats each match as a set of requests and decides exactly, within a budget
// of steps. It assumes that a header is sent once.
package analyze

import (
	"context"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
	"github.com/routec/routec/ir"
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
	// BeforeRouting means that no request meets them once the connection manager has cleaned it.
	BeforeRouting Cause = "before-routing"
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
	// Conflict describes a smallest set of its conditions that cannot hold together.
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

// Reachability finds the dead routes of a table, going by requests as they reach the router.
// It is sound: a fraction, a runtime key or a matcher that cannot be evaluated never shadows anything.
func Reachability(t *ir.Table) Reach {
	reach, _ := ReachabilityContext(context.Background(), t) // That context never ends.
	return reach
}

// ReachabilityContext is Reachability, but stops with ctx's error when that ends.
func ReachabilityContext(ctx context.Context, t *ir.Table) (reach Reach, err error) {
	type verdict struct {
		dead      *Dead
		undecided bool
	}
	table := router.New(t)
	targets, verdicts := searchAll(ctx, table, func(s *search, target target) (verdict, bool) {
		dead, decided := s.judge(target)
		return verdict{dead: dead, undecided: !decided}, decided
	})
	if err := ctx.Err(); err != nil {
		return Reach{}, err
	}
	for i, v := range verdicts {
		if v.dead != nil {
			reach.Dead = append(reach.Dead, *v.dead)
		} else if v.undecided {
			reach.Undecided = append(reach.Undecided, targets[i].route())
		}
	}
	return reach, nil
}

// judge returns the finding for a dead route, and whether it could tell.
func (s *search) judge(t target) (dead *Dead, decided bool) {
	if t.host.Table.Index.Damaged(t.route().GetMatch()) {
		return nil, true
	}
	var blockers []*router.Entry
	for i := range t.entries {
		e := &t.entries[i]
		result := s.find(t.mostGenerousGoal(e))
		if result.Status != solve.Impossible {
			return nil, result.Status != solve.GaveUp
		}
		blockers = append(blockers, result.Blockers...)
	}
	if readsCookiesBothWays(append(slices.Clip(blockers), &t.entries[0])) {
		return nil, true
	}
	// Explaining the finding has a budget of its own.
	left := s.left
	s.left = 10 * quickBudget
	dead = s.explain(t, blockers)
	s.left = left
	return dead, true
}

// mostGenerousGoal asks for a request that reaches an entry when all that is not
// deterministic goes its way.
func (t target) mostGenerousGoal(e *router.Entry) solve.Goal {
	return t.goal(e, solve.Conds(e, solve.IsDeterministic), solve.AssumeTheyFail)
}

// readsCookiesBothWays reports whether some entries test single cookies, and also the text of
// the cookie header. Clients do send several such headers, and the solver knows of only one.
func readsCookiesBothWays(entries []*router.Entry) bool {
	var single, whole bool
	for _, e := range entries {
		for _, c := range e.Conds {
			single = single || c.On == router.OnCookie
			whole = whole || c.On.IsHeader() && c.Name == "cookie" && c.Op != router.Anything
		}
	}
	return single && whole
}

// explain says why a route is dead, given the entries that took its requests.
func (s *search) explain(t target, blockers []*router.Entry) *Dead {
	dead := &Dead{VirtualHost: t.host.Config, Route: t.route(), Cause: Shadowed}
	e := &t.entries[0]
	goal := t.mostGenerousGoal(e)
	dead.IfRepeated = s.repeatedHeader(goal, e, blockers)
	goal.Earlier = nil
	if len(blockers) == 0 {
		dead.Cause, dead.Conflict = s.conflict(goal)
		return dead
	}
	slices.SortFunc(blockers, func(a, b *router.Entry) int { return a.Position - b.Position })
	blockers = slices.Compact(blockers)
	if len(t.entries) == 1 {
		blockers = s.fewestBlockers(goal, blockers)
	}
	for _, blocker := range blockers {
		if blocker.Route != nil && !slices.Contains(dead.Blockers, blocker.Route) {
			dead.Blockers = append(dead.Blockers, blocker.Route)
		}
		dead.Elsewhere = dead.Elsewhere || !alike(t.host, blocker, e)
	}
	return dead
}

// conflict explains a goal that is impossible even without earlier routes.
func (s *search) conflict(goal solve.Goal) (cause Cause, conds []string) {
	cause = OutsideHost
	withoutHost := solve.Goal{Base: goal.Base, Must: goal.Must}
	uncleaned := goal
	uncleaned.Never = nil
	if s.isImpossible(withoutHost) {
		cause = Contradiction
		goal = withoutHost
	} else if goal.Never != nil && !s.isImpossible(uncleaned) {
		cause = BeforeRouting
	}
	needed := fewest(goal.Must, func(rest []*router.Cond) bool {
		goal.Must = rest
		return s.isImpossible(goal)
	})
	for _, c := range needed {
		conds = append(conds, c.String())
	}
	return cause, conds
}

// fewestBlockers drops the blockers without which the goal is still impossible.
func (s *search) fewestBlockers(goal solve.Goal, blockers []*router.Entry) []*router.Entry {
	return fewest(blockers, func(rest []*router.Entry) bool {
		g := goal
		for _, blocker := range rest {
			g.Avoid = append(slices.Clip(g.Avoid), solve.Conds(blocker, nil))
		}
		return len(rest) > 0 && s.isImpossible(g)
	})
}

// fewest drops each item in turn, and leaves it out if the rest are enough.
func fewest[T any](items []T, enough func([]T) bool) []T {
	for i := 0; i < len(items); {
		rest := slices.Concat(items[:i], items[i+1:])
		if enough(rest) {
			items = rest
		} else {
			i++
		}
	}
	return items
}

// repeatedHeader returns a header that reaches a dead route when it is sent twice, or "".
func (s *search) repeatedHeader(g solve.Goal, e *router.Entry, blockers []*router.Entry) string {
	if !testOneHeaderDifferently(append(slices.Clip(blockers), e)) {
		return ""
	}
	g.Repeat = true
	result := s.find(g)
	if result.Status != solve.Found {
		return ""
	}
	headers := result.Model.Headers
	for i, line := range headers {
		if _, again := headers[i+1:].Get(line.Name); again {
			return line.Name
		}
	}
	return ""
}

// testOneHeaderDifferently reports whether some entries have two different tests for a
// header that can be repeated. Otherwise repeating one cannot help.
func testOneHeaderDifferently(entries []*router.Entry) bool {
	tests := map[string]router.Test{}
	for _, e := range entries {
		for _, c := range e.Conds {
			if c.On != router.OnHeader || c.Op == router.Anything || router.IsInline(c.Name) {
				continue
			}
			if other, seen := tests[c.Name]; seen && other != c.Test {
				return true
			}
			tests[c.Name] = c.Test
		}
	}
	return false
}

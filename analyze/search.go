package analyze

import (
	"context"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
)

// The budgets, in steps of the solver. Every route gets a quick search. Those
// that need more get a long one, in order, while the table's pool lasts.
const (
	quickBudget = 20_000
	longBudget  = 2_000_000
	tablePool   = 8_000_000
	// poolPerRoute is what each route adds to the pool, so that a large table has more.
	poolPerRoute = quickBudget / 16
	// maxUnfinished is the number of quick searches in one share of the work that
	// may fail before the rest get no more than a guess.
	maxUnfinished = 25
)

// target is one route, with an entry for each way to reach it.
type target struct {
	host    *router.Host
	base    *router.Request
	entries []router.Entry
	// never is as for solve.Goal.
	never [][]*router.Cond
}

func (t target) route() *routev3.Route { return t.entries[0].Route }

// goal asks for a request that the entry takes.
func (t target) goal(e *router.Entry, must []*router.Cond, assume solve.Assumption) solve.Goal {
	g := solve.EntryGoal(t.host, t.base, e, must, assume)
	g.Never = t.never
	return g
}

func targetsOf(h *router.Host, fronts []front) []target {
	never := neverFor(fronts, h)
	base := solve.BaseRequest(h)
	rest := h.Entries()
	targets := make([]target, 0, len(rest))
	for len(rest) > 0 {
		route := rest[0].Route
		count := 1
		for count < len(rest) && rest[count].Route == route {
			count++
		}
		if route != nil {
			targets = append(targets, target{host: h, base: base, entries: rest[:count], never: never})
		}
		rest = rest[count:]
	}
	return targets
}

// search is a solver with a budget for the current route.
type search struct {
	solve.Solver
	ctx  context.Context
	left int
}

func (s *search) find(g solve.Goal) solve.Result {
	if s.ctx.Err() != nil {
		return solve.Result{Status: solve.GaveUp}
	}
	result := s.Find(g, max(s.left, 0))
	s.left -= result.Steps
	return result
}

func (s *search) isImpossible(g solve.Goal) bool { return s.find(g).Status == solve.Impossible }

// searchAll runs work for every route, first with a small budget and then, where
// it says that it did not finish, with a large one. Once ctx has ended, the results mean nothing.
func searchAll[T any](
	ctx context.Context, t *router.Table, work func(*search, target) (result T, finished bool),
) ([]target, []T) {
	byHost := make([][]target, len(t.Hosts))
	fronts := frontsOf(t)
	parallel.For(len(byHost), func(i int) { byHost[i] = targetsOf(t.Hosts[i], fronts) })
	targets := slices.Concat(byHost...)
	results := make([]T, len(targets))
	finished := make([]bool, len(targets))

	// The number of shares is fixed, so that the results do not depend on the number of cores.
	const shares = 8
	parallel.For(shares, func(share int) {
		s := search{ctx: ctx}
		unfinished := 0
		from := share * len(targets) / shares
		to := (share + 1) * len(targets) / shares
		for i := from; i < to && ctx.Err() == nil; i++ {
			s.left = quickBudget
			if unfinished > maxUnfinished {
				s.left = 0
			}
			results[i], finished[i] = work(&s, targets[i])
			if !finished[i] {
				unfinished++
			}
		}
	})

	s := search{ctx: ctx}
	pool := tablePool + poolPerRoute*len(targets)
	for i := range targets {
		if pool > 0 && !finished[i] && ctx.Err() == nil {
			s.left = longBudget
			results[i], _ = work(&s, targets[i])
			pool -= longBudget - s.left
		}
	}
	return targets, results
}

package agreement

import (
	"slices"
	"testing"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/seeded"
	"github.com/routec/routec/simulate"
)

func TestEnvoyNeverPicksADeadRouteAndFollowsEveryWitness(t *testing.T) {
	var routes, dead, followed, undecided int
	inBatches(t, seeded.Size(40, 600), func(t *testing.T, first, count int) {
		t.Helper()
		var sites []envoytest.Site
		for i := range count {
			d := newDice(first + i)
			d.clientDecides = i%4 > 0
			sites = append(sites, envoytest.Site{Manager: inManager(d.table()), TLS: true})
		}
		s := serve(t, sites)
		for i, table := range s.tables {
			deadRoutes := s.tryDeadRoutes(t, i, requestDice(first+i))
			for _, w := range analyze.Witnesses(table) {
				routes++
				if w.Request == nil {
					continue
				}
				if _, isDead := deadRoutes[w.Route.GetName()]; isDead {
					t.Errorf("%s is called dead, and %s reaches it\n%s", w.Route.GetName(), w.Request, sites[i].Manager)
				} else if s.follow(t, i, w) {
					followed++
				}
			}
			dead += len(deadRoutes)
			undecided += len(analyze.Reachability(table).Undecided)
		}
	})
	t.Logf("%d routes: %d dead, %d undecided, %d with a witness that was sent", routes, dead, undecided, followed)
	wantAtMost(t, 1, undecided, routes, "routes are undecided")
	wantAtLeast(t, 20, dead, routes, "routes are dead")
	wantAtLeast(t, 35, followed, routes, "routes have a witness that was sent")
}

// tryDeadRoutes sends random requests at a table, and returns its dead routes by name.
func (s *served) tryDeadRoutes(t *testing.T, site int, d *dice) map[string]analyze.Dead {
	t.Helper()
	dead := map[string]analyze.Dead{}
	for _, route := range analyze.Reachability(s.tables[site]).Dead {
		dead[route.Route.GetName()] = route
	}
	for range 100 {
		r := d.request(s.sites[site], s.Ports[site])
		reply := s.Send(t, site, r)
		route, isDead := dead[reply.Route]
		if isDead && route.IfRepeated == "" && wasRouted(reply) {
			t.Errorf("%s is called dead (%s %v), and Envoy picks it for %s\n%s",
				reply.Route, route.Cause, route.Conflict, &r, s.sites[site].Manager)
			break
		}
	}
	return dead
}

// follow checks that Envoy sends a witness to its route, unless chance may send it
// elsewhere. It reports whether the witness could be sent.
func (s *served) follow(t *testing.T, site int, w analyze.Witness) (sent bool) {
	t.Helper()
	r := *w.Request
	r.Random = nil
	// This Envoy counts no request as internal, and its listeners all have TLS.
	if r.Headers["x-envoy-internal"] != nil || r.Headers["x-forwarded-proto"] != nil {
		return false
	}
	goesElsewhere := func(o simulate.Outcome) bool { return routeName(o) != w.Route.GetName() }
	byChance := slices.ContainsFunc(s.routers[site].Route(r).Outcomes, goesElsewhere)
	o, agrees := s.compare(t, site, r)
	if agrees && !byChance && goesElsewhere(o) {
		t.Errorf("%s is the witness for %s, and goes to %q", &r, w.Route.GetName(), routeName(o))
	}
	return true
}

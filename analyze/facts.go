package analyze

import (
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
)

// front is a table and one connection manager in front of it.
type front struct {
	table   *router.Table
	manager *manager.Manager
}

// frontsOf returns a front for each way to a table. It returns none if a request may be routed
// a second time, since the manager has then not seen it as it is.
func frontsOf(t *router.Table) (fronts []front) {
	for _, own := range resource.ByEntrance(t.Table) {
		fronts = append(fronts, front{table: t, manager: manager.New(own.Surroundings)})
	}
	if slices.ContainsFunc(fronts, func(f front) bool { return !f.manager.RoutesOnce() }) || redirectsInternally(t) {
		return nil
	}
	return fronts
}

func redirectsInternally(t *router.Table) bool {
	redirects := func(route *routev3.Route) bool {
		return route.GetRoute().GetInternalRedirectPolicy() != nil || route.GetRoute().GetInternalRedirectAction() != 0
	}
	return slices.ContainsFunc(t.Hosts, func(h *router.Host) bool {
		if h.Config.GetMatcher() == nil {
			return slices.ContainsFunc(h.Config.GetRoutes(), redirects)
		}
		return slices.ContainsFunc(h.Entries(), func(e router.Entry) bool { return redirects(e.Route) })
	})
}

// neverFor returns what no request has behind any of some fronts, as far as some hosts look at it.
func neverFor(fronts []front, hosts ...*router.Host) (clauses [][]*router.Cond) {
	names := headersTested(hosts)
	asksForCertificate := testsCertificate(hosts)
	var common []manager.Never
	for i, f := range fronts {
		own := f.manager.NeverInPath()
		if asksForCertificate {
			own = append(own, f.manager.NeverInCertificate()...)
		}
		for _, name := range names {
			// Older releases counted private addresses as internal without being told to.
			if name != router.Internal || !f.table.Dialect.Legacy() {
				own = append(own, f.manager.NeverInHeader(name, f.table.Config.GetInternalOnlyHeaders())...)
			}
		}
		if i == 0 {
			common = own
		}
		common = slices.DeleteFunc(slices.Clone(common), func(n manager.Never) bool {
			return !slices.ContainsFunc(own, func(other manager.Never) bool { return other.Key == n.Key })
		})
	}
	for _, n := range common {
		clauses = append(clauses, n.Conds)
	}
	return clauses
}

func testsCertificate(hosts []*router.Host) bool {
	asks := func(e router.Entry) bool { return e.Route.GetMatch().GetTlsContext() != nil }
	return slices.ContainsFunc(hosts, func(h *router.Host) bool { return slices.ContainsFunc(entriesOf(h), asks) })
}

// headersTested lists the headers that decide the route in some hosts, which may be nil.
func headersTested(hosts []*router.Host) (names []string) {
	seen := map[string]bool{}
	add := func(c *router.Cond) {
		if c.On.IsHeader() && !seen[c.Name] {
			seen[c.Name] = true
			names = append(names, c.Name)
		}
	}
	for _, h := range hosts {
		for _, c := range slices.Concat(solve.TLSClauses(h)...) {
			add(c)
		}
		for _, e := range entriesOf(h) {
			for i := range e.Conds {
				add(&e.Conds[i])
			}
		}
	}
	return names
}

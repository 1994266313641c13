package lint

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       "added-after-routing",
	Severity: ir.Warning,
	Summary:  "A route tests a header, or metadata, that a filter adds only after the route is chosen.",
	Explanation: `Envoy picks the route before any HTTP filter runs, and again only if a filter clears the
		route cache. Until then the route sees what the client sent, which the client may have forged.`,
	Bad:   planExample(),
	Good:  planExample("clear_route_cache: true"),
	run:   checkLateAdditions,
	needs: hasManager,
})

func planExample(fields ...string) string {
	service := "http_service:\n" +
		"  server_uri: {uri: 'http://auth', cluster: web, timeout: 1s}\n" +
		"  authorization_response: {allowed_upstream_headers: {patterns: [{exact: x-plan}]}}"
	gold := matching("prefix: /, headers: [{name: x-plan, string_match: {exact: gold}}]")
	return site{
		filters: []string{httpFilter("ext_authz.v3.ExtAuthz", append(fields, service)...)},
		routes:  gold + forward("cluster: web"),
	}.String()
}

// addingKinds are the kinds of filter that add headers or metadata to a request.
var addingKinds = []string{
	extension.KindExtAuthz, extension.KindJWT, extension.KindHeaderMutation,
	"api_key_auth", "basic_auth", "header_to_metadata", "set_metadata",
}

// lateHelp says how to have a route see what some of them add.
var lateHelp = map[string]string{
	extension.KindExtAuthz:       "set clear_route_cache: true on the filter",
	extension.KindJWT:            "set clear_route_cache: true on the JWT provider",
	extension.KindHeaderMutation: "add the header with the connection manager's early_header_mutation_extensions",
}

func checkLateAdditions(p *pass) {
	managers := p.managersWith(addingKinds...)
	if len(managers) == 0 || p.routeClearsCache() {
		return
	}
	for _, m := range managers {
		late := afterLastRouting(m)
		mutatesEarly := len(m.Entrance.Manager.Config.GetEarlyHeaderMutationExtensions()) > 0
		p.eachCond(func(c *router.Cond) {
			if c.On == router.OnHeader && !mutatesEarly && !isAlwaysSent(c.Name) {
				p.checkLateHeader(c, late)
			}
		})
		if len(late) == len(m.Filters()) {
			p.checkLateMetadata()
		}
	}
}

func (p *pass) checkLateMetadata() {
	for match, r := range origin.Each[*routev3.RouteMatch](p.Index) {
		if len(match.GetDynamicMetadata()) > 0 && r.Field == "match" && routeOf(r) == r.Parent {
			p.relateManager(p.report(r.At().Field("dynamic_metadata").Key(),
				"dynamic metadata comes from the filters, and none of them has the route chosen again",
				"set clear_route_cache on the filter that writes it, or on a later one"))
		}
	}
}

// routeClearsCache reports whether the table has a filter's config that may have the route chosen again.
func (p *pass) routeClearsCache() bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(p.Index.Anys)), func(r *origin.Record) bool {
		return manager.ClearsRouteCache(r.Node)
	})
}

// afterLastRouting returns the filters that follow the last one which may have the route chosen again.
func afterLastRouting(m *manager.Manager) []*manager.Filter {
	filters := m.Filters()
	for i, f := range slices.Backward(filters) {
		if f.MayReroute() || !f.IsKnown() {
			return filters[i+1:]
		}
	}
	return filters
}

// isAlwaysSent reports whether a header is one that clients send, and that a filter only replaces.
func isAlwaysSent(name string) bool {
	usual := []string{"authorization", "cookie", "content-type", "accept", "user-agent", router.ForwardedProto}
	return strings.HasPrefix(name, ":") || slices.Contains(usual, name)
}

func (p *pass) checkLateHeader(c *router.Cond, late []*manager.Filter) {
	i := slices.IndexFunc(late, func(f *manager.Filter) bool { return f.Adds(c.Name) })
	if i < 0 {
		return
	}
	message := fmt.Sprintf("%s adds %s after the route is chosen, so this sees only what the client sent",
		filterName(late[i]), phrase.Quote(c.Name))
	help := cmp.Or(lateHelp[late[i].Kind], "add a later filter that clears the route cache")
	p.report(p.condPlace(c), message, help).relate(filterPlace(late[i]), "the filter is here")
}

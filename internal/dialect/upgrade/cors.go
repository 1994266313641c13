package upgrade

import (
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

func (u *upgrader) cors(n *source.Node) {
	var origins []source.Node
	for _, origin := range n.Take("allow_origin").Items() {
		origins = append(origins, origin.NewMap("", origin.As("exact")))
	}
	for _, origin := range n.Take("allow_origin_regex").Items() {
		origins = append(origins, origin.NewMap("", u.regex(&origin, "safe_regex")))
		u.acceptsStar(&origins[len(origins)-1])
	}
	if len(origins) > 0 {
		list := n.Ensure("allow_origin_string_match", source.List)
		list.Children = slices.Concat(origins, list.Children)
	}
	if enabled := n.Take("enabled"); enabled != nil && !enabled.True() {
		n.Set(enabled.NewMap("filter_enabled", fraction(enabled, 0)))
	}
	if expose := n.Member("expose_headers"); expose.Str() != "" && u.mayPredate(exposeHeadersOnResponse) {
		message := fmt.Sprintf("expose_headers now goes on the real response; before %s it went on the preflight reply",
			exposeHeadersOnResponse)
		u.note(expose, message, "")
	}
	for _, key := range []string{"allow_methods", "allow_headers"} {
		if list := n.Member(key); list.Str() == "*" {
			u.note(list, "Envoy now answers a * here with what the request asked for", "")
		}
	}
}

// acceptsStar warns of an origin regex that matches the text "*", and not simply everything.
func (u *upgrader) acceptsStar(origin *source.Node) {
	pattern := origin.Get("safe_regex", "regex")
	re, err := re2.Compile(pattern.Str())
	if err == nil && re.Match("*") && !re.Match("https://a.example.com") && u.mayPredate(starMatchAllowsAll) {
		message := fmt.Sprintf("this regex matches the text *, so from %s on it allows every origin", starMatchAllowsAll)
		u.change(pattern, ir.Warning, message, "start it with https://")
	}
}

// moveCORS turns a host's cors fields, and its routes', into per-filter configs.
// One typed policy hides all the old ones, so they move together or not at all.
func (u *upgrader) moveCORS(host *source.Node, routes []*source.Node) {
	const policyType = "envoy.extensions.filters.http.cors.v3.CorsPolicy"
	name, single := u.filterName("cors")
	var old []*source.Node
	for _, policy := range append([]*source.Node{host.Member("cors")}, membersOf(routes, "route", "cors")...) {
		if policy != nil {
			old = append(old, policy)
		}
	}
	if len(old) > 0 && (!single || u.configures(host, name)) {
		u.note(old[0], "cors stays as it is, since moving it would change which policy applies", "")
		return
	}
	move := func(owner, holder *source.Node) {
		if policy := holder.Take("cors"); policy != nil {
			owner.Ensure("typed_per_filter_config", source.Map).Set(policy.NewAny(name, policyType, policy.Children...))
		}
	}
	for _, route := range routes {
		move(route, route.Member("route"))
	}
	move(host, host)
}

func membersOf(nodes []*source.Node, path ...string) (members []*source.Node) {
	for _, n := range nodes {
		members = append(members, n.Get(path...))
	}
	return members
}

// filterName returns the name under which the listener has a kind of filter,
// and false if it has several.
func (u *upgrader) filterName(kind string) (string, bool) {
	var names []string
	if manager := u.table.Surroundings.Manager; manager != nil && u.table.Dialect == ir.V3 {
		for _, filter := range manager.Filters {
			if strings.HasPrefix(filter.Type, "envoy.extensions.filters.http."+kind+".") {
				names = append(names, filter.Name)
			}
		}
	}
	return append(names, "envoy.filters.http."+kind)[0], len(names) <= 1
}

// configures reports whether the table itself, or anything in scope, has a
// config for the named filter.
func (u *upgrader) configures(scope *source.Node, filter string) bool {
	found := u.root.Member("typed_per_filter_config").Member(filter) != nil
	scope.Walk(func(n *source.Node) bool {
		found = found || n.Key == "typed_per_filter_config" && n.Member(filter) != nil
		return !found
	})
	return found
}

package tree

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/syntax/source"
)

// A TCP proxy of v1 had routes, and took the first that matched. v3 has a filter chain for each, and
// takes the most specific, without going back. The two agree if no connection fits two routes.

func (w *walker) tcpProxy(n *source.Node) {
	if n.Member("idle_timeout") == nil {
		w.noteIdleTimeouts(n)
	}
	old := n.Take("deprecated_v1")
	routes := old.Get("routes").Items()
	if len(routes) == 0 {
		return
	}
	if len(conditionsOf(&routes[0])) > 0 && w.listener != nil {
		w.listener.tcpRoutes = old.Get("routes")
	}
	if n.Member("cluster") != nil && w.listener != nil && w.listener.tcpRoutes != nil {
		// The proxy's own cluster came after its routes.
		last := n.Member("cluster")
		w.listener.tcpRoutes.Children = append(slices.Clip(routes), last.NewMap("", *last))
	}
	if cluster := routes[0].Get("cluster"); cluster != nil {
		n.Set(cluster.As("cluster"))
	}
}

// tcpConditions are the keys of a route's conditions.
var tcpConditions = []string{"destination_ports", "destination_ip_list", "source_ip_list", "source_ports"}

// conditionsOf returns the keys of the conditions that a route has.
func conditionsOf(route *source.Node) []string {
	return slices.DeleteFunc(slices.Clone(tcpConditions), func(key string) bool {
		condition := route.Get(key)
		return condition == nil || condition.Text == "" && len(condition.Children) == 0
	})
}

// splitChain replaces a listener's only chain by one for each route of its TCP proxy.
func (w *walker) splitChain(listener, list *source.Node) {
	routes := list.Items()
	var fallback *source.Node
	if i := slices.IndexFunc(routes, func(route source.Node) bool { return len(conditionsOf(&route)) == 0 }); i >= 0 {
		fallback = &routes[i]
		routes = routes[:i]
	}
	chains := listener.Member("filter_chains")
	matches, areApart := chainMatches(routes)
	if !areApart || len(chains.Items()) != 1 || chains.Children[0].Member("filter_chain_match") != nil {
		w.loseWhole(listener, "the whole listener", list,
			"these routes of a TCP proxy cannot be turned into filter chains that match alike",
			"write a filter chain with a filter_chain_match for each")
		return
	}
	pattern := chains.Children[0]
	chains.Children = nil
	for _, m := range matches {
		chain := chainTo(&pattern, m.route)
		chain.Children = slices.Insert(chain.Children, 0, m.match.As("filter_chain_match"))
		chains.Children = append(chains.Children, chain)
	}
	if fallback != nil {
		listener.Set(new(chainTo(&pattern, fallback)).As("default_filter_chain"))
	}
}

// chainTo returns a copy of a chain whose TCP proxy has the cluster of a route.
func chainTo(pattern, route *source.Node) source.Node {
	chain := pattern.Clone()
	for _, filter := range chain.Member("filters").Items() {
		cluster := route.Get("cluster")
		if configType(&filter) == netFilters+"tcp_proxy.v3.TcpProxy" && cluster != nil {
			*filter.Member("typed_config").Ensure("cluster", source.String) = cluster.As("cluster")
		}
	}
	return chain
}

// routeMatch is one filter_chain_match for a route. A route has one for each destination port.
type routeMatch struct {
	route *source.Node
	match source.Node
}

// chainMatches returns the matches of some routes, and whether Envoy picks among them as it did among the routes.
func chainMatches(routes []source.Node) (matches []routeMatch, ok bool) {
	for i := range routes {
		own, isFew := matchesOf(&routes[i])
		if !isFew {
			return nil, false
		}
		for _, match := range own {
			overlaps := func(earlier routeMatch) bool { return !areApart(&earlier.match, &match) }
			if slices.ContainsFunc(matches, overlaps) {
				return nil, false
			}
			matches = append(matches, routeMatch{&routes[i], match})
		}
	}
	return matches, true
}

func matchesOf(route *source.Node) (matches []source.Node, ok bool) {
	match := route.NewMap("")
	ranges := map[string]string{"destination_ip_list": "prefix_ranges", "source_ip_list": "source_prefix_ranges"}
	for old, key := range ranges {
		if ranges := route.Get(old); len(ranges.Items()) > 0 {
			match.Set(ranges.NewList(key, ranges.Items()...))
		}
	}
	sources, areFewSources := portsIn(route.Get("source_ports"))
	destinations, areFewDestinations := portsIn(route.Get("destination_ports"))
	rewrite.Append(&match, "source_ports", sources...)
	for _, port := range destinations {
		members := append([]source.Node{port.As("destination_port")}, match.Children...)
		matches = append(matches, match.NewMap("", members...))
	}
	if len(destinations) == 0 {
		matches = append(matches, match)
	}
	return matches, areFewSources && areFewDestinations
}

// maxPorts bounds the ports that ranges are written out into.
const maxPorts = 32

// portsIn writes out a text such as "80,8000-8003", which may be nil. It fails for too many.
func portsIn(text *source.Node) (ports []source.Node, ok bool) {
	for part := range strings.FieldsFuncSeq(text.Str(), func(r rune) bool { return r == ',' || r == ' ' }) {
		from, to, _ := strings.Cut(part, "-")
		first, firstErr := strconv.ParseInt(from, 10, 32)
		last, lastErr := strconv.ParseInt(cmp.Or(to, from), 10, 32)
		if firstErr != nil || lastErr != nil || last < first || int64(len(ports))+last-first >= maxPorts {
			return nil, false
		}
		for port := first; port <= last; port++ {
			ports = append(ports, text.NewInt("", port))
		}
	}
	return ports, true
}

// areApart reports whether no connection fits both of two matches, and Envoy sees that at the first
// condition in which they differ. The keys are in Envoy's order.
func areApart(a, b *source.Node) bool {
	for _, key := range []string{"destination_port", "prefix_ranges", "source_prefix_ranges", "source_ports"} {
		first, second := a.Member(key), b.Member(key)
		switch {
		case first == nil && second == nil:
		case first == nil || second == nil:
			return false
		case !first.Equal(second):
			return !slices.ContainsFunc(first.Items(), func(x source.Node) bool {
				return slices.ContainsFunc(second.Items(), func(y source.Node) bool { return mayOverlap(&x, &y) })
			})
		}
	}
	return false
}

// mayOverlap compares two ports, or two ranges of addresses.
func mayOverlap(a, b *source.Node) bool {
	if a.Kind.IsScalar() {
		return a.Text == b.Text
	}
	parse := func(n *source.Node) (netip.Prefix, error) {
		return netip.ParsePrefix(n.Get("address_prefix").Str() + "/" + n.Get("prefix_len").Str())
	}
	first, firstErr := parse(a)
	second, secondErr := parse(b)
	return firstErr != nil || secondErr != nil || first.Overlaps(second)
}

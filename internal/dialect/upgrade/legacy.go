package upgrade

import (
	"fmt"
	"strings"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// legacySteps is filled in by init, since the steps refer back to it.
var legacySteps steps

func init() {
	const route = "envoy.api.v2.route."
	legacySteps = steps{
		"envoy.api.v2.RouteConfiguration":         (*upgrader).headerChanges,
		"envoy.api.v2.core.ApiConfigSource":       (*upgrader).apiVersions,
		"envoy.api.v2.core.ConfigSource":          (*upgrader).apiVersions,
		"envoy.api.v2.core.HeaderValue":           (*upgrader).headerValue,
		"envoy.api.v2.core.Metadata":              (*upgrader).metadata,
		"envoy.type.matcher.StringMatcher":        (*upgrader).stringMatcher,
		route + "CorsPolicy":                      (*upgrader).cors,
		route + "HeaderMatcher":                   (*upgrader).headerMatcher,
		route + "QueryParameterMatcher":           (*upgrader).queryMatcher,
		route + "RedirectAction":                  (*upgrader).redirect,
		route + "RetryPolicy":                     (*upgrader).retry,
		route + "Route":                           (*upgrader).routeEntry,
		route + "RouteAction":                     (*upgrader).action,
		route + "RouteAction.RequestMirrorPolicy": (*upgrader).mirror,
		route + "RouteMatch":                      (*upgrader).match,
		route + "VirtualCluster":                  (*upgrader).virtualCluster,
		route + "VirtualHost":                     (*upgrader).virtualHost,
		route + "WeightedCluster":                 (*upgrader).weights,
		route + "WeightedCluster.ClusterWeight":   (*upgrader).level,
	}
}

// level does what hosts, routes and weighted clusters have in common.
func (u *upgrader) level(n *source.Node) {
	u.headerChanges(n)
	u.filterConfigs(n)
}

func (u *upgrader) virtualHost(n *source.Node) {
	u.level(n)
	if tls := n.Member("require_tls"); tls.Str() == "EXTERNAL_ONLY" && u.mayPredate(internalMustBeTrue) {
		message := fmt.Sprintf(`a request now counts as internal only if x-envoy-internal is "true"; before %s any value did`,
			internalMustBeTrue)
		u.note(tls, message, "")
	}
}

func (u *upgrader) routeEntry(n *source.Node) {
	u.queryInPrefix(n)
	u.level(n)
}

func (u *upgrader) action(n *source.Node) {
	rename(n, "host_rewrite", "host_rewrite_literal")
	rename(n, "auto_host_rewrite_header", "host_rewrite_header")
	if single := n.Take("request_mirror_policy"); single != nil {
		if n.Member("request_mirror_policies") != nil {
			u.refuse(single, ruleid.ExactlyOneOf, "request_mirror_policy and request_mirror_policies exclude each other", "move it into the list")
		} else {
			n.Set(single.NewList("request_mirror_policies", *single))
		}
	}
	header := n.Member("cluster_header")
	if header != nil && u.predates(unknownClusterIs503, header, "a missing or unknown cluster gets 503 and not 404") {
		n.Set(header.NewString("cluster_not_found_response_code", "NOT_FOUND"))
		u.note(header, "a missing or unknown cluster got 404 and now gets 503, so cluster_not_found_response_code is added", "")
	}
	u.webSocket(n)
}

func (u *upgrader) webSocket(action *source.Node) {
	if config := action.Take("websocket_config"); config != nil {
		u.change(config, ir.Warning, "websocket_config has no successor and is left out", "the route's idle_timeout is the nearest thing to its idle_timeout")
	}
	use := action.Take("use_websocket")
	if use == nil {
		return
	}
	upgrade := use.NewMap("", use.NewString("upgrade_type", "websocket"))
	if use.True() {
		u.note(use, "WebSocket requests now pass through the HTTP filters and the route's timeouts; they used to bypass them", "")
	} else {
		// Without this, a setting on the connection manager would turn it on.
		upgrade.Set(use.As("enabled"))
	}
	configs := action.Ensure("upgrade_configs", source.List)
	configs.Children = append(configs.Children, upgrade)
}

func (u *upgrader) mirror(n *source.Node) {
	key := n.Take("runtime_key")
	if share := n.Member("runtime_fraction"); share != nil {
		if numerator := share.Get("default_value", "numerator"); numerator.Str() != "0" {
			return
		}
		// With a zero default, v2 ignored the fraction and went by the key alone.
		share = n.Take("runtime_fraction")
		if key = share.Member("runtime_key"); key == nil {
			u.change(share, ir.Note, "a zero fraction without a key mirrored every request and now would mirror none, so it is left out", "")
		}
	}
	if key.Str() != "" {
		n.Set(key.NewMap("runtime_fraction", fraction(key, 0), key.As("runtime_key")))
		u.change(key, ir.Warning, fmt.Sprintf("an integer stored under the runtime key %q was out of 10000 and is now out of 100", key.Text),
			"divide the stored value by 100, or store {numerator: N, denominator: TEN_THOUSAND}")
	}
}

func (u *upgrader) weights(n *source.Node) {
	want, sum := int64(100), int64(0)
	if total := n.Member("total_weight"); total != nil {
		want = total.Int()
	}
	known := !n.Has(source.Damaged)
	clusters := n.Member("clusters").Items()
	for i := range clusters {
		weight := clusters[i].Member("weight")
		sum, known = sum+weight.Int(), known && !source.HasPlaceholder(weight.Str())
	}
	if known && sum != want {
		help := "make them add up to 100"
		if u.table.Dialect == ir.V2 {
			help = fmt.Sprintf("change the weights, or set total_weight: %d", sum)
		}
		u.refuse(n, ruleid.WeightTotal, fmt.Sprintf("the weights add up to %d, and %s needs %d", sum, u.table.Dialect, want), help).Location = u.file.Locate(n.Head())
		if n.Flags |= source.Damaged; len(clusters) == 0 {
			n.Take("clusters")
		}
	}
	if prefix := n.Member("runtime_key_prefix"); prefix.Str() != "" {
		u.note(prefix, "weights set at run time are now shares of their own sum; they used to be cut off at the total", "keep the stored weights adding up to the total")
	}
}

func (u *upgrader) redirect(n *source.Node) {
	path := n.Member("path_redirect")
	couldKeepQuery := path.Str() != "" && !strings.Contains(path.Text, "?") && !n.Member("strip_query").True()
	if couldKeepQuery && u.predates(redirectKeepsQuery, path, "path_redirect keeps the request's query") {
		n.Set(path.NewBool("strip_query", true))
		u.note(path, "path_redirect dropped the request's query and now keeps it, so strip_query is added", "")
	}
	if path.Str() != "" && path.Text[0] != '/' {
		u.change(path, ir.Warning, "Envoy now puts a / before a redirect path that has none", "")
	}
	for _, scheme := range []*source.Node{n.Member("https_redirect"), n.Member("scheme_redirect")} {
		if scheme != nil && n.Member("host_redirect") == nil && u.mayPredate(redirectDropsPort) {
			u.note(scheme, fmt.Sprintf("a port of 80 or 443 in the request's host is now dropped when the scheme changes; "+
				"before %s it stayed", redirectDropsPort), "")
		}
	}
}

func (u *upgrader) retry(n *source.Node) {
	if on := n.Member("retry_on"); strings.Contains(on.Str(), " ") && u.mayPredate(retrySpacesAreTrimmed) {
		message := fmt.Sprintf("a condition with a space beside it was ignored before %s, and now takes effect", retrySpacesAreTrimmed)
		u.change(on, ir.Warning, message, "remove the conditions that you do not want")
	}
	if priority := n.Member("retry_priority"); priority != nil {
		u.retryPlugin(priority)
	}
	if predicates := n.Member("retry_host_predicate"); predicates != nil {
		for i := range predicates.Children {
			u.retryPlugin(&predicates.Children[i])
		}
	}
}

func (u *upgrader) metadata(n *source.Node) {
	const old, current = "envoy.router", "envoy.filters.http.router"
	if filters := n.Member("filter_metadata"); filters.Member(current) == nil {
		rename(filters, old, current)
	}
}

func (u *upgrader) apiVersions(n *source.Node) {
	for _, key := range []string{"resource_api_version", "transport_api_version"} {
		if version := n.Member(key); version.Str() == "V2" {
			version.Text = "V3"
			u.change(version, ir.Warning, "today's Envoy speaks only v3 to a management server", "the server must serve v3")
		}
	}
}

package upgrade

import (
	"fmt"
	"strings"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// legacySteps says how to rewrite each type of v2.
func (u *upgrader) legacySteps() rewrite.Steps {
	const route = "envoy.api.v2.route."
	return rewrite.Steps{
		"envoy.api.v2.RouteConfiguration":         u.headerChanges,
		"envoy.api.v2.core.ApiConfigSource":       u.apiVersions,
		"envoy.api.v2.core.ConfigSource":          u.apiVersions,
		"envoy.api.v2.core.HeaderValue":           u.headerValue,
		"envoy.api.v2.core.Metadata":              metadata,
		"envoy.type.matcher.StringMatcher":        u.stringMatcher,
		route + "CorsPolicy":                      u.cors,
		route + "HeaderMatcher":                   u.headerMatcher,
		route + "QueryParameterMatcher":           u.queryMatcher,
		route + "RedirectAction":                  u.redirect,
		route + "RetryPolicy":                     u.retry,
		route + "Route":                           u.route,
		route + "RouteAction":                     u.action,
		route + "RouteAction.RequestMirrorPolicy": u.mirror,
		route + "RouteMatch":                      u.match,
		route + "VirtualCluster":                  u.virtualCluster,
		route + "VirtualHost":                     u.virtualHost,
		route + "WeightedCluster":                 u.weights,
		route + "WeightedCluster.ClusterWeight":   u.level,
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
		message := fmt.Sprintf(`a request is now internal only if x-envoy-internal is "true"; before %s any value did`,
			internalMustBeTrue)
		u.Note(tls, message, "")
	}
}

func (u *upgrader) route(n *source.Node) {
	u.queryInPrefix(n)
	u.level(n)
}

func (u *upgrader) action(n *source.Node) {
	renameHostRewrites(n)
	u.mirrorList(n)
	u.clusterHeader(n)
	u.webSocket(n)
}

func renameHostRewrites(n *source.Node) {
	rename(n, "host_rewrite", "host_rewrite_literal")
	rename(n, "auto_host_rewrite_header", "host_rewrite_header")
}

func (u *upgrader) mirrorList(action *source.Node) {
	single := action.Take("request_mirror_policy")
	if single == nil {
		return
	}
	if action.Member("request_mirror_policies") != nil {
		message := "request_mirror_policy and request_mirror_policies cannot be set together"
		u.refuse(single, ruleid.ExactlyOneOf, message, "move it into the list")
		return
	}
	action.Set(single.NewList("request_mirror_policies", *single))
}

func (u *upgrader) clusterHeader(action *source.Node) {
	header := action.Member("cluster_header")
	if header == nil || !u.predates(unknownClusterIs503, header, "a missing or unknown cluster gets 503 and not 404") {
		return
	}
	action.Set(header.NewString("cluster_not_found_response_code", "NOT_FOUND"))
	u.Note(header, "a missing or unknown cluster got 404 and now gets 503, "+
		"so cluster_not_found_response_code is added", "")
}

func (u *upgrader) webSocket(action *source.Node) {
	if config := action.Take("websocket_config"); config != nil {
		u.Change(config, ir.Warning, "websocket_config has no successor and is left out",
			"the route's idle_timeout is the closest replacement for its idle_timeout")
	}
	use := action.Take("use_websocket")
	if use == nil {
		return
	}
	upgrade := use.NewMap("", use.NewString("upgrade_type", "websocket"))
	if use.True() {
		u.Note(use, "WebSocket requests now pass through the HTTP filters and the route's timeouts; "+
			"they used to bypass them", "")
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
		numerator := share.Get("default_value", "numerator")
		if share.Member("default_value") == nil || numerator != nil && numerator.Text != "0" {
			return
		}
		// With a zero default, v2 ignored the fraction and went by the key alone.
		share = n.Take("runtime_fraction")
		key = share.Member("runtime_key")
		if key == nil {
			u.Change(share, ir.Note, "a zero fraction without a key mirrored every request "+
				"and now would mirror none, so it is left out", "")
		}
	}
	if key.Str() != "" {
		n.Set(key.NewMap("runtime_fraction", fraction(key, 0), key.As("runtime_key")))
		message := fmt.Sprintf("an integer stored under the runtime key %q was out of 10000 and is now out of 100",
			key.Text)
		u.Change(key, ir.Warning, message,
			"divide the stored value by 100, or store {numerator: N, denominator: TEN_THOUSAND}")
	}
}

func (u *upgrader) weights(n *source.Node) {
	u.checkWeightTotal(n)
	if prefix := n.Member("runtime_key_prefix"); prefix.Str() != "" {
		u.Note(prefix, "weights set at run time are now shares of their own sum; they used to be cut off at the total",
			"keep the stored weights adding up to the total")
	}
}

// checkWeightTotal reports weights that do not add up to their total, as v1 and v2 demanded.
func (u *upgrader) checkWeightTotal(n *source.Node) {
	if n.Has(source.Damaged) {
		return
	}
	var sum int64
	clusters := n.Member("clusters").Items()
	for i := range clusters {
		weight := clusters[i].Member("weight")
		if u.File.HasPlaceholder(weight.Str()) {
			return
		}
		sum += weight.Int()
	}
	want := int64(100)
	if total := n.Member("total_weight"); total != nil {
		want = total.Int()
	}
	if sum == want {
		return
	}
	help := "make them add up to 100"
	if u.Table.Dialect == ir.V2 {
		help = fmt.Sprintf("change the weights, or set total_weight: %d", sum)
	}
	message := fmt.Sprintf("the weights add up to %d, and %s needs %d", sum, u.Table.Dialect, want)
	refusal := u.refuse(n, ruleid.WeightTotal, message, help)
	refusal.Location = u.File.Locate(n.Head())
	// v3's decoder must not report the same mistake again.
	n.Flags |= source.Damaged
	if len(clusters) == 0 {
		n.Take("clusters")
	}
}

func (u *upgrader) redirect(n *source.Node) {
	path := n.Member("path_redirect")
	couldKeepQuery := path.Str() != "" && !strings.Contains(path.Text, "?") && !n.Member("strip_query").True()
	if couldKeepQuery && u.predates(redirectKeepsQuery, path, "path_redirect keeps the request's query") {
		n.Set(path.NewBool("strip_query", true))
		u.Note(path, "path_redirect dropped the request's query and now keeps it, so strip_query is added", "")
	}
	if path.Str() != "" && path.Text[0] != '/' {
		u.Change(path, ir.Warning, "Envoy now puts a / before a redirect path that has none", "")
	}
	if n.Member("host_redirect") != nil || !u.mayPredate(redirectDropsPort) {
		return
	}
	message := fmt.Sprintf("a port of 80 or 443 in the request's host is now dropped when the scheme changes; "+
		"before %s it stayed", redirectDropsPort)
	for _, key := range []string{"https_redirect", "scheme_redirect"} {
		if scheme := n.Member(key); scheme != nil {
			u.Note(scheme, message, "")
		}
	}
}

func (u *upgrader) retry(n *source.Node) {
	if on := n.Member("retry_on"); strings.Contains(on.Str(), " ") && u.mayPredate(retrySpacesAreTrimmed) {
		message := fmt.Sprintf("a condition with a space next to it was ignored before %s, and now takes effect",
			retrySpacesAreTrimmed)
		u.Change(on, ir.Warning, message, "remove the conditions that you do not want")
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

// metadata moves the router's metadata to the namespace of its name today.
func metadata(n *source.Node) {
	if filters := n.Member("filter_metadata"); filters.Member(extension.Router) == nil {
		rename(filters, "envoy.router", extension.Router)
	}
}

func (u *upgrader) apiVersions(n *source.Node) {
	for _, key := range []string{"resource_api_version", "transport_api_version"} {
		if version := n.Member(key); version.Str() == "V2" {
			version.Text = "V3"
			u.Change(version, ir.Warning, "today's Envoy speaks only v3 to a management server",
				"the server must serve v3")
		}
	}
}

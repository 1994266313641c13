package analyze

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	corsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/cors/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
)

// behaviour is what a route does to the requests that it takes, with all that it
// inherits, in a form where spelling does not count. Equal behaviours treat
// every request alike. The keys are those of an outcome, or Envoy's field names.
type behaviour map[string]string

// perRequest lists the keys whose effect depends on the request. That two routes
// differ in one proves nothing until a request shows it.
var perRequest = []string{"action", "cluster", "host", "path", "status", "location", "body", "request_headers", "response_headers"}

// alike reports whether two entries of one host treat requests the same.
func alike(h *router.Host, a, b *router.Entry) bool {
	if a.Route == nil || b.Route == nil || a.Route.GetRoute().GetCluster() != b.Route.GetRoute().GetCluster() && a.Route.GetRoute().GetWeightedClusters() == nil && b.Route.GetRoute().GetWeightedClusters() == nil {
		return a.Route == b.Route
	}
	return maps.Equal(behaviourOf(h, a), behaviourOf(h, b))
}

type describer struct {
	behaviour
	host  *router.Host
	entry *router.Entry
	route *routev3.Route
	// masked is set for a behaviour that is to be shown, and not compared.
	masked bool
}

func behaviourOf(h *router.Host, e *router.Entry) behaviour { return describe(h, e, false) }

func describe(h *router.Host, e *router.Entry, masked bool) behaviour {
	if e == nil || e.Route == nil {
		return behaviour{"action": "none"}
	}
	d := describer{behaviour{}, h, e, e.Route, masked}
	// Whatever has no handling of its own counts as written, so that no field,
	// not even one that a later Envoy adds, is passed over.
	d.rest("", e.Route, "name", "match", "route", "redirect", "direct_response", "stat_prefix", "per_request_buffer_limit_bytes", "request_body_buffer_limit")
	d.rest("virtual_host.", shallow(h.Config), "name", "domains", "require_tls", "virtual_clusters", "rate_limits", "cors", "retry_policy", "hedge_policy",
		"request_mirror_policies", "per_request_buffer_limit_bytes", "request_body_buffer_limit")
	d.rest("table.", shallow(h.Table.Config), "name", "vhds", "internal_only_headers", "most_specific_header_mutations_wins", "validate_clusters",
		"max_direct_response_body_size_bytes", "request_mirror_policies", "ignore_port_in_host_matching", "vhost_header", "ignore_path_parameters_in_path_matching")
	if f := e.Fraction(); f != nil {
		d.set("runtime_key", f.Key)
	}
	switch {
	case e.Route.GetRoute() != nil:
		d.forward(e.Route.GetRoute())
	case e.Route.GetRedirect() != nil:
		d.redirect(e.Route.GetRedirect())
	default:
		response := e.Route.GetDirectResponse()
		d.set("action", "respond")
		d.set("status", fmt.Sprint(response.GetStatus()))
		d.set("body", response.GetBody().GetInlineString()+string(response.GetBody().GetInlineBytes())+d.json(response.GetBodyFormat()))
		d.set("body_source", response.GetBody().GetFilename()+response.GetBody().GetEnvironmentVariable())
	}
	d.perCluster()
	return d.behaviour
}

func (b behaviour) set(key, value string) {
	if value != "" {
		b[key] = value
	}
}

func (d describer) tree(m proto.Message) source.Node {
	tree := d.host.Table.Tree(m)
	if d.masked {
		return *secret.Masked(&tree)
	}
	return tree
}

func (d describer) json(m proto.Message) string {
	if m == nil || !m.ProtoReflect().IsValid() {
		return ""
	}
	return string(emit.CompactJSON(new(d.tree(m))))
}

// shallow returns a host or a table without its long lists.
func shallow(m proto.Message) proto.Message {
	from := m.ProtoReflect()
	to := from.New()
	for i := range from.Descriptor().Fields().Len() {
		field := from.Descriptor().Fields().Get(i)
		if name := field.Name(); from.Has(field) && name != "virtual_hosts" && name != "routes" && name != "matcher" && name != "domains" && name != "virtual_clusters" {
			to.Set(field, from.Get(field))
		}
	}
	return to.Interface()
}

// rest records the fields of m other than those handled, and those that every level has.
func (d describer) rest(prefix string, m proto.Message, handled ...string) {
	for _, member := range d.tree(m).Children {
		if !slices.Contains(handled, member.Key) && !strings.Contains(member.Key, "_headers_to_") &&
			member.Key != "typed_per_filter_config" && member.Key != "virtual_hosts" {
			d.set(prefix+member.Key, string(emit.CompactJSON(&member)))
		}
	}
}

func (d describer) forward(action *routev3.RouteAction) {
	d.set("action", "forward")
	d.rest("", action, "cluster", "cluster_header", "weighted_clusters", "prefix_rewrite", "regex_rewrite", "path_rewrite", "path_rewrite_policy",
		"host_rewrite_literal", "host_rewrite_header", "host_rewrite_path_regex", "host_rewrite", "append_x_forwarded_host", "retry_policy",
		"request_mirror_policies", "rate_limits", "cors", "hedge_policy", "upgrade_configs")
	if !source.HasPlaceholder(d.behaviour["timeout"]) {
		d.set("timeout", encode.Duration(durationpb.New(router.Timeout(action))))
	}
	if d.behaviour["auto_host_rewrite"] == "false" {
		delete(d.behaviour, "auto_host_rewrite")
	}
	d.set("path", d.pathRewrite(action.GetPrefixRewrite(), action.GetPathRewrite(), d.json(action.GetRegexRewrite())))
	if policy := action.GetPathRewritePolicy(); policy != nil {
		d.set("path", d.entry.PathCond().Text+d.json(policy.GetTypedConfig()))
	}
	d.set("retry", d.retry())
	d.set("hedge_policy", d.json(cmp.Or(action.GetHedgePolicy(), d.host.Config.GetHedgePolicy())))
	d.set("mirrors", unordered(d.host.Mirrors(d.route), d.mirror))
	d.set("upgrade_configs", unordered(action.GetUpgradeConfigs(), func(u *routev3.RouteAction_UpgradeConfig) string {
		state := phrase.If(u.GetEnabled() != nil && !u.GetEnabled().GetValue(), " off")
		return router.Lower(u.GetUpgradeType()) + state + d.json(u.GetConnectConfig())
	}))
	d.set("request_body_buffer_limit", d.json(cmp.Or(d.route.GetRequestBodyBufferLimit(), d.host.Config.GetRequestBodyBufferLimit())))
	weights := action.GetWeightedClusters()
	d.set("runtime_key_prefix", weights.GetRuntimeKeyPrefix())
	if weights.GetRandomValueSpecifier() != nil {
		// The request picks the cluster, so the order and the scale of the weights count.
		d.set("weighted_clusters", d.json(weights))
	}
}

func unordered[T any](items []T, show func(T) string) string {
	shown := make([]string, len(items))
	for i, item := range items {
		shown[i] = show(item)
	}
	slices.Sort(shown)
	return strings.Join(shown, ", ")
}

// pathRewrite describes a rewrite so that "/a/" to "/b/" equals "/a/x" to "/b/x".
func (d describer) pathRewrite(prefix, format, regex string) string {
	c := d.entry.PathCond()
	switch {
	case prefix == "" && (format == "" || strings.Contains(format, "%")):
		return format + regex
	case prefix == "" || c == nil || c.Op == router.Regex:
		return "to " + prefix + format
	case c.Op == router.Undecidable:
		return c.Text + " to " + prefix
	}
	matched := c.Text
	for !c.Fold && !c.SkipParameters && matched != "" && prefix != "" && matched[len(matched)-1] == prefix[len(prefix)-1] {
		matched, prefix = matched[:len(matched)-1], prefix[:len(prefix)-1]
	}
	if matched+prefix == "" {
		return ""
	}
	return fmt.Sprintf("%d bytes to %s", len(matched), prefix)
}

func (d describer) retry() string {
	policy := d.host.RetryPolicy(d.route)
	if policy == nil {
		return ""
	}
	tree := d.tree(policy)
	conditions := slices.Compact(slices.Sorted(slices.Values(router.RetryConditions(policy))))
	tree.Set(tree.NewString("retry_on", strings.Join(conditions, ",")))
	if count := tree.Member("num_retries"); count.Str() == "1" {
		tree.Take("num_retries")
	}
	if codes := tree.Member("retriable_status_codes"); codes != nil {
		slices.SortFunc(codes.Children, func(a, b source.Node) int { return cmp.Compare(a.Text, b.Text) })
	}
	return string(emit.CompactJSON(&tree))
}

func (d describer) mirror(m *routev3.RouteAction_RequestMirrorPolicy) string {
	tree := d.tree(m)
	if tree.Take("runtime_fraction") != nil {
		f := d.host.Table.Fraction(m.GetRuntimeFraction())
		if f.Numerator < f.Denominator || f.Key != "" {
			tree.Set(tree.NewString("share", strings.TrimSpace(big.NewRat(int64(f.Numerator), int64(f.Denominator)).String()+" "+f.Key)))
		}
	}
	return string(emit.CompactJSON(&tree))
}

func (d describer) redirect(r *routev3.RedirectAction) {
	d.set("action", "redirect")
	d.set("status", fmt.Sprint(router.Status(d.route)))
	scheme := cmp.Or(r.GetSchemeRedirect(), phrase.If(r.GetHttpsRedirect(), "https"))
	host := r.GetHostRedirect()
	if r.GetPortRedirect() != 0 {
		host += fmt.Sprint(":", r.GetPortRedirect())
	}
	path, target := d.pathRewrite(r.GetPrefixRewrite(), "", d.json(r.GetRegexRewrite())), r.GetPathRedirect()+r.GetPathRewrite()
	if strings.Contains(r.GetPathRewrite(), "%") {
		path = "format " + target
	} else if target != "" {
		// Unlike a rewrite, such a target keeps a query of its own.
		path = "to /" + strings.TrimPrefix(target, "/") + phrase.If(strings.Contains(target, "?"), " alone")
	}
	d.set("location", fmt.Sprint(scheme, "|", host, "|", path, "|", r.GetStripQuery() && !strings.Contains(target, "?")))
}

// perCluster records what can differ among a route's weighted clusters, with
// the share of requests that gets each variant.
func (d describer) perCluster() {
	config := d.route.GetRoute().GetWeightedClusters()
	clusters := config.GetClusters()
	weights, total := d.host.Table.Weights(config)
	if len(clusters) == 0 || d.host.Table.Index.Damaged(config) {
		d.set("weighted_clusters", d.json(config))
		clusters, weights, total = []*routev3.WeightedCluster_ClusterWeight{nil}, []uint64{1}, 1
	}
	variants, keys := make([]behaviour, len(clusters)), map[string]bool{}
	for i, cluster := range clusters {
		variants[i] = d.variant(cluster)
		for key := range variants[i] {
			keys[key] = true
		}
	}
	for key := range keys {
		shares, distinct := map[string]int64{}, map[string]bool{}
		for i, v := range variants {
			if weights[i] > 0 {
				shares[v["cluster"]+"="+v[key]] += int64(weights[i])
				distinct[v[key]] = true
			}
		}
		if values := slices.Collect(maps.Keys(distinct)); len(values) == 1 {
			d.set(key, values[0])
			continue
		}
		d.set(key, unordered(slices.Collect(maps.Keys(shares)), func(value string) string {
			return value + " for " + big.NewRat(shares[value], int64(total)).String()
		}))
	}
}

func (d describer) variant(cluster *routev3.WeightedCluster_ClusterWeight) behaviour {
	v, action := behaviour{}, d.route.GetRoute()
	own := d.host.Levels(d.route)
	levels := append([]router.Level{cluster}, own[:]...)
	v.set("response_headers", headerEffect(levels, router.ResponseSide))
	v.set("filters", d.filters(cluster))
	if action == nil {
		return v
	}
	v.set("cluster", cmp.Or(cluster.GetName(), action.GetCluster(), "header "+router.HeaderName(cluster.GetClusterHeader()+action.GetClusterHeader())))
	v.set("request_headers", headerEffect(levels, router.RequestSide))
	if action.GetAppendXForwardedHost() {
		v["request_headers"] += "x-forwarded-host" + cluster.GetHostRewriteLiteral()
	}
	v.set("host", cmp.Or(action.GetHostRewriteLiteral(),
		action.GetHostRewrite()+d.json(action.GetHostRewritePathRegex())+phrase.If(action.GetHostRewriteHeader() != "", "header ")+
			router.HeaderName(action.GetHostRewriteHeader())+cluster.GetHostRewriteLiteral()))
	v.set("cluster_metadata_match", d.json(cluster.GetMetadataMatch()))
	v.set("cors", d.json(d.host.CORS(d.route, cluster)))
	v.set("rate_limits", unordered(d.host.RateLimits(d.route, cluster), func(limit *routev3.RateLimit) string { return d.json(limit) }))
	return v
}

// filters lists each filter's configs at every level, since some filters merge them.
func (d describer) filters(cluster *routev3.WeightedCluster_ClusterWeight) string {
	configs := map[string][]string{}
	for _, level := range d.host.FilterLevels(d.route, cluster) {
		for name, config := range level.GetTypedPerFilterConfig() {
			if _, isCORS := d.host.Table.FilterConfig(config).(*corsv3.CorsPolicy); !isCORS || name != "envoy.filters.http.cors" {
				configs[name] = append(configs[name], d.json(config))
			}
		}
	}
	return unordered(slices.Collect(maps.Keys(configs)), func(name string) string { return name + ": " + strings.Join(configs[name], " ") })
}

// headerEffect describes the net effect of header changes on each header: what
// they make of none, and of one that was there. A value with a command in it may
// turn out empty, so for those the steps themselves are listed.
func headerEffect(levels []router.Level, side router.Side) string {
	steps, dynamic, allValues := map[string]string{}, map[string]bool{}, ""
	var order []string
	for _, level := range levels {
		own := map[string]string{}
		for _, name := range side.Removes(level) {
			own[router.Lower(name)] = "remove;"
		}
		for _, option := range side.Adds(level) {
			name, value := router.Lower(option.GetHeader().GetKey()), option.GetHeader().GetValue()
			own[name] += fmt.Sprintf("%d %t %q;", router.AppendAction(option), option.GetKeepEmptyValue(), value)
			if strings.Contains(value, "%") {
				dynamic[name], allValues = true, allValues+router.Lower(value)
			}
		}
		for name, step := range own {
			steps[name] += step + "|"
		}
		if len(own) > 0 {
			order = append(order, strings.Join(slices.Sorted(maps.Keys(own)), ","))
		}
	}
	var effects []string
	for _, name := range slices.Sorted(maps.Keys(steps)) {
		if strings.Contains(allValues, name) {
			// Some value may read this header, so when it changes matters too.
			effects = append(effects, fmt.Sprint(name, steps[name], order))
		} else if dynamic[name] {
			effects = append(effects, name+steps[name])
		} else if effect := netEffect(name, levels, side); effect != "" {
			effects = append(effects, name+effect)
		}
	}
	return strings.Join(effects, " ")
}

func netEffect(name string, levels []router.Level, side router.Side) string {
	const earlier = "\x00"
	with, without := router.Headers{{Name: name, Value: earlier}}, router.Headers{}
	for _, level := range levels {
		for _, headers := range []*router.Headers{&with, &without} {
			side.Change(headers, level, func(value string) string { return value })
		}
	}
	changed, stays := with.Joined(name)
	made, appears := without.Joined(name)
	if changed == earlier && !appears {
		return ""
	}
	return fmt.Sprintf("%q%t%q%t", changed, stays, made, appears)
}

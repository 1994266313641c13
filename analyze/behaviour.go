package analyze

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strconv"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// behaviour is what a route does to the requests that it takes, with all that it
// inherits, in a form where spelling does not count. Equal behaviours treat
// every request alike. The keys are those of an outcome, or Envoy's field names.
type behaviour map[string]string

// perRequest lists the keys whose effect depends on the request. That two routes
// differ in one proves nothing until a request shows it.
var perRequest = []string{
	"action", "cluster", "host", "path", "status", "location", "body", "request_headers", "response_headers",
	splitKey, orderKey, namesKey, releaseKey,
}

// These keys say what may make two routes differ though the others do not.
const (
	// splitKey has the share of each combination that the weighted clusters give.
	splitKey = "split"
	// orderKey has which random values give which.
	orderKey = "order"
	// namesKey has the names that a format string or a filter may read.
	namesKey = "names"
	// releaseKey has the older behaviours that the route has a part in, and that its Envoy still has.
	releaseKey = "release"
	// bucketsKey says whose token buckets the requests draw on.
	bucketsKey = "rate_limit_bucket"
)

// alike reports whether two entries of one host treat requests the same.
func alike(h *router.Host, a, b *router.Entry) bool {
	if a.Route == nil || b.Route == nil {
		return a.Route == b.Route
	}
	// Most routes differ in their cluster, which is quick to see.
	first := a.Route.GetRoute()
	second := b.Route.GetRoute()
	hasWeights := first.GetWeightedClusters() != nil || second.GetWeightedClusters() != nil
	if !hasWeights && first.GetCluster() != second.GetCluster() {
		return false
	}
	bare := newWay(h.Table, ir.Surroundings{})
	return maps.Equal(describe(bare, h, a, false), describe(bare, h, b, false))
}

// The fields of each level that are described in a way of their own, or have no effect
// on what a route does. Any other field counts as it is written, so that none, not even
// one that a later Envoy adds, is overlooked.
var (
	handledInRoute = []string{
		"name", "match", "route", "redirect", "direct_response", "stat_prefix",
		"per_request_buffer_limit_bytes", "request_body_buffer_limit",
	}
	handledInAction = []string{
		"cluster", "cluster_header", "weighted_clusters",
		"prefix_rewrite", "regex_rewrite", "path_rewrite", "path_rewrite_policy",
		"host_rewrite_literal", "host_rewrite_header", "host_rewrite_path_regex", "host_rewrite",
		"append_x_forwarded_host", "retry_policy", "request_mirror_policies", "rate_limits",
		"cors", "hedge_policy", "upgrade_configs",
	}
	handledInHost = []string{
		"name", "domains", "require_tls", "virtual_clusters", "rate_limits", "cors",
		"retry_policy", "hedge_policy", "request_mirror_policies",
		"per_request_buffer_limit_bytes", "request_body_buffer_limit",
	}
	handledInTable = []string{
		"name", "virtual_hosts", "vhds", "internal_only_headers", "most_specific_header_mutations_wins",
		"validate_clusters", "max_direct_response_body_size_bytes", "request_mirror_policies",
		"ignore_port_in_host_matching", "vhost_header", "ignore_path_parameters_in_path_matching",
	}
	handledAtEveryLevel = []string{
		"request_headers_to_add", "request_headers_to_remove",
		"response_headers_to_add", "response_headers_to_remove", "typed_per_filter_config",
	}
)

// describer works out the behaviour of one entry.
type describer struct {
	behaviour
	way   *way
	host  *router.Host
	entry *router.Entry
	route *routev3.Route
	// masked is set for a behaviour that is to be shown, and not compared.
	masked bool
}

func describe(w *way, h *router.Host, e *router.Entry, masked bool) behaviour {
	if e == nil || e.Route == nil {
		return behaviour{"action": "none"}
	}
	d := describer{behaviour: behaviour{}, way: w, host: h, entry: e, route: e.Route, masked: masked}
	d.otherFields("", e.Route, handledInRoute)
	d.otherFields("virtual_host.", shallow(h.Config), handledInHost)
	d.otherFields("table.", shallow(h.Table.Config), handledInTable)
	if f := e.Fraction(); f != nil {
		d.set("runtime_key", f.Key)
	}
	switch {
	case e.Route.GetRoute() != nil:
		d.forward(e.Route.GetRoute())
	case e.Route.GetRedirect() != nil:
		d.redirect(e.Route.GetRedirect())
	default:
		d.respond(e.Route.GetDirectResponse())
	}
	d.perCluster()
	d.names()
	d.olderBehaviours()
	return d.behaviour
}

func (d describer) respond(response *routev3.DirectResponseAction) {
	body := response.GetBody()
	d.set("action", "respond")
	d.set("status", fmt.Sprint(response.GetStatus()))
	text := router.InlineText(body)
	d.set("body", strconv.Quote(text)+d.json(response.GetBodyFormat()))
	d.set("body_source", body.GetFilename())
	if name := body.GetEnvironmentVariable(); name != "" {
		d.set("body_source", "the environment variable "+name)
	}
}

// names records those of the route and its host that something may read.
func (d describer) names() {
	own := strings.Join(slices.Collect(maps.Values(d.behaviour)), "\n")
	reads := func(words ...string) bool {
		return substring.ContainsAny(own, words...) || d.way.managerReads(words...)
	}
	var names []string
	if reads("ROUTE_NAME", "route_name", "routeName") {
		names = append(names, "route "+d.route.GetName())
	}
	if reads("virtual_host_name", "virtualHost") {
		names = append(names, "host "+d.host.Config.GetName())
	}
	if reads("VIRTUAL_CLUSTER_NAME", "virtualClusterName") {
		for _, cluster := range d.host.Config.GetVirtualClusters() {
			names = append(names, d.json(cluster))
		}
	}
	d.set(namesKey, strings.Join(names, "\n"))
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
	if d.masked {
		return d.host.Table.MaskedJSON(m)
	}
	return d.host.Table.JSON(m)
}

var longLists = []protoreflect.Name{"virtual_hosts", "routes", "matcher", "domains", "virtual_clusters"}

// shallow returns a host or a table without its long lists.
func shallow(m proto.Message) proto.Message {
	from := m.ProtoReflect()
	to := from.New()
	fields := from.Descriptor().Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		if from.Has(field) && !slices.Contains(longLists, field.Name()) {
			to.Set(field, from.Get(field))
		}
	}
	return to.Interface()
}

// otherFields records, as they are written, the fields of m that are not handled.
func (d describer) otherFields(prefix string, m proto.Message, handled []string) {
	for _, member := range d.tree(m).Children {
		if !slices.Contains(handled, member.Key) && !slices.Contains(handledAtEveryLevel, member.Key) {
			d.set(prefix+member.Key, string(emit.CompactJSON(&member)))
		}
	}
}

func (d describer) forward(action *routev3.RouteAction) {
	d.set("action", "forward")
	d.otherFields("", action, handledInAction)
	if !source.LooksLikePlaceholder(d.behaviour["timeout"]) {
		d.set("timeout", encode.Duration(durationpb.New(router.Timeout(action))))
	}
	if d.behaviour["auto_host_rewrite"] == "false" {
		delete(d.behaviour, "auto_host_rewrite")
	}
	regex := d.json(action.GetRegexRewrite())
	d.set("path", d.pathRewrite(action.GetPrefixRewrite(), action.GetPathRewrite(), regex))
	if policy := action.GetPathRewritePolicy(); policy != nil {
		d.set("path", d.entry.PathCond().Text+d.json(policy.GetTypedConfig()))
	}
	d.set("retry", d.retry())
	d.set("hedge_policy", d.json(d.host.HedgePolicy(d.route)))
	d.set("mirrors", unordered(d.host.Mirrors(d.route), d.mirror))
	d.set("upgrade_configs", unordered(action.GetUpgradeConfigs(), d.upgrade))
	bufferLimit := cmp.Or(d.route.GetRequestBodyBufferLimit(), d.host.Config.GetRequestBodyBufferLimit())
	d.set("request_body_buffer_limit", d.json(bufferLimit))
	weights := action.GetWeightedClusters()
	d.set("runtime_key_prefix", weights.GetRuntimeKeyPrefix())
	if weights.GetRandomValueSpecifier() != nil {
		// The request picks the cluster, so the order and the scale of the weights count.
		d.set("weighted_clusters", d.json(weights))
	}
}

func (d describer) upgrade(u *routev3.RouteAction_UpgradeConfig) string {
	isOff := u.GetEnabled() != nil && !u.GetEnabled().GetValue()
	return router.Lower(u.GetUpgradeType()) + phrase.If(isOff, " off") + d.json(u.GetConnectConfig())
}

// unordered describes a list whose order has no effect.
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
	case prefix == "" && format == "":
		return regex
	case strings.Contains(format, "%"):
		return "format " + format
	case prefix == "" || c == nil || c.Op == router.Regex:
		return "to " + prefix + format
	case c.Op == router.Undecidable:
		return c.Text + " to " + prefix
	}
	matched := c.Text
	if !c.Fold && !c.SkipParameters {
		matched, prefix = trimCommonSuffix(matched, prefix)
	}
	// Even a rewrite that changes nothing gives the request an x-envoy-original-path.
	if matched+prefix == "" && !d.showsOriginalPath() {
		return ""
	}
	return fmt.Sprintf("%d bytes to %s", len(matched), prefix)
}

// showsOriginalPath reports whether an upstream, or a format string, may see that header.
func (d describer) showsOriginalPath() bool {
	if d.route.GetRoute() != nil {
		return !d.way.suppressesHeaders()
	}
	levels := d.host.Levels(d.route)
	formats := headerEffect(levels[:], router.ResponseSide)
	return substring.ContainsAny(formats, "%PATH", "original-path") || d.way.managerReads("%PATH", "original-path")
}

func trimCommonSuffix(a, b string) (restA, restB string) {
	for a != "" && b != "" && a[len(a)-1] == b[len(b)-1] {
		a = a[:len(a)-1]
		b = b[:len(b)-1]
	}
	return a, b
}

func (d describer) retry() string {
	policy := d.host.RetryPolicy(d.route)
	if policy == nil {
		return ""
	}
	tree := d.tree(policy)
	conditions := slices.Compact(slices.Sorted(slices.Values(router.RetryConditions(policy))))
	tree.Set(tree.NewString("retry_on", strings.Join(conditions, ",")))
	// 1 is the default.
	if tree.Member("num_retries").Str() == "1" {
		tree.Take("num_retries")
	}
	if codes := tree.Member("retriable_status_codes"); codes != nil {
		slices.SortFunc(codes.Children, func(a, b source.Node) int { return cmp.Compare(a.Text, b.Text) })
	}
	return string(emit.CompactJSON(&tree))
}

func (d describer) mirror(m *routev3.RouteAction_RequestMirrorPolicy) string {
	tree := d.tree(m)
	if d.host.Table.LacksCluster(m.GetCluster()) && m.GetCluster() != "" {
		tree.Set(tree.NewBool("cluster_is_missing", true))
	}
	if tree.Take("runtime_fraction") != nil {
		f := d.host.Table.Fraction(m.GetRuntimeFraction())
		if f.Numerator < f.Denominator || f.Key != "" {
			share := big.NewRat(int64(f.Numerator), int64(f.Denominator)).String()
			tree.Set(tree.NewString("share", strings.TrimSpace(share+" "+f.Key)))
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
	path := d.pathRewrite(r.GetPrefixRewrite(), "", d.json(r.GetRegexRewrite()))
	target := r.GetPathRedirect() + r.GetPathRewrite()
	hasOwnQuery := strings.Contains(target, "?")
	if strings.Contains(r.GetPathRewrite(), "%") {
		path = "format " + target
	} else if target != "" {
		// Unlike a rewrite, such a target keeps a query of its own.
		path = "to /" + strings.TrimPrefix(target, "/") + phrase.If(hasOwnQuery, " alone")
	}
	stripsQuery := r.GetStripQuery() && !hasOwnQuery
	d.set("location", fmt.Sprintf("%q %q %q %t", scheme, host, path, stripsQuery))
}

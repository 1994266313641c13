package analyze

import (
	"cmp"
	"maps"
	"math/big"
	"slices"
	"strconv"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
)

// weightedBehaviour is the part of a behaviour that one weighted cluster decides.
type weightedBehaviour struct {
	behaviour
	weight uint64
}

// perCluster records what can differ among a route's weighted clusters. A route
// without weights counts as having one such cluster.
func (d describer) perCluster() {
	config := d.route.GetRoute().GetWeightedClusters()
	clusters := config.GetClusters()
	weights, total := d.host.Table.Weights(config)
	if len(clusters) == 0 || d.host.Table.Index.Damaged(config) {
		d.set("weighted_clusters", d.json(config))
		clusters = []*router.WeightedCluster{nil}
		weights = []uint64{1}
		total = 1
	}
	var variants []weightedBehaviour
	keys := map[string]bool{}
	for i, cluster := range clusters {
		if weights[i] == 0 {
			continue
		}
		variant := d.variant(cluster)
		variants = append(variants, weightedBehaviour{variant, weights[i]})
		for key := range variant {
			keys[key] = true
		}
	}
	for key := range keys {
		d.set(key, valueByShare(key, variants, total))
	}
	d.chance(variants, total)
}

// valueByShare returns the value that all variants have for a key, or else each value
// with its cluster and its share of the requests.
func valueByShare(key string, variants []weightedBehaviour, total uint64) string {
	first := variants[0].behaviour[key]
	differs := func(v weightedBehaviour) bool { return v.behaviour[key] != first }
	if !slices.ContainsFunc(variants, differs) {
		return first
	}
	weights := map[string]int64{}
	for _, v := range variants {
		weights[v.behaviour["cluster"]+"="+v.behaviour[key]] += int64(v.weight)
	}
	return unordered(slices.Collect(maps.Keys(weights)), func(value string) string {
		return value + " for " + big.NewRat(weights[value], int64(total)).String()
	})
}

// variant describes what happens to the requests of one weighted cluster, which may be nil.
func (d describer) variant(cluster *router.WeightedCluster) behaviour {
	v := behaviour{}
	inherited := d.host.Levels(d.route)
	levels := append([]router.Level{cluster}, inherited[:]...)
	v.set("response_headers", headerEffect(levels, router.ResponseSide))
	d.filters(v, cluster)
	action := d.route.GetRoute()
	if action == nil {
		return v
	}
	v.set("cluster", d.cluster(action, cluster))
	v.set("request_headers", headerEffect(levels, router.RequestSide))
	if action.GetAppendXForwardedHost() {
		v["request_headers"] += "x-forwarded-host" + cluster.GetHostRewriteLiteral()
	}
	v.set("host", d.hostRewrite(action, cluster))
	v.set("cluster_metadata_match", d.json(cluster.GetMetadataMatch()))
	if d.way.manager.MayHaveFilter(extension.KindCORS) {
		v.set("cors", d.json(d.host.CORS(d.route, cluster)))
	}
	if d.way.manager.MayHaveFilter(extension.KindRateLimit, extension.KindLocalRateLimit) {
		v.set("rate_limits", unordered(d.host.RateLimits(d.route, cluster), func(limit *routev3.RateLimit) string {
			return d.json(limit)
		}))
	}
	return v
}

func (d describer) cluster(action *routev3.RouteAction, cluster *router.WeightedCluster) string {
	name := cmp.Or(cluster.GetName(), action.GetCluster())
	if name != "" {
		return strconv.Quote(name) + phrase.If(d.host.Table.LacksCluster(name), ", which is missing")
	}
	// A header or a plugin may name any cluster that there is.
	return "header " + router.HeaderName(cluster.GetClusterHeader()+action.GetClusterHeader()) + d.way.clusterSet()
}

func (d describer) hostRewrite(action *routev3.RouteAction, cluster *router.WeightedCluster) string {
	var own string
	switch format := action.GetHostRewrite(); {
	case action.GetHostRewriteLiteral() != "" || format != "" && !strings.Contains(format, "%"):
		own = "to " + action.GetHostRewriteLiteral() + format
	case format != "":
		own = "format " + format
	case action.GetHostRewriteHeader() != "":
		own = "header " + router.HeaderName(action.GetHostRewriteHeader())
	default:
		own = d.json(action.GetHostRewritePathRegex())
	}
	// The cluster's own rewrite comes first. It stays in x-envoy-original-host, or if the route's gives nothing.
	if literal := cluster.GetHostRewriteLiteral(); literal != "" {
		return strconv.Quote(literal) + own
	}
	return own
}

// compareClusterSets keeps two tables from being proved equivalent when a route names a
// cluster that one side has, and the other may or may not get.
func (d *differ) compareClusterSets() {
	oldSet := d.ways[oldSide].clusters
	newSet := d.ways[newSide].clusters
	if oldSet == nil || newSet == nil || !oldSet.Dynamic && !newSet.Dynamic {
		return
	}
	inOldTable := routedClusters(d.tables[oldSide])
	for _, name := range routedClusters(d.tables[newSide]) {
		if _, isInBoth := slices.BinarySearch(inOldTable, name); isInBoth && oldSet.Names[name] != newSet.Names[name] {
			d.undecided("routes name the cluster %q, which only one side defines", name)
		}
	}
}

// routedClusters lists, in order, the clusters that a table's routes and mirrors name.
func routedClusters(t *router.Table) (names []string) {
	for action := range origin.Each[*routev3.RouteAction](t.Index) {
		names = append(names, action.GetCluster())
	}
	for cluster := range origin.Each[*router.WeightedCluster](t.Index) {
		names = append(names, cluster.GetName())
	}
	for mirror := range origin.Each[*routev3.RouteAction_RequestMirrorPolicy](t.Index) {
		names = append(names, mirror.GetCluster())
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// knownClusters returns the names of all the clusters that there are, or nil if that is not known.
func knownClusters(t *router.Table) map[string]bool {
	if clusters := t.Surroundings.Clusters; clusters != nil && !clusters.Dynamic {
		return clusters.Names
	}
	return nil
}

// namesOfOneSide lists, in order, the names that only one of two sets has.
func namesOfOneSide(a, b map[string]bool) []string {
	return slices.DeleteFunc(keysOfBoth(a, b), func(name string) bool { return a[name] == b[name] })
}

// keysOfBoth lists, in order and each once, the keys that either of two maps has.
func keysOfBoth[V any](a, b map[string]V) []string {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	return slices.Compact(keys)
}

// clusterOfOneSide returns a cluster that only one side has, or "".
func (d *differ) clusterOfOneSide() string {
	if d.sameContext {
		return ""
	}
	return cmp.Or(namesOfOneSide(knownClusters(d.tables[oldSide]), knownClusters(d.tables[newSide]))...)
}

// compareFilterClusters covers the clusters that only one side has, and that no route needs to name.
func (c *comparison) compareFilterClusters(servers [2]*server) {
	var sets [2]map[string]bool
	for side, s := range servers {
		if len(s.ways) == 0 || s.ways[0].clusters == nil {
			return
		}
		sets[side] = s.ways[0].clusters.Names
	}
	for _, name := range namesOfOneSide(sets[oldSide], sets[newSide]) {
		if filtersMayRead(servers, name) {
			c.undecided("a filter may use the cluster %q, which only one side defines", name)
		}
	}
}

func namesOutsideTables(root *source.Node, name string) (found bool) {
	// A listener, a chain or a filter often has the name of a cluster, and does not mean it.
	ownNames := map[*source.Node]bool{}
	root.Walk(func(n *source.Node) bool {
		if cmp.Or(n.Get("filter_chains"), n.Get("filters"), n.Get("typed_config")) != nil {
			ownNames[n.Get("name")] = true
		}
		found = found || n.Text == name && !ownNames[n] && !source.SameField(n.Key, "stat_prefix")
		return !source.SameField(n.Key, "route_config") && !source.SameField(n.Key, "route_configuration")
	})
	return found
}

func filterConfigsName(w *way, name string) bool {
	for _, r := range w.table.Index.Anys {
		if namesOutsideTables(r.Node, name) {
			return true
		}
	}
	for _, r := range origin.Each[*routev3.CorsPolicy](w.table.Index) {
		if namesOutsideTables(r.Node, name) {
			return true
		}
	}
	return false
}

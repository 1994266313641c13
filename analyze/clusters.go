package analyze

import (
	"cmp"
	"maps"
	"math/big"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	corsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/cors/v3"

	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/router"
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
	v.set("filters", d.filters(cluster))
	action := d.route.GetRoute()
	if action == nil {
		return v
	}
	header := router.HeaderName(cluster.GetClusterHeader() + action.GetClusterHeader())
	v.set("cluster", cmp.Or(cluster.GetName(), action.GetCluster(), "header "+header))
	v.set("request_headers", headerEffect(levels, router.RequestSide))
	if action.GetAppendXForwardedHost() {
		v["request_headers"] += "x-forwarded-host" + cluster.GetHostRewriteLiteral()
	}
	v.set("host", d.hostRewrite(action, cluster))
	v.set("cluster_metadata_match", d.json(cluster.GetMetadataMatch()))
	v.set("cors", d.json(d.host.CORS(d.route, cluster)))
	v.set("rate_limits", unordered(d.host.RateLimits(d.route, cluster), func(limit *routev3.RateLimit) string {
		return d.json(limit)
	}))
	return v
}

func (d describer) hostRewrite(action *routev3.RouteAction, cluster *router.WeightedCluster) string {
	if literal := action.GetHostRewriteLiteral(); literal != "" {
		return literal
	}
	// The other rewrites may give nothing, and then the cluster's own applies.
	rewrite := action.GetHostRewrite() + d.json(action.GetHostRewritePathRegex())
	if header := action.GetHostRewriteHeader(); header != "" {
		rewrite = "header " + router.HeaderName(header)
	}
	return rewrite + cluster.GetHostRewriteLiteral()
}

// filters lists each filter's configs at every level, since some filters merge them.
func (d describer) filters(cluster *router.WeightedCluster) string {
	configs := map[string][]string{}
	for _, level := range d.host.FilterLevels(d.route, cluster) {
		for name, config := range level.GetTypedPerFilterConfig() {
			// The CORS filter's policy has a key of its own.
			_, isCORS := d.host.Table.FilterConfig(config).(*corsv3.CorsPolicy)
			if isCORS && name == extension.CORS {
				continue
			}
			configs[name] = append(configs[name], d.json(config))
		}
	}
	return unordered(slices.Collect(maps.Keys(configs)), func(name string) string {
		return name + ": " + strings.Join(configs[name], " ")
	})
}

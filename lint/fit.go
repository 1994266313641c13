package lint

import (
	"slices"
	"strings"

	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	endpointv3 "github.com/envoyproxy/go-control-plane/envoy/config/endpoint/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       "unfit-route",
	Severity: ir.Warning,
	Summary:  "A route does not fit its filter, its cluster or its kind of request.",
	Explanation: `auto_host_rewrite needs endpoints that have names, hash_policy a load balancer that hashes,
		and metadata_match subsets. The transcoder has the route chosen again by the gRPC path. A CONNECT
		request has no path, so only connect_matcher takes it, and its host always has a port.`,
	Bad:   site{routes: stickyRoute}.String(),
	Good:  site{routes: stickyRoute, cluster: "lb_policy: RING_HASH"}.String(),
	needs: hasManager,
	run: func(p *pass) {
		checkConnect(p)
		if len(p.entrances()) > 0 {
			p.eachForward(p.checkFitsClusters)
			p.eachTranscoding(p.checkTranscodedRoutes)
		}
	},
})

var stickyRoute = forward("cluster: web, hash_policy: [{header: {header_name: x-user}}]")

var _ = declare(Rule{
	ID:       "random-weights",
	Severity: ir.Note,
	Summary:  "hash_policy does not decide between weighted clusters.",
	Explanation: `It picks an endpoint inside a cluster. The cluster itself is picked by chance for each
		request, unless use_hash_policy is set.`,
	Bad:  stickyWeights(""),
	Good: stickyWeights("use_hash_policy: true, "),
	run: func(p *pass) {
		for action, r := range origin.Each[*routev3.RouteAction](p.Index) {
			weighted := action.GetWeightedClusters()
			isSplit := len(weighted.GetClusters()) > 1 && weighted.GetRandomValueSpecifier() == nil
			if isSplit && len(action.GetHashPolicy()) > 0 && p.Dialect == ir.V3 && !r.Damaged {
				p.report(r.At().Field("hash_policy").Key(),
					"the weighted cluster is still picked by chance, so one client can reach each of them",
					"set use_hash_policy: true under weighted_clusters")
			}
		}
	},
})

func stickyWeights(field string) string {
	return route("match: {prefix: /}", "route:",
		"  hash_policy: [{header: {header_name: x-user}}]",
		"  weighted_clusters: {"+field+"clusters: [{name: web, weight: 90}, {name: next, weight: 10}]}")
}

func (p *pass) checkFitsClusters(_ *router.Host, _ *router.Entry, action *routev3.RouteAction) {
	report := func(field string, isUnfit func(cluster) bool, result, help string) {
		if clusters := p.clustersOf(action); allClusters(clusters, isUnfit) {
			found := p.report(p.Index.At(action).Field(field).Key(), clusterName(clusters[0])+" "+result, help)
			found.relateCluster(clusters[0])
		}
	}
	if action.GetAutoHostRewrite().GetValue() {
		report("auto_host_rewrite", hasNoHostNames, "has only IP addresses, so the host is not rewritten",
			"use host_rewrite_literal, or give its endpoints a hostname")
	}
	if len(action.GetHashPolicy()) > 0 && !action.GetWeightedClusters().GetUseHashPolicy().GetValue() {
		report("hash_policy", neverHashes, "does not balance by hash, so this does nothing",
			"give it lb_policy: RING_HASH or MAGLEV")
	}
	if len(action.GetMetadataMatch().GetFilterMetadata()["envoy.lb"].GetFields()) > 0 {
		report("metadata_match", hasNoSubsets, "has no subsets, so this does not narrow its endpoints",
			"give it an lb_subset_config with a selector for these keys")
	}
}

func hasNoHostNames(c cluster) bool {
	hasName := func(e *endpointv3.LbEndpoint) bool { return e.GetEndpoint().GetHostname() != "" }
	endpoints := resource.EndpointsOf(c.Config)
	isStatic := c.Config.GetClusterType() == nil && c.Config.GetType() == clusterv3.Cluster_STATIC
	return isStatic && len(endpoints) > 0 && !slices.ContainsFunc(endpoints, hasName)
}

// plainPolicies are the ways to balance that look neither at a hash nor at metadata.
var plainPolicies = []string{"round_robin", "least_request", "random"}

func neverHashes(c cluster) bool {
	policies := c.Config.GetLoadBalancingPolicy().GetPolicies()
	if len(policies) == 0 {
		return slices.Contains(plainPolicies, strings.ToLower(c.Config.GetLbPolicy().String()))
	}
	kind := c.Index.TypeName(policies[0].GetTypedExtensionConfig().GetTypedConfig())
	name, _, _ := strings.Cut(strings.TrimPrefix(kind, extensions+"load_balancing_policies."), ".")
	return slices.Contains(plainPolicies, name)
}

func hasNoSubsets(c cluster) bool {
	return len(c.Config.GetLbSubsetConfig().GetSubsetSelectors()) == 0 &&
		c.Config.GetLoadBalancingPolicy() == nil &&
		c.Config.GetLbPolicy() != clusterv3.Cluster_CLUSTER_PROVIDED
}

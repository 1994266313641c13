package loader

import (
	"slices"
	"strings"

	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	dnsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/clusters/dns/v3"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/resource"
)

var (
	clusterKind  = category{"envoy.clusters", "cluster type"}
	clientSocket = category{"envoy.transport_sockets.upstream", "cluster's transport socket"}
	balancer     = category{"envoy.load_balancing_policies", "load balancing policy"}
)

// The names of the kinds of cluster that have checks of their own.
const (
	staticCluster   = "envoy.cluster.static"
	strictDNS       = "envoy.cluster.strict_dns"
	logicalDNS      = "envoy.cluster.logical_dns"
	edsCluster      = "envoy.cluster.eds"
	originalDst     = "envoy.cluster.original_dst"
	forwardProxy    = "envoy.clusters.dynamic_forward_proxy"
	aggregate       = "envoy.clusters.aggregate"
	eitherDNS       = "envoy.cluster.dns"
	clusterProvided = "envoy.load_balancing_policies.cluster_provided"
)

func clusterFacts() table {
	return table{
		"envoy.config.cluster.v3.Cluster": {
			code(checkDiscovery),
			code(checkProtocols),
			code(checkBalancerPolicy),
			slot("transport_socket", clientSocket),
			slot("filters", category{"envoy.filters.upstream_network", "upstream network filter"}),
			single("health_checks"),
			single("load_assignment.policy.drop_overloads"),
			apart("load_balancing_policy", "lb_subset_config"),
			apart("load_balancing_policy", "common_lb_config.zone_aware_lb_config"),
			apart("load_balancing_policy", "common_lb_config.locality_weighted_lb_config"),
			apart("load_balancing_policy", "common_lb_config.consistent_hashing_lb_config"),
			needs("lb_subset_config.locality_weight_aware", "common_lb_config.locality_weighted_lb_config"),
			code(checkHostThresholds),
		},
		"envoy.config.cluster.v3.OutlierDetection": {
			ordered(bound{"base_ejection_time", 30_000}, given("max_ejection_time")),
		},
		extensions + "clusters.aggregate.v3.ClusterConfig": {cluster("clusters", whenUsed)},
	}
}

// checkHostThresholds checks the first of each priority. Envoy reads no other.
func checkHostThresholds(c *checker, config *clusterv3.Cluster) {
	isSeen := map[corev3.RoutingPriority]bool{}
	for _, limits := range config.GetCircuitBreakers().GetPerHostThresholds() {
		if !isSeen[limits.GetPriority()] {
			for _, field := range onlyForClusters {
				unsupported(field).check(c, limits)
			}
		}
		isSeen[limits.GetPriority()] = true
	}
}

var onlyForClusters = []path{
	"max_pending_requests", "max_requests", "max_retries", "max_connection_pools", "retry_budget",
}

// compareClusters reports the clusters that repeat the name of an earlier one.
func (e *Envoy) compareClusters() {
	byName := map[string]located[*clusterv3.Cluster]{}
	e.clustersByName = byName
	for _, c := range e.clusters {
		name := c.config.GetName()
		if first, isTaken := byName[name]; !isTaken {
			byName[name] = c
		} else if c.known(name) {
			c.reportSecond(c.at(c.config, "name"), first.at(first.config, "name"), first.checker, "cluster", name)
		}
	}
}

// kindOf returns the name of the extension that makes a cluster, or "" if that is not known.
func (c *checker) kindOf(config *clusterv3.Cluster) string {
	custom := config.GetClusterType()
	switch {
	case config.GetClusterDiscoveryType() == nil && !c.isSure(config, "type", "cluster_type"):
		return ""
	case custom == nil:
		return "envoy.cluster." + strings.ToLower(config.GetType().String())
	case custom.GetTypedConfig() == nil || c.typeOf(custom) == "google.protobuf.Struct":
		c.checkName(custom.GetName(), c.at(custom, "name").Value(), clusterKind)
		factory, _ := extension.ByName(clusterKind.name, custom.GetName())
		if factory.Name == aggregate {
			required("typed_config").check(c, custom)
		}
		return factory.Name
	}
	c.checkEntry(custom, clusterKind)
	factory, _ := extension.ByType(clusterKind.name, c.typeOf(custom))
	if dns, isDNS := c.index.Unpack(custom.GetTypedConfig()).(*dnsv3.DnsCluster); isDNS {
		return kindOfDNS(dns)
	}
	return factory.Name
}

func kindOfDNS(config *dnsv3.DnsCluster) string {
	if config.GetAllAddressesInSingleEndpoint() {
		return logicalDNS
	}
	return strictDNS
}

// discoveryChecks has what each kind of cluster demands.
var discoveryChecks = map[string]func(*checker, *clusterv3.Cluster){
	staticCluster: checkStatic,
	strictDNS:     checkDNS,
	logicalDNS:    checkLogicalDNS,
	edsCluster:    checkEDS,
	originalDst:   checkOriginalDst,
	forwardProxy:  checkForwardProxy,
}

func checkDiscovery(c *checker, config *clusterv3.Cluster) {
	kind := c.kindOf(config)
	if kind == "" {
		return
	}
	if config.GetEdsClusterConfig() != nil && config.GetType() != clusterv3.Cluster_EDS {
		c.refuse(c.at(config, "eds_cluster_config").Key(), ruleid.ClusterType,
			"eds_cluster_config is only for a cluster of the type EDS", "set type: EDS, or remove it")
	}
	hashing := config.GetCommonLbConfig().GetConsistentHashingLbConfig()
	if hashing.GetUseHostnameForHashing() && config.GetType() != clusterv3.Cluster_STRICT_DNS {
		c.refuse(c.at(hashing, "use_hostname_for_hashing"), ruleid.ClusterType,
			"use_hostname_for_hashing is only for a cluster of the type STRICT_DNS", "remove it")
	}
	if config.GetClusterType() != nil || kind != strictDNS && kind != logicalDNS {
		c.passOverExtension(config.GetTypedDnsResolverConfig(), dnsResolver)
		c.passOver(config.GetDnsResolutionConfig())
	}
	if check := discoveryChecks[kind]; check != nil {
		check(c, config)
	}
	c.checkWhoBalances(config, kind)
}

func checkStatic(c *checker, config *clusterv3.Cluster) {
	const help = "the cluster's type is STATIC; set type: STRICT_DNS or LOGICAL_DNS to have the name looked up"
	for _, endpoint := range resource.EndpointsOf(config) {
		required("endpoint.address").check(c, endpoint)
		c.checkAddress(endpoint.GetEndpoint().GetAddress(), help)
		for _, more := range endpoint.GetEndpoint().GetAdditionalAddresses() {
			required("address").check(c, more)
			c.checkAddress(more.GetAddress(), help)
		}
		unsupported("endpoint.health_check_config.port_value").when("endpoint.address.pipe").check(c, endpoint)
		address("endpoint.health_check_config.address").check(c, endpoint)
	}
	unsupported("load_assignment.endpoints.leds_cluster_locality_config").check(c, config)
	c.checkLocalCluster(config)
}

func checkDNS(c *checker, config *clusterv3.Cluster) {
	for _, endpoint := range resource.EndpointsOf(config) {
		unsupported("endpoint.address.socket_address.resolver_name").check(c, endpoint)
	}
	if config.GetClusterType() == nil {
		address("dns_resolvers").unless("typed_dns_resolver_config").check(c, config)
		slot("typed_dns_resolver_config", dnsResolver).check(c, config)
		backOff("dns_failure_refresh_rate.").check(c, config)
	}
	c.checkLocalCluster(config)
}

// backOff says that the max_interval after some start of a path must be at least its base_interval.
func backOff(prefix path) fact {
	return ordered(given(prefix+"base_interval"), given(prefix+"max_interval"))
}

func checkLogicalDNS(c *checker, config *clusterv3.Cluster) {
	checkDNS(c, config)
	assignment := config.GetLoadAssignment()
	localities := assignment.GetEndpoints()
	endpoints := resource.EndpointsOf(config)
	const rule = "a LOGICAL_DNS cluster must have exactly one endpoint"
	switch {
	case len(endpoints) > 1:
		c.refuse(c.at(endpoints[1]), ruleid.ClusterType, rule, "use STRICT_DNS for several")
	case len(localities) > 1:
		c.refuse(c.at(localities[1]), ruleid.ClusterType, rule+", in one locality", "use STRICT_DNS for several")
	case c.lacks(config, "load_assignment.endpoints.lb_endpoints"):
		c.refuse(c.at(config, "type"), ruleid.ClusterType, rule, "add it under load_assignment")
	}
}

func checkEDS(c *checker, config *clusterv3.Cluster) {
	if c.lacks(config, "eds_cluster_config") {
		c.refuse(c.at(config, "type"), ruleid.ClusterType, "an EDS cluster needs eds_cluster_config",
			"add it, with the eds_config that the endpoints come from")
		return
	}
	// A name in xdstp form says itself where it comes from.
	eds := config.GetEdsClusterConfig()
	if eds != nil && !isLocator(eds.GetServiceName()) && !isLocator(config.GetName()) {
		required("eds_config").check(c, eds)
	}
}

func checkOriginalDst(c *checker, config *clusterv3.Cluster) {
	if config.GetLoadAssignment() != nil {
		c.refuse(c.at(config, "load_assignment").Key(), ruleid.ClusterType,
			"an ORIGINAL_DST cluster has no endpoints of its own", "remove load_assignment")
	}
	needs("original_dst_lb_config.http_header_name", "original_dst_lb_config.use_http_header").check(c, config)
}

func (c *checker) checkLocalCluster(config *clusterv3.Cluster) {
	b := c.envoy.bootstrap
	if b != nil && config.GetName() != "" && config.GetName() == b.config.GetClusterManager().GetLocalClusterName() {
		unsupported("load_assignment.endpoints.priority").check(c, config)
	}
}

// These kinds of cluster choose an endpoint themselves, or else leave that to a policy.
var (
	selfBalancing = []string{originalDst, forwardProxy, aggregate, "envoy.clusters.composite"}
	balanced      = []string{staticCluster, strictDNS, logicalDNS, eitherDNS, edsCluster}
)

func (c *checker) checkWhoBalances(config *clusterv3.Cluster, kind string) {
	policy, isKnown := c.balancerOf(config)
	// This type looks at lb_policy even when there is a load_balancing_policy.
	if kind == originalDst && config.GetLbPolicy() != clusterv3.Cluster_CLUSTER_PROVIDED {
		policy = config.GetLbPolicy().String()
		isKnown = c.isSure(config, "lb_policy")
	}
	switch {
	case !isKnown:
		return
	case slices.Contains(selfBalancing, kind) && policy != clusterProvided:
		at := c.at(config, "lb_policy")
		if at.Absent {
			at = c.at(config, "name")
		}
		c.refuse(at, ruleid.ClusterType, "this type of cluster chooses its endpoints itself",
			"set lb_policy: CLUSTER_PROVIDED")
	case slices.Contains(balanced, kind) && policy == clusterProvided:
		c.refuse(c.at(config, "lb_policy"), ruleid.ClusterType, "this type of cluster provides no load balancer",
			"choose another policy, such as ROUND_ROBIN")
	}
}

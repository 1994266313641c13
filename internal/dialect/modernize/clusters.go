package modernize

import (
	"slices"

	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/syntax/source"
)

const (
	httpOptionsType = extensions + "upstreams.http.v3.HttpProtocolOptions"
	dnsClusterType  = extensions + "clusters.dns.v3.DnsCluster"
	caresType       = extensions + "network.dns_resolver.cares.v3.CaresDnsResolverConfig"
)

func (m modernizer) cluster(n *source.Node) {
	httpOptions(n)
	// Without resolvers of its own, a cluster uses the bootstrap's, whatever else it says.
	if n.Member("dns_resolvers") != nil || n.Get("dns_resolution_config", "resolvers") != nil {
		m.resolver(n)
	}
	if m.MayWrite(dnsClusterType) {
		dnsCluster(n)
	}
	dropIfFalse(n, "track_timeout_budgets")
	moveUnless(n, "track_cluster_stats", "track_timeout_budgets", "track_cluster_stats.timeout_budgets")
}

// firstOf returns the first member that has one of some keys, or nil.
func firstOf(n *source.Node, keys ...string) *source.Node {
	i := slices.IndexFunc(n.Children, func(member source.Node) bool { return slices.Contains(keys, member.Key) })
	if i < 0 {
		return nil
	}
	return new(n.Children[i])
}

// httpOptions gathers a cluster's HTTP settings in one typed config.
func httpOptions(cluster *source.Node) {
	const typedOptions = "typed_extension_protocol_options"
	first := firstOf(cluster, "http2_protocol_options", "http_protocol_options", "protocol_selection",
		"common_http_protocol_options", "upstream_http_protocol_options", "max_requests_per_connection")
	protocols := protocolsKey(cluster)
	if first == nil || protocols == "" || cluster.Member(typedOptions).Member(httpOptionsType) != nil {
		return
	}
	options := first.NewAny(httpOptionsType, httpOptionsType)
	for _, key := range []string{"common_http_protocol_options", "upstream_http_protocol_options"} {
		if member := cluster.Take(key); member != nil {
			options.Set(*member)
		}
	}
	if limit := cluster.Take("max_requests_per_connection"); limit != nil {
		rewrite.Put(&options, "common_http_protocol_options.max_requests_per_connection", *limit)
	}
	cluster.Take("protocol_selection")
	for _, key := range []string{"http_protocol_options", "http2_protocol_options"} {
		if member := cluster.Take(key); member != nil {
			rewrite.Put(&options, protocols+"."+key, *member)
		}
	}
	if chosen := options.Ensure(protocols, source.Map); protocols == explicitProtocol && len(chosen.Children) == 0 {
		chosen.Ensure("http_protocol_options", source.Map)
	}
	rewrite.PutUnder(cluster, typedOptions, options)
}

// protocolsKey returns the field that says how a cluster picks its protocol. It is "" if that is a
// placeholder, or if the settings contradict each other.
func protocolsKey(cluster *source.Node) string {
	hasBoth := cluster.Member("http_protocol_options") != nil && cluster.Member("http2_protocol_options") != nil
	switch selection := cluster.Member("protocol_selection").Str(); {
	case selection == "USE_DOWNSTREAM_PROTOCOL":
		return "use_downstream_protocol_config"
	case hasBoth || selection != "" && selection != "USE_CONFIGURED_PROTOCOL":
		return ""
	}
	return explicitProtocol
}

const explicitProtocol = "explicit_http_config"

// resolver moves the DNS resolvers of a cluster or a bootstrap into a config of c-ares.
func (m modernizer) resolver(n *source.Node) {
	const current = "typed_dns_resolver_config"
	dropIfFalse(n, "use_tcp_for_dns_lookups")
	first := firstOf(n, "dns_resolution_config", "dns_resolvers", "use_tcp_for_dns_lookups")
	if first == nil || n.Member(current) != nil || !m.MayWrite(caresType) {
		return
	}
	config := first.NewMap("")
	// Each of the older ways is passed over if a newer one is there.
	resolvers := n.Take("dns_resolvers")
	useTCP := n.Take("use_tcp_for_dns_lookups")
	if newer := n.Take("dns_resolution_config"); newer != nil {
		config.Children = newer.Children
		resolvers = nil
		useTCP = nil
	}
	if resolvers != nil {
		config.Set(resolvers.As("resolvers"))
	}
	if useTCP != nil {
		rewrite.Put(&config, "dns_resolver_options.use_tcp_for_dns_lookups", *useTCP)
	}
	entry := Extension(first, "envoy.network.dns_resolver.cares", caresType, config.Children...)
	n.Set(entry.As(current))
}

var deprecatedDNSFields = []string{"dns_refresh_rate", "dns_failure_refresh_rate", "respect_dns_ttl", "dns_jitter"}

// dnsCluster gives a DNS cluster that has a deprecated setting a typed config, which then must hold them all.
func dnsCluster(cluster *source.Node) {
	kind := cluster.Member("type").Str()
	if firstOf(cluster, deprecatedDNSFields...) == nil || kind != "STRICT_DNS" && kind != "LOGICAL_DNS" {
		return
	}
	at := cluster.Take("type")
	var members []source.Node
	if kind == "LOGICAL_DNS" {
		members = append(members, at.NewBool("all_addresses_in_single_endpoint", true))
	}
	for _, key := range slices.Concat(deprecatedDNSFields, []string{"dns_lookup_family", "typed_dns_resolver_config"}) {
		if member := cluster.Take(key); member != nil {
			members = append(members, *member)
		}
	}
	entry := Extension(at, "envoy.cluster.dns", dnsClusterType, members...)
	cluster.Set(entry.As("cluster_type"))
}

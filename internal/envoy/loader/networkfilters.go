package loader

import (
	"github.com/routec/routec/internal/base/ruleid"
)

const networkNames = "envoy.filters.network."

var networkFilterList = filterList{
	category: category{"envoy.filters.network", "network filter"},
	terminals: []string{
		networkNames + "direct_response", networkNames + "dubbo_proxy", networkNames + "echo",
		networkNames + "generic_proxy", networkNames + "http_connection_manager", networkNames + "redis_proxy",
		networkNames + "reverse_tunnel", networkNames + "reverse_tunnel_drain_aware_http_connection_manager",
		networkNames + "tcp_proxy", networkNames + "thrift_proxy",
	},
	eithers: []string{networkNames + "dynamic_modules"},
	ending:  "a proxy, such as tcp_proxy or the HTTP connection manager,",
}

func networkFilterFacts() table {
	const udp = extensions + "filters.udp.udp_proxy.v3."
	return table{
		networkFilters + "tcp_proxy.v3.TcpProxy": {
			cluster("cluster", whenUsed).unless("on_demand"),
			cluster("weighted_clusters.clusters.name", whenUsed).unless("on_demand"),
			apart("access_log_options", "access_log_flush_interval"),
			apart("access_log_options", "flush_access_log_on_connected"),
			needs("tunneling_config.post_path", "tunneling_config.use_post"),
		},
		networkFilters + "redis_proxy.v3.RedisProxy": {
			required("prefix_routes.routes", "prefix_routes.catch_all_route"),
			distinct("prefix_routes.routes.prefix", "prefix"),
			cluster("prefix_routes.routes.cluster", whenUsed),
			cluster("prefix_routes.catch_all_route.cluster", whenUsed),
		},
		networkFilters + "connection_limit.v3.ConnectionLimit": {required("max_connections")},
		networkFilters + "thrift_proxy.v3.ThriftProxy": {
			cluster("route_config.routes.route.cluster", whenLoaded).unless("route_config.validate_clusters"),
		},
		networkFilters + "ext_authz.v3.ExtAuthz": {transportVersion("")},
		"envoy.config.route.v3.HeaderMatcher":    {code(checkSeesHeaders)},
		udp + "UdpProxyConfig": {
			cluster("cluster", whenUsed),
			apart("use_per_packet_load_balancing", "tunneling_config"),
			apart("use_per_packet_load_balancing", "session_filters"),
		},
		udp + "UdpProxyConfig.SessionFilter": {
			isA(category{"envoy.filters.udp.session", "UDP session filter"}).unless("config_discovery"),
		},
		networkFilters + "generic_proxy.v3.GenericProxy": {
			slot("codec_config", category{"envoy.generic_proxy.codecs", "codec"}),
		},
		networkFilters + "local_ratelimit.v3.LocalRateLimit": {each("token_bucket", checkFillInterval)},
		udp + "Route": {cluster("cluster", whenUsed)},
	}
}

func checkFillInterval(c *checker, bucket value) {
	const shortest = 50
	interval, isKnown := c.numberAt(bucket.message(), given("fill_interval"))
	if isKnown && 0 < interval && interval < shortest && c.has(bucket.message(), "max_tokens") {
		c.refuse(bucket.at.Field("fill_interval"), ruleid.FilterConfig, "fill_interval must be at least 0.05s",
			"add more tokens, less often")
	}
}

// checkSeesHeaders reports a rule on an HTTP header in a network filter's policies.
func checkSeesHeaders(c *checker, matcher message) {
	r := c.index.Record(matcher)
	if r.Field == "header" && r.IsInside(networkFilters+"rbac.v3.RBAC") {
		c.refuse(r.At().Key(), ruleid.FilterConfig, "the network RBAC filter sees no HTTP headers",
			"use the HTTP filter envoy.filters.http.rbac")
	}
}

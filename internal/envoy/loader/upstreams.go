package loader

import (
	"encoding/hex"
	"maps"
	"slices"

	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	httpv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/upstreams/http/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/message/types"
)

var dnsResolver = category{"envoy.network.dns_resolver", "DNS resolver"}

func upstreamFacts() table {
	return table{
		"envoy.config.cluster.v3.Cluster.LbSubsetConfig.LbSubsetSelector": {
			needs("fallback_keys_subset", "fallback_policy").when("keys"),
		},
		"envoy.config.core.v3.TlvEntry": {
			required("value", "format_string").onlyIf(isTLVChecked),
			apart("value", "format_string").onlyIf(isTLVChecked),
		},
		resource.HTTPOptions: {
			endedBy("http_filters", upstreamFilterList),
			needs("auto_config.http3_protocol_options", "auto_config.alternate_protocols_cache_options"),
			unsupported("header_validation_config"),
		},
		"envoy.config.core.v3.HealthCheck": {
			code(checkGRPCHealthCheck),
			slot("custom_health_check", category{"envoy.health_checkers", "health checker"}),
			slot("event_logger", category{"envoy.health_check.event_sinks", "sink for health check events"}),
		},
		"envoy.config.core.v3.HealthCheck.Payload": {each("text", checkHex)},
		"envoy.config.core.v3.HealthCheck.HttpHealthCheck": {
			each("expected_statuses", checkStatusRange),
			each("retriable_statuses", checkStatusRange),
			needs("send", "method"),
		},
		extensions + "clusters.dns.v3.DnsCluster": {
			backOff("dns_failure_refresh_rate."),
			slot("typed_dns_resolver_config", dnsResolver),
		},
		extensions + "common.dynamic_forward_proxy.v3.DnsCacheConfig": {
			backOff("dns_failure_refresh_rate."),
			slot("typed_dns_resolver_config", dnsResolver),
		},
		sockets + "proxy_protocol.v3.ProxyProtocolUpstreamTransport": {slot("transport_socket", clientSocket)},
		sockets + "internal_upstream.v3.InternalUpstreamTransport":   {slot("transport_socket", clientSocket)},
		"envoy.config.cluster.v3.Cluster.TransportSocketMatch": {
			required("transport_socket"),
			slot("transport_socket", clientSocket),
		},
	}
}

func checkHex(c *checker, v value) {
	if _, err := hex.DecodeString(v.String()); err != nil && c.known(v.String()) {
		c.refuse(v.at.Value(), ruleid.InvalidValue, "the text of a payload must be in hexadecimal",
			"write two digits for each byte, or use binary, in base64")
	}
}

func checkStatusRange(c *checker, v value) {
	if !c.isWhole(v.message()) {
		return
	}
	start, _ := c.numberAt(v.message(), bound{"start", 0})
	end, _ := c.numberAt(v.message(), bound{"end", 0})
	if start < 100 || start >= end || end > 600 {
		c.refuse(v.at, ruleid.InvalidValue, "a range of statuses must lie from 100 to 600, and its end is excluded",
			"for 200 alone, write {start: 200, end: 201}")
	}
}

func checkGRPCHealthCheck(c *checker, check *corev3.HealthCheck) {
	config := enclosing[*clusterv3.Cluster](c, check)
	if check.GetGrpcHealthCheck() == nil || config == nil || !c.knowsOptions(config) {
		return
	}
	if !resource.ProtocolsOf(config, c.index).HTTP2 {
		c.refuse(c.at(check, "grpc_health_check").Key(), ruleid.ClusterType,
			"a gRPC health check needs a cluster that speaks HTTP/2", resource.HTTP2Help)
	}
}

// knowsOptions reports whether a cluster's protocol options have been read as they were meant.
func (c *checker) knowsOptions(config *clusterv3.Cluster) bool {
	for key, options := range config.GetTypedExtensionProtocolOptions() {
		if !c.isWhole(options) || optionTypes[key] != c.index.TypeName(options) {
			return false
		}
	}
	return c.isSure(config, "typed_extension_protocol_options", "http2_protocol_options", "protocol_selection")
}

// optionTypes gives the type for each key of typed_extension_protocol_options.
var optionTypes = map[string]string{
	resource.HTTPOptions:                               resource.HTTPOptions,
	"envoy.upstreams.http.http_protocol_options":       resource.HTTPOptions,
	extensions + "upstreams.tcp.v3.TcpProtocolOptions": extensions + "upstreams.tcp.v3.TcpProtocolOptions",
	"envoy.upstreams.tcp.tcp_protocol_options":         extensions + "upstreams.tcp.v3.TcpProtocolOptions",
	"envoy.filters.network.redis_proxy":                networkFilters + "redis_proxy.v3.RedisProtocolOptions",
	"envoy.redis_proxy":                                networkFilters + "redis_proxy.v3.RedisProtocolOptions",
	"envoy.filters.network.thrift_proxy":               networkFilters + "thrift_proxy.v3.ThriftProtocolOptions",
}

func checkProtocols(c *checker, config *clusterv3.Cluster) {
	c.checkOptionKeys(config)
	if !c.knowsOptions(config) {
		return
	}
	options := resource.HTTPOptionsOf(config, c.index)
	if options == nil {
		apart("http_protocol_options", "http2_protocol_options").unless("protocol_selection").check(c, config)
		const limit = "max_requests_per_connection"
		apart("common_http_protocol_options."+limit, limit).check(c, config)
		return
	}
	if options.GetCommonHttpProtocolOptions().GetMaxRequestsPerConnection() != nil {
		unsupported("max_requests_per_connection").check(c, config)
	}
	if c.isSure(config, "transport_socket", "transport_socket_matches") {
		c.checkSocketSpeaks(config, options)
	}
}

func (c *checker) checkOptionKeys(config *clusterv3.Cluster) {
	for key, options := range config.GetTypedExtensionProtocolOptions() {
		wanted, isKey := optionTypes[key]
		name := c.index.TypeName(options)
		isEnvoys := slices.Contains(slices.Collect(maps.Values(optionTypes)), name)
		switch {
		case !isKey && c.known(key) && (isEnvoys || !looksLikeExtension(key)):
			nearest := spell.Nearest(key, slices.Sorted(maps.Keys(optionTypes)))
			c.refuse(c.at(options).Key(), ruleid.ExtensionType,
				"Envoy has no protocol options named "+phrase.Quote(key),
				nearest.Help("the key for HTTP is "+resource.HTTPOptions))
		case isKey && name != wanted && types.IsKnownV3(name) && proto.Size(c.index.Unpack(options)) > 0:
			c.refuseType(options, name+" is not the type of these options", "use "+wanted)
		}
	}
}

const sockets = extensions + "transport_sockets."

// checkSocketSpeaks reports a transport socket that cannot carry the protocols which a cluster asks for.
func (c *checker) checkSocketSpeaks(config *clusterv3.Cluster, options *httpv3.HttpProtocolOptions) {
	socket := c.typeOf(config.GetTransportSocket())
	isPlain := config.GetTransportSocket() == nil || socket == sockets+"raw_buffer.v3.RawBuffer"
	isTLS := socket == sockets+"tls.v3.UpstreamTlsContext"
	wantsHTTP3 := options.GetExplicitHttpConfig().GetHttp3ProtocolOptions() != nil ||
		options.GetAutoConfig().GetHttp3ProtocolOptions() != nil ||
		options.GetUseDownstreamProtocolConfig().GetHttp3ProtocolOptions() != nil
	switch {
	case wantsHTTP3 && (isPlain || isTLS):
		c.refuse(c.at(options).Key(), ruleid.ClusterType, "HTTP/3 needs QUIC's transport socket",
			"give the cluster a transport_socket of the type QuicUpstreamTransport")
	case options.GetAutoConfig() != nil && isPlain:
		c.refuse(c.at(options, "auto_config").Key(), ruleid.ClusterType,
			"auto_config picks the protocol in the TLS handshake, and the cluster has no TLS",
			"add a transport_socket, or use explicit_http_config")
	}
}

func isTLVChecked(c *checker, entry message) bool {
	return c.index.Record(entry).Field != "added_tlvs" || release.AddedTLVsAreChecked.IsOnIn(&c.envoy.around)
}

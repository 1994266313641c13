package resource

import (
	"slices"
	"strings"

	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	endpointv3 "github.com/envoyproxy/go-control-plane/envoy/config/endpoint/v3"
	httpv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/upstreams/http/v3"

	"github.com/routec/routec/internal/message/origin"
)

// HTTPOptions is both the key and the type of a cluster's options for HTTP.
const HTTPOptions = "envoy.extensions.upstreams.http.v3.HttpProtocolOptions"

// HTTP2Help says how to make a cluster speak HTTP/2.
const HTTP2Help = "give the cluster HttpProtocolOptions with explicit_http_config: {http2_protocol_options: {}}"

// HTTPOptionsOf returns a cluster's options for HTTP, or nil if it has only the deprecated fields.
func HTTPOptionsOf(config *clusterv3.Cluster, index *origin.Index) *httpv3.HttpProtocolOptions {
	typed := config.GetTypedExtensionProtocolOptions()[HTTPOptions]
	if typed == nil {
		return nil
	}
	options, _ := index.Unpack(typed).(*httpv3.HttpProtocolOptions)
	return options
}

// Protocols are those that a cluster may speak to its endpoints, besides HTTP/1.
type Protocols struct{ HTTP2, HTTP3 bool }

// SpeaksOnlyHTTP1 reports whether a cluster surely uses neither HTTP/2 nor HTTP/3, whatever the client does.
func SpeaksOnlyHTTP1(config *clusterv3.Cluster, index *origin.Index) bool {
	for key := range config.GetTypedExtensionProtocolOptions() {
		if key != HTTPOptions || HTTPOptionsOf(config, index) == nil {
			return false
		}
	}
	followsClient := config.GetProtocolSelection() == clusterv3.Cluster_USE_DOWNSTREAM_PROTOCOL ||
		HTTPOptionsOf(config, index).GetUseDownstreamProtocolConfig() != nil
	return !followsClient && config.GetUpstreamConfig() == nil && !holdsClusters(config) &&
		ProtocolsOf(config, index) == Protocols{}
}

// holdsClusters reports whether a cluster may pass its requests to others, as an aggregate one does.
func holdsClusters(config *clusterv3.Cluster) bool {
	custom := config.GetClusterType()
	isPlain := strings.Contains(custom.GetTypedConfig().GetTypeUrl(), ".clusters.dns.")
	return custom != nil && !isPlain
}

// EndpointsOf returns the endpoints that are written in a cluster.
func EndpointsOf(config *clusterv3.Cluster) (all []*endpointv3.LbEndpoint) {
	for _, locality := range config.GetLoadAssignment().GetEndpoints() {
		all = append(all, locality.GetLbEndpoints()...)
	}
	return all
}

// SendsPlainTextTo443 reports whether a cluster has no TLS, though all its endpoints are on HTTPS's port.
func SendsPlainTextTo443(config *clusterv3.Cluster) bool {
	const httpsPort = 443
	isElsewhere := func(e *endpointv3.LbEndpoint) bool {
		return e.GetEndpoint().GetAddress().GetSocketAddress().GetPortValue() != httpsPort
	}
	endpoints := EndpointsOf(config)
	isPlain := config.GetTransportSocket() == nil && len(config.GetTransportSocketMatches()) == 0
	return isPlain && len(endpoints) > 0 && !slices.ContainsFunc(endpoints, isElsewhere)
}

// ProtocolsOf returns the protocols of a cluster.
func ProtocolsOf(config *clusterv3.Cluster, index *origin.Index) Protocols {
	options := HTTPOptionsOf(config, index)
	if options == nil {
		return Protocols{HTTP2: config.GetHttp2ProtocolOptions() != nil}
	}
	explicit := options.GetExplicitHttpConfig()
	downstream := options.GetUseDownstreamProtocolConfig()
	return Protocols{
		HTTP2: explicit.GetHttp2ProtocolOptions() != nil || downstream.GetHttp2ProtocolOptions() != nil ||
			options.GetAutoConfig() != nil,
		HTTP3: explicit.GetHttp3ProtocolOptions() != nil || downstream.GetHttp3ProtocolOptions() != nil ||
			options.GetAutoConfig().GetHttp3ProtocolOptions() != nil,
	}
}

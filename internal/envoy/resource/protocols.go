package resource

import (
	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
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

package envoytest

import (
	"fmt"
	"testing"
)

// ControlPlane is an xDS server on 127.0.0.1, and the form of the protocol to use with it.
type ControlPlane struct {
	Port       int
	Delta, ADS bool
	// Node is the ID that the Envoy gives.
	Node string
}

// The Envoy reconnects at once, and pings more often than gRPC's servers allow by default.
const (
	apiSource = `{api_type: %s, transport_api_version: V3, grpc_services: [{envoy_grpc: {cluster_name: xds,
  retry_policy: {retry_back_off: {base_interval: 0.02s, max_interval: 0.1s}}}}]}`
	xdsCluster = `{name: xds,
    load_assignment: {cluster_name: xds, endpoints: [{lb_endpoints: [{endpoint: {address: %s}}]}]},
    typed_extension_protocol_options: {envoy.extensions.upstreams.http.v3.HttpProtocolOptions: {
      "@type": ` + extensionTypes + `upstreams.http.v3.HttpProtocolOptions,
      explicit_http_config: {http2_protocol_options: {connection_keepalive: {interval: 1s, timeout: 20s}}}}}}`
)

// ServeRDS is Serve with a site for each of some tables, which come from a control plane.
func (e Envoy) ServeRDS(tb testing.TB, from ControlPlane, tables ...string) *Server {
	tb.Helper()
	source := fmt.Sprintf(apiSource, "GRPC")
	if from.Delta {
		source = fmt.Sprintf(apiSource, "DELTA_GRPC")
	}
	head := fmt.Sprintf("node: {id: %q, cluster: test}\n", from.Node)
	if from.ADS {
		head += "dynamic_resources: {ads_config: " + source + "}\n"
		source = "ads: {}"
	} else {
		source = "api_config_source: " + source
	}
	var sites []Site
	for _, table := range tables {
		rds := fmt.Sprintf("rds: {route_config_name: %q, config_source: {%s}}", table, source)
		sites = append(sites, Site{Manager: rds})
	}
	s := newServer(tb, sites)
	s.mustRun(tb, e, head+s.bootstrap("{}", fmt.Sprintf(xdsCluster, address(from.Port))))
	return s
}

package lint

import (
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
)

// The rules here are about what is around the tables. Package loader checks them.

var _ = declare(Rule{
	ID:       ruleid.FilterOrder,
	Severity: ir.Error,
	Summary:  "A list of filters does not end in a terminal filter, or has one before its end.",
	Explanation: `The router ends the HTTP filters, and a proxy such as tcp_proxy or the connection
		manager ends the network filters. No other filter can be the last.`,
	Bad:  filterChain("", tcpProxy, networkFilter("sni_cluster", "SniCluster")),
	Good: filterChain("", networkFilter("sni_cluster", "SniCluster"), tcpProxy),
})

var tcpProxy = networkFilter("tcp_proxy", "TcpProxy", "stat_prefix: web", "cluster: web")

var _ = declare(Rule{
	ID:       ruleid.InvalidAddress,
	Severity: ir.Error,
	Summary:  "An address is not one that Envoy can use there.",
	Explanation: `Only the endpoints of a STRICT_DNS or LOGICAL_DNS cluster may be host names. A cluster
		without a type is STATIC, and needs IP addresses, as do listeners and the admin interface.`,
	Bad:  clusterExample("STATIC", "web.internal"),
	Good: clusterExample("STRICT_DNS", "web.internal"),
})

var _ = declare(Rule{
	ID:       ruleid.ClusterType,
	Severity: ir.Error,
	Summary:  "A cluster's endpoints, load balancer or protocol do not fit its type.",
	Explanation: `LOGICAL_DNS takes exactly one endpoint, ORIGINAL_DST none, and EDS needs a source
		for them. ORIGINAL_DST, aggregate and forward proxy clusters need lb_policy: CLUSTER_PROVIDED,
		and the usual types cannot have it. A gRPC health check needs HTTP/2.`,
	Bad:  clusterExample("LOGICAL_DNS", "web-1.internal", "web-2.internal"),
	Good: clusterExample("STRICT_DNS", "web-1.internal", "web-2.internal"),
})

var _ = declare(Rule{
	ID:       ruleid.DuplicateResource,
	Severity: ir.Error,
	Summary:  "Two resources have the same name, address or match.",
	Explanation: `Clusters, secrets and runtime layers need names of their own, and listeners
		addresses. Envoy picks a filter chain by the most specific match and not by order, so no two
		may match a connection equally well.`,
	Bad:  "static_resources:\n  clusters: [{name: web}, {name: web}]\n",
	Good: "static_resources:\n  clusters: [{name: web}, {name: api}]\n",
})

var _ = declare(Rule{
	ID:       ruleid.UnknownReference,
	Severity: ir.Error,
	Summary:  "Something names a JWT provider, a secret or a resource monitor that is not defined.",
	Explanation: `A secret without an sds_config must be among the bootstrap's static secrets. This is
		checked only where the project shows the definitions.`,
	Bad:  overloadExample("heap"),
	Good: overloadExample("fixed_heap"),
})

func overloadExample(trigger string) string {
	return `static_resources: {}
overload_manager:
  resource_monitors:
  - name: fixed_heap
    typed_config:
      "@type": type.googleapis.com/envoy.extensions.resource_monitors.fixed_heap.v3.FixedHeapConfig
      max_heap_size_bytes: 1000000000
  actions:
  - name: envoy.overload_actions.shrink_heap
    triggers: [{name: ` + trigger + ", threshold: {value: 0.9}}]\n"
}

var _ = declare(Rule{
	ID:       ruleid.IgnoredResource,
	Severity: ir.Warning,
	Summary:  "Envoy drops a listener, a cluster or a scope without an error.",
	Explanation: `Of a bootstrap's listeners with one name, only the first is opened. LDS and CDS cannot
		replace what the bootstrap defines. A scope replaces an earlier one with its name or its key.`,
	Bad:  twoListeners("web", "web"),
	Good: twoListeners("web", "metrics"),
})

func twoListeners(first, second string) string {
	return staticListeners +
		listenerExample(first, "8080", "", tcpProxy) +
		listenerExample(second, "8081", "", tcpProxy)
}

var _ = declare(Rule{
	ID:       ruleid.FailsAtStart,
	Severity: ir.Warning,
	Summary:  "Envoy's validation passes this, but Envoy exits on it when it starts.",
	Explanation: `envoy --mode validate does not set up LDS, ADS, load reporting, the matchers for
		statistics or the admin interface's allowed paths. It is a warning only so that routec's errors
		stay those of that mode.`,
	Bad:  listenersFrom("xds"),
	Good: listenersFrom("control"),
})

func listenersFrom(cluster string) string {
	return `static_resources:
  clusters:
  - name: control
` + indented(4, http2) + `dynamic_resources:
  lds_config:
    api_config_source:
      api_type: GRPC
      grpc_services: [{envoy_grpc: {cluster_name: ` + cluster + "}}]\n"
}

var deadChain = declare(Rule{
	ID:       ruleid.DeadChain,
	Severity: ir.Warning,
	Summary:  "A filter chain gets no connection, or answers no request.",
	Explanation: `server_names and transport_protocol: tls match only after the TLS inspector, which
		Envoy no longer adds by itself. A connection manager without the router leaves requests to time out.
		With keep_matching in a filter_chain_matcher or a UDP proxy's matcher, Envoy crashes on a client that takes
		that branch, and may on one that takes another.`,
	Bad:  filterChain("server_names: [shop.example.com]", tcpProxy),
	Good: filterChain("", tcpProxy),
})

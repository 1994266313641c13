# An Envoy under a control plane, with statistics, a runtime and an overload manager.
node: {id: sidecar-1, cluster: shop, metadata: {team: web}}
admin:
  address: {socket_address: {address: 127.0.0.1, port_value: 9901}}
dynamic_resources:
  ads_config:
    api_type: GRPC
    transport_api_version: V3
    grpc_services: [{envoy_grpc: {cluster_name: control}}]
  cds_config: {resource_api_version: V3, ads: {}}
  lds_config:
    resource_api_version: V3
    api_config_source:
      api_type: DELTA_GRPC
      transport_api_version: V3
      grpc_services: [{envoy_grpc: {cluster_name: control}}]
stats_flush_interval: 10s
stats_config:
  stats_tags: [{tag_name: team, fixed_value: web}, {tag_name: route, regex: '^vhost\.((.*?)\.)'}]
  stats_matcher: {exclusion_list: {patterns: [{prefix: cluster.control.}]}}
stats_sinks:
- name: envoy.stat_sinks.statsd
  typed_config:
    "@type": type.googleapis.com/envoy.config.metrics.v3.StatsdSink
    tcp_cluster_name: metrics
- name: envoy.stat_sinks.dog_statsd
  typed_config:
    "@type": type.googleapis.com/envoy.config.metrics.v3.DogStatsdSink
    address: {socket_address: {protocol: UDP, address: 127.0.0.1, port_value: 8125}}
layered_runtime:
  layers:
  - {name: static, static_layer: {health_check: {min_interval: 5}}}
  - {name: admin, admin_layer: {}}
overload_manager:
  refresh_interval: 0.25s
  resource_monitors:
  - name: envoy.resource_monitors.fixed_heap
    typed_config:
      "@type": type.googleapis.com/envoy.extensions.resource_monitors.fixed_heap.v3.FixedHeapConfig
      max_heap_size_bytes: 2147483648
  actions:
  - name: envoy.overload_actions.shrink_heap
    triggers: [{name: envoy.resource_monitors.fixed_heap, threshold: {value: 0.95}}]
  - name: envoy.overload_actions.disable_http_keepalive
    triggers: [{name: envoy.resource_monitors.fixed_heap, scaled: {scaling_threshold: 0.8, saturation_threshold: 0.9}}]
static_resources:
  secrets:
  - name: own
    tls_certificate: {certificate_chain: {filename: own.crt}, private_key: {filename: own.key}}
  listeners:
  - name: inbound
    address: {socket_address: {address: 127.0.0.1, port_value: 8443}}
    filter_chains:
    - transport_socket:
        name: envoy.transport_sockets.tls
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.DownstreamTlsContext
          common_tls_context:
            tls_certificate_sds_secret_configs: [{name: own}]
            validation_context_sds_secret_config: {name: roots, sds_config: {ads: {}}}
      filters:
      - name: http
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          stat_prefix: inbound
          rds:
            route_config_name: inbound
            config_source:
              api_config_source: {api_type: REST, transport_api_version: V3, cluster_names: [control], refresh_delay: 30s}
          http_filters:
          - name: envoy.filters.http.router
            typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router}
  clusters:
  - name: control
    type: STRICT_DNS
    typed_extension_protocol_options:
      envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
        "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
        explicit_http_config: {http2_protocol_options: {}}
    load_assignment:
      cluster_name: control
      endpoints:
      - lb_endpoints:
        - endpoint: {address: {socket_address: {address: localhost, port_value: 18000}}}
  - name: metrics
    load_assignment:
      cluster_name: metrics
      endpoints:
      - lb_endpoints:
        - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 8125}}}
  - name: web
    type: EDS
    eds_cluster_config: {service_name: web, eds_config: {ads: {}}}

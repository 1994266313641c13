# Clusters of each type, with their balancers, health checks and limits.
node: {id: edge-1, cluster: edge, locality: {zone: a}}
cluster_manager: {local_cluster_name: weighted}
static_resources:
  clusters:
  - name: weighted
    type: STATIC
    lb_policy: LEAST_REQUEST
    least_request_lb_config: {choice_count: 3}
    common_lb_config: {healthy_panic_threshold: {value: 30}, locality_weighted_lb_config: {}}
    circuit_breakers:
      thresholds: [{priority: DEFAULT, max_connections: 100, retry_budget: {budget_percent: {value: 20}}}]
    outlier_detection: {consecutive_5xx: 5, base_ejection_time: 30s, max_ejection_percent: 50}
    upstream_connection_options: {tcp_keepalive: {keepalive_time: 60}}
    health_checks:
    - timeout: 1s
      interval: 5s
      unhealthy_threshold: 3
      healthy_threshold: 1
      http_health_check: {path: /healthz, expected_statuses: [{start: 200, end: 300}]}
    load_assignment:
      cluster_name: weighted
      endpoints:
      - locality: {zone: a}
        load_balancing_weight: 2
        lb_endpoints:
        - endpoint:
            address: {socket_address: {address: 127.0.0.1, port_value: 9000}}
            health_check_config: {port_value: 9100}
          load_balancing_weight: 3
        - endpoint: {address: {socket_address: {address: "::1", port_value: 9000}}}
  - name: sticky
    type: STRICT_DNS
    lb_policy: RING_HASH
    ring_hash_lb_config: {minimum_ring_size: 64, maximum_ring_size: 1024}
    dns_refresh_rate: 5s
    respect_dns_ttl: true
    dns_failure_refresh_rate: {base_interval: 1s, max_interval: 10s}
    health_checks:
    - timeout: 1s
      interval: 5s
      unhealthy_threshold: 3
      healthy_threshold: 1
      tcp_health_check: {send: {text: "0a0b"}, receive: [{text: "0c"}]}
    load_assignment:
      cluster_name: sticky
      endpoints:
      - priority: 0
        lb_endpoints:
        - endpoint: {address: {socket_address: {address: localhost, port_value: 9001}}}
      - priority: 1
        lb_endpoints:
        - endpoint: {address: {socket_address: {address: localhost, port_value: 9002}}}
  - name: grpc
    type: LOGICAL_DNS
    lb_policy: MAGLEV
    maglev_lb_config: {table_size: 101}
    typed_extension_protocol_options:
      envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
        "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
        common_http_protocol_options: {idle_timeout: 30s, max_requests_per_connection: 1000}
        explicit_http_config:
          http2_protocol_options: {connection_keepalive: {interval: 30s, timeout: 5s}}
    health_checks:
    - {timeout: 1s, interval: 5s, unhealthy_threshold: 3, healthy_threshold: 1, grpc_health_check: {}}
    load_assignment:
      cluster_name: grpc
      endpoints:
      - lb_endpoints:
        - endpoint: {address: {socket_address: {address: localhost, port_value: 9003}}}
  - name: either
    typed_extension_protocol_options:
      envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
        "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
        upstream_http_protocol_options: {auto_sni: true}
        auto_config: {}
    transport_socket:
      name: envoy.transport_sockets.tls
      typed_config:
        "@type": type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.UpstreamTlsContext
        common_tls_context:
          tls_certificates:
          - {certificate_chain: {filename: own.crt}, private_key: {filename: own.key}}
    load_balancing_policy:
      policies:
      - typed_extension_config:
          name: envoy.load_balancing_policies.round_robin
          typed_config: {"@type": type.googleapis.com/envoy.extensions.load_balancing_policies.round_robin.v3.RoundRobin}
  - name: subsets
    lb_subset_config:
      fallback_policy: DEFAULT_SUBSET
      default_subset: {stage: live}
      subset_selectors: [{keys: [stage]}]
    upstream_bind_config: {source_address: {address: 127.0.0.1, port_value: 0}}
    load_assignment:
      cluster_name: subsets
      endpoints:
      - lb_endpoints:
        - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 9004}}}
          metadata: {filter_metadata: {envoy.lb: {stage: live}}}
  - {name: original, type: ORIGINAL_DST, lb_policy: CLUSTER_PROVIDED, original_dst_lb_config: {use_http_header: true}}
  - name: failover
    lb_policy: CLUSTER_PROVIDED
    cluster_type:
      name: envoy.clusters.aggregate
      typed_config:
        "@type": type.googleapis.com/envoy.extensions.clusters.aggregate.v3.ClusterConfig
        clusters: [weighted, sticky]

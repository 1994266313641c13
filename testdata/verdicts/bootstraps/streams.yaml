# Proxies for other protocols than HTTP, and chains that are chosen by address.
static_resources:
  listeners:
  - name: database
    address: {socket_address: {protocol: TCP, address: 127.0.0.1, port_value: 5432}}
    listener_filters:
    - name: envoy.filters.listener.proxy_protocol
      typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.listener.proxy_protocol.v3.ProxyProtocol}
    filter_chains:
    - name: office
      filter_chain_match:
        source_prefix_ranges: [{address_prefix: 10.0.0.0, prefix_len: 8}]
        destination_port: 5432
      filters:
      - name: envoy.filters.network.connection_limit
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.connection_limit.v3.ConnectionLimit
          stat_prefix: limit
          max_connections: 10
      - name: envoy.filters.network.rbac
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.rbac.v3.RBAC
          stat_prefix: rbac
          rules:
            policies:
              all: {permissions: [{any: true}], principals: [{direct_remote_ip: {address_prefix: 10.1.0.0, prefix_len: 16}}]}
      - name: envoy.filters.network.tcp_proxy
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.tcp_proxy.v3.TcpProxy
          stat_prefix: database
          idle_timeout: 600s
          weighted_clusters: {clusters: [{name: store, weight: 9}, {name: cache, weight: 1}]}
          access_log:
          - name: envoy.access_loggers.stderr
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.access_loggers.stream.v3.StderrAccessLog
              log_format: {text_format_source: {inline_string: "%UPSTREAM_HOST% %BYTES_SENT%\n"}}
    - name: others
      filters:
      - name: envoy.filters.network.local_ratelimit
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.local_ratelimit.v3.LocalRateLimit
          stat_prefix: others
          token_bucket: {max_tokens: 5, fill_interval: 1s}
      - name: envoy.filters.network.echo
        typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.network.echo.v3.Echo}
  - name: redis
    address: {socket_address: {address: 127.0.0.1, port_value: 6379}}
    default_filter_chain:
      filters:
      - name: envoy.filters.network.redis_proxy
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.redis_proxy.v3.RedisProxy
          stat_prefix: redis
          settings: {op_timeout: 5s}
          prefix_routes:
            routes: [{prefix: "cart:", cluster: store}]
            catch_all_route: {cluster: cache}
  - name: syslog
    address: {socket_address: {protocol: UDP, address: 127.0.0.1, port_value: 5140}}
    listener_filters:
    - name: envoy.filters.udp_listener.udp_proxy
      typed_config:
        "@type": type.googleapis.com/envoy.extensions.filters.udp.udp_proxy.v3.UdpProxyConfig
        stat_prefix: syslog
        matcher:
          on_no_match:
            action:
              name: route
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.udp.udp_proxy.v3.Route
                cluster: store
  clusters:
  - name: store
    connect_timeout: 1s
    transport_socket:
      name: envoy.transport_sockets.upstream_proxy_protocol
      typed_config:
        "@type": type.googleapis.com/envoy.extensions.transport_sockets.proxy_protocol.v3.ProxyProtocolUpstreamTransport
        config: {version: V2}
        transport_socket:
          name: envoy.transport_sockets.raw_buffer
          typed_config: {"@type": type.googleapis.com/envoy.extensions.transport_sockets.raw_buffer.v3.RawBuffer}
    load_assignment:
      cluster_name: store
      endpoints:
      - lb_endpoints:
        - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 9000}}}
  - name: cache
    type: STRICT_DNS
    load_assignment:
      cluster_name: cache
      endpoints:
      - lb_endpoints:
        - endpoint: {address: {socket_address: {address: localhost, port_value: 9001}}}

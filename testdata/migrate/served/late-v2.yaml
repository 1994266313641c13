static_resources:
  listeners:
  - address:
      socket_address: {address: 127.0.0.1, port_value: 0}
    filter_chains:
    - filters:
      - name: envoy.filters.network.http_connection_manager
        typed_config:
          "@type": type.googleapis.com/envoy.config.filter.network.http_connection_manager.v2.HttpConnectionManager
          stat_prefix: shop
          route_config:
            virtual_hosts:
            - name: shop
              domains: ["*"]
              cors:
                allow_origin_string_match: [{exact: "https://app.test"}]
                allow_methods: GET, PUT
              routes:
              - match: {prefix: /, grpc: {}}
                route: {cluster: grpc}
              - match:
                  safe_regex: {google_re2: {}, regex: '/old/\d+'}
                redirect: {path_redirect: /new}
              - match: {prefix: /private}
                route:
                  cluster: web
                  cors: {filter_enabled: {default_value: {numerator: 0}}}
              - match: {prefix: /api/}
                route:
                  cluster: web
                  host_rewrite: web.test
                  regex_rewrite:
                    pattern: {google_re2: {}, regex: ^/api/}
                    substitution: /v1/
          http_filters:
          - name: envoy.filters.http.health_check
            typed_config:
              "@type": type.googleapis.com/envoy.config.filter.http.health_check.v2.HealthCheck
              pass_through_mode: false
              headers: [{name: ":path", exact_match: /healthz}]
          - name: browsers
            typed_config:
              "@type": type.googleapis.com/envoy.config.filter.http.cors.v2.Cors
          - name: envoy.filters.http.router
            typed_config: {}
  clusters:
  - name: web
    connect_timeout: 1s
    type: LOGICAL_DNS
    dns_refresh_rate: 60s
    dns_lookup_family: V4_ONLY
    load_assignment:
      cluster_name: web
      endpoints:
      - lb_endpoints:
        - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: "${WEB_PORT}"}}}
  - name: grpc
    connect_timeout: 1s
    http2_protocol_options: {}
    load_assignment:
      cluster_name: grpc
      endpoints:
      - lb_endpoints:
        - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: "${GRPC_PORT}"}}}

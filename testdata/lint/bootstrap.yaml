layered_runtime: {layers: [{name: static, static_layer: {re2: {max_program_size: {error_level: 200}}}}]}
static_resources:
  clusters: [{name: web}]
  listeners:
  - address: {socket_address: {address: 127.0.0.1, port_value: 8443}}
    filter_chains:
    - transport_socket:
        name: tls
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.DownstreamTlsContext
          common_tls_context: {tls_certificate_sds_secret_configs: [{name: own, sds_config: {path_config_source: {path: sds.yaml}}}]}
      filters:
      - name: http
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          stat_prefix: http
          merge_slashes: true
          http_filters:
          - name: my-cors
            typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.cors.v3.Cors}
          - name: router
            typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router}
          route_config:
            virtual_hosts:
            - name: shop
              domains: ["*"]
              routes:
              - {match: {prefix: /a}, route: {cluster: wbe}} # want unknown-cluster
              - {match: {safe_regex: {regex: "/b/[0-9a-f]{64}"}}, route: {cluster: web}}
              - {match: {prefix: /c//}, route: {cluster: web}} # want dead-matcher
              - {match: {prefix: /d}, redirect: {https_redirect: true}} # want redirect-loop
              - match: {prefix: /e}
                route: {cluster: web}
                typed_per_filter_config:
                  envoy.filters.http.cors: # want unused-filter-config
                    "@type": type.googleapis.com/envoy.extensions.filters.http.cors.v3.CorsPolicy
                    allow_origin_string_match: [{exact: "https://shop.test"}]
              - match: {prefix: /f}
                route: {cluster: web}
                typed_per_filter_config:
                  my-cors:
                    "@type": type.googleapis.com/envoy.extensions.filters.http.cors.v3.CorsPolicy
                    allow_origin_string_match:
                    - exact: shop.test # want broken-cors
                    - exact: https://shop.test/ # want broken-cors
                    - exact: https://*.shop.test # want broken-cors
                    - suffix: .shop.test
                    - exact: "*"
                    allow_credentials: true # want open-cors
              - match:
                  prefix: /g
                  headers: [{name: ":method", string_match: {exact: PUT}}] # want broken-cors
                route: {cluster: web}
                typed_per_filter_config:
                  my-cors:
                    "@type": type.googleapis.com/envoy.extensions.filters.http.cors.v3.CorsPolicy
                    allow_origin_string_match: [{exact: "https://shop.test"}]
                    allow_methods: PUT

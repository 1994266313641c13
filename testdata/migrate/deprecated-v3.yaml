admin:
  access_log_path: /dev/stdout # For now.
  address: {socket_address: {address: 127.0.0.1, port_value: 9901}}
static_resources:
  listeners:
  - address: {socket_address: {address: 127.0.0.1, port_value: 10000}}
    reuse_port: true
    filter_chains:
    - filter_chain_match: {server_names: [a.example.com]}
      filters:
      - name: manager
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          stat_prefix: web
          access_log:
          - name: log
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.access_loggers.file.v3.FileAccessLog
              path: /dev/null
              format: "%RESPONSE_CODE%\n"
          http_filters:
          - name: envoy.cors
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.filters.http.cors.v3.Cors
          - name: script
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.filters.http.lua.v3.Lua
              inlineCode: |
                function envoy_on_request(request)

                  -- Nothing yet.
                end
          - name: envoy.filters.http.router
          route_config:
            virtual_hosts:
            - name: all
              domains: ["*"]
              cors:
                allow_origin_string_match: [{prefix: "https://"}]
              routes:
              - match:
                  safe_regex: {google_re2: {}, regex: "/a.*"}
                  headers: [{name: x-plan, exact_match: premium}]
                route: {cluster: web, max_grpc_timeout: 0s}
              - match: {path: /old}
                redirect: {path_redirect: /new}
  clusters:
  - name: web
    type: logical_dns
    dns_refresh_rate: 10s
    dns_lookup_family: V4_ONLY
    protocol_selection: USE_DOWNSTREAM_PROTOCOL
    load_assignment:
      cluster_name: web
      endpoints: [{lb_endpoints: [{endpoint: {address: {socket_address: {address: localhost, port_value: 1}}}}]}]
    transport_socket:
      name: tls
      typed_config:
        "@type": type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.UpstreamTlsContext
        common_tls_context:
          validation_context:
            trusted_ca: {filename: localhost.crt}
            match_subject_alt_names: [{exact: a.example.com}]

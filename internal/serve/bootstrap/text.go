package bootstrap

const head = `# An Envoy that takes its routes from routec serve. Run: envoy -c THIS_FILE.yaml
# Give each Envoy an ID of its own, here or with --service-node.
node: {id: envoy-1, cluster: edge}
dynamic_resources:
  ads_config:
    api_type: GRPC
    transport_api_version: V3
    set_node_on_first_message_only: true
    grpc_services:
    - envoy_grpc:
        cluster_name: %s
`

const retryPolicy = `        retry_policy:
          retry_back_off: {base_interval: 0.25s, max_interval: 3s}
`

const resources = `static_resources:
  listeners:
`

const listener = `  - name: %[1]s
    address:
      socket_address: {address: 127.0.0.1, port_value: %[2]d}
    filter_chains:
    - filters:
      - name: envoy.filters.network.http_connection_manager
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          stat_prefix: %[1]s
          rds:
            route_config_name: %[1]s
            config_source: {ads: {}, resource_api_version: V3}
          # The attributes ExtAuthz and RateLimiting do nothing until you add their filters.
          http_filters:
          - name: envoy.filters.http.cors
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.filters.http.cors.v3.Cors
          - name: envoy.filters.http.router
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
`

const cluster = `  - name: %[1]s
    type: %[2]s
    load_assignment:
      cluster_name: %[1]s
      endpoints:
      - lb_endpoints:
        - endpoint:
            address:
              socket_address: {address: %[3]s, port_value: %[4]d}
`

const http2 = `    typed_extension_protocol_options:
      envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
        "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
        explicit_http_config:
          http2_protocol_options:
            connection_keepalive: {interval: 30s, timeout: 10s}
`

const transportSocket = `    transport_socket:
      name: envoy.transport_sockets.tls
      typed_config:
        "@type": type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.UpstreamTlsContext
        common_tls_context:
          alpn_protocols: [h2]
`

const clientCert = `          # Edit these paths. The certificate must come from the server's --xds-client-ca.
          tls_certificates:
          - certificate_chain: {filename: envoy.crt}
            private_key: {filename: envoy.key}
`

const validation = `          validation_context:
            # Name the certificate's issuer here, so that it can be renewed.
            trusted_ca: {filename: %s}
`

const serverName = `            match_typed_subject_alt_names:
            - {san_type: %s, matcher: {exact: %s}}
`

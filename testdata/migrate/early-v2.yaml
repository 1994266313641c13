# A bootstrap of 2018, with fields that v2 itself lost later.
node: {id: a, cluster: a, build_version: x}
rate_limit_service:
  cluster_name: grpc # Lyft's service
runtime:
  base: {re2.max_program_size.error_level: 200}
watchdog: {miss_timeout: 0.2s}
tracing:
  http:
    # All listeners send here.
    name: envoy.zipkin
    config: {collector_cluster: web}
dynamic_resources:
  cds_config:
    api_config_source: {api_type: GRPC, cluster_names: [grpc]}
static_resources:
  listeners:
  - address: {socket_address: {address: 127.0.0.1, port_value: 10000}}
    deprecated_v1: {bind_to_port: true}
    filter_chains:
    - filter_chain_match: {sni_domains: a.example.com}
      use_proxy_proto: true
      tls_context: # Ours.
        common_tls_context:
          tls_certificates:
            certificate_chain: {filename: localhost.crt}
            private_key: {filename: localhost.key}
      filters:
        name: envoy.http_connection_manager
        config:
          stat_prefix: web
          codec_type: auto
          idle_timeout: {seconds: 60}
          generateRequestId: {value: false}
          set_current_client_cert_details: {san: true}
          tracing: {operation_name: ingress}
          access_log:
          - name: envoy.file_access_log
            filter: {header_filter: {header: {name: x-log, value: "yes"}}}
            config:
              path: /dev/null
              json_format: {status: "%RESPONSE_CODE%"}
          http_filters:
          - name: envoy.health_check
            config: {pass_through_mode: false, endpoint: /healthz}
          - name: envoy.ext_authz
            config:
              http_service:
                server_uri: {uri: "http://web", cluster: web, timeout: 1s}
                allowed_request_headers: [X-Token]
                allowed_authorization_headers: [X-User]
          - name: envoy.rate_limit
            config:
              deprecated_v1: true
              value: {domain: web, timeout_ms: 20}
          - name: envoy.gzip
            config: {compression_level: best, content_length: 100}
          - name: envoy.fault
          - name: envoy.router
            config:
          # This came too late to see a request.
          - name: envoy.cors
          route_config:
            virtual_hosts:
            - name: all
              domains: "*"
              cors: {allow_origin: ["https://a.example.com"]} # The shop.
              routes:
              - match:
                  regex: '/items/\d+' # By number.
                  headers: [{name: x-beta}]
                route: {cluster: web, use_websocket: true, timeout: 0.250s}
                per_filter_config:
                  envoy.fault:
                    abort:
                      http_status: 503
                      percentage: {numerator: 1, denominator: HUNDRED}
              - match: {path: /old}
                redirect: {path_redirect: /new, response_code: found}
  clusters:
  - name: web
    connect_timeout: 1s
    hosts:
    # The first of two.
    - socket_address: {address: 127.0.0.1, port_value: 1}
    - pipe: {path: web.sock} # The second.
    health_checks:
    - {timeout: 1s, interval: 1s, unhealthy_threshold: 1, healthy_threshold: 1, http_health_check: {path: /, use_http2: true}}
  - name: grpc
    connectTimeout: 1s
    http2ProtocolOptions: {}
    hosts: {socket_address: {address: 127.0.0.1, port_value: 2}}

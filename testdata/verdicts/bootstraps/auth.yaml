# An API gateway: CORS, JWT, external authorization, RBAC and both kinds of rate limit.
static_resources:
  listeners:
  - name: api
    address: {socket_address: {address: 127.0.0.1, port_value: 8080}}
    filter_chains:
    - filters:
      - name: http
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          stat_prefix: api
          route_config:
            virtual_hosts:
            - {name: api, domains: ["*"], routes: [{match: {prefix: /}, route: {cluster: web}}]}
          http_filters:
          - name: envoy.filters.http.cors
            typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.cors.v3.Cors}
          - name: envoy.filters.http.jwt_authn
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.filters.http.jwt_authn.v3.JwtAuthentication
              providers:
                login:
                  issuer: https://login.test
                  audiences: [api]
                  forward: true
                  payload_in_metadata: claims
                  from_headers: [{name: authorization, value_prefix: "Bearer "}]
                  claim_to_headers: [{header_name: x-user, claim_name: sub}]
                  remote_jwks:
                    http_uri: {uri: "http://localhost/keys", cluster: login, timeout: 5s}
                    cache_duration: 300s
                batch:
                  issuer: https://batch.test
                  local_jwks: {inline_string: '{"keys": [{"kty": "oct", "alg": "HS256", "k": "bm8ta2V5"}]}'}
              requirement_map:
                staff: {provider_name: login}
              rules:
              - match: {prefix: /public}
              - {match: {prefix: /staff}, requirement_name: staff}
              - match: {prefix: /}
                requires:
                  requires_any:
                    requirements: [{provider_name: login}, {provider_name: batch}, {allow_missing: {}}]
          - name: envoy.filters.http.ext_authz
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
              transport_api_version: V3
              failure_mode_allow: false
              with_request_body: {max_request_bytes: 1024, allow_partial_message: true}
              grpc_service: {envoy_grpc: {cluster_name: policy}, timeout: 0.5s}
          - name: session
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
              allowed_headers: {patterns: [{exact: cookie}]}
              http_service:
                server_uri: {uri: "http://localhost", cluster: login, timeout: 1s}
                path_prefix: /check
                authorization_response:
                  allowed_upstream_headers: {patterns: [{safe_regex: {regex: "x-user-.*"}}]}
          - name: envoy.filters.http.rbac
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.filters.http.rbac.v3.RBAC
              rules:
                action: ALLOW
                policies:
                  office:
                    permissions:
                    - and_rules:
                        rules: [{url_path: {path: {prefix: /}}}, {header: {name: ":method", string_match: {exact: GET}}}]
                    principals: [{remote_ip: {address_prefix: 10.0.0.0, prefix_len: 8}}]
          - name: envoy.filters.http.local_ratelimit
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.filters.http.local_ratelimit.v3.LocalRateLimit
              stat_prefix: burst
              token_bucket: {max_tokens: 100, tokens_per_fill: 10, fill_interval: 1s}
              filter_enabled: {runtime_key: burst.on, default_value: {numerator: 100, denominator: HUNDRED}}
              filter_enforced: {runtime_key: burst.enforced, default_value: {numerator: 100}}
              response_headers_to_add:
              - {append_action: OVERWRITE_IF_EXISTS_OR_ADD, header: {key: x-limited, value: "true"}}
          - name: envoy.filters.http.ratelimit
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.filters.http.ratelimit.v3.RateLimit
              domain: api
              request_type: external
              rate_limit_service:
                transport_api_version: V3
                grpc_service: {envoy_grpc: {cluster_name: policy}}
          - name: envoy.filters.http.router
            typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router}
  clusters:
  - name: web
    load_assignment:
      cluster_name: web
      endpoints:
      - lb_endpoints:
        - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 9000}}}
  - name: login
    type: LOGICAL_DNS
    load_assignment:
      cluster_name: login
      endpoints:
      - lb_endpoints:
        - endpoint: {address: {socket_address: {address: localhost, port_value: 9001}}}
  - name: policy
    type: STATIC
    typed_extension_protocol_options:
      envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
        "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
        explicit_http_config: {http2_protocol_options: {}}
    load_assignment:
      cluster_name: policy
      endpoints:
      - lb_endpoints:
        - endpoint: {address: {pipe: {path: "@policy"}}}

!ignore spare:
- &router {name: envoy.router}
static_resources:
  listeners:
  - address: {socket_address: {address: 127.0.0.1, port_value: 10000}}
    filter_chains: &chains
    - filters:
      - name: envoy.http_connection_manager
        typed_config:
          "@type": type.googleapis.com/envoy.config.filter.network.http_connection_manager.v2.HttpConnectionManager
          stat_prefix: web
          http_filters:
          - name: my-cors
            typed_config: {"@type": type.googleapis.com/envoy.config.filter.http.cors.v2.Cors}
          - *router
          route_config:
            virtual_hosts:
            - name: all
              domains: ["*"]
              routes:
              - match: {prefix: /a}
                route: &action {cluster: a, host_rewrite: a.example.com, cors: {allow_origin: ["*"]}}
              - match: {prefix: /b}
                route: *action
  - address: {socket_address: {address: 127.0.0.1, port_value: 10001}}
    filter_chains: *chains # The same as the first.
  clusters:
  - &cluster
    name: a
    connect_timeout: &timeout 1s
    hosts: &hosts
    - socket_address: {address: 127.0.0.1, port_value: 1}
  - name: b
    connect_timeout: *timeout
    hosts: *hosts
  - <<: *cluster
    name: c

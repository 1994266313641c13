static_resources:
  listeners:
  - name: plain
    address: {socket_address: {address: 127.0.0.1, port_value: 8080}}
    filter_chains:
    - filters:
      - name: hcm
        typed_config:
          "@type": &manager type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          stat_prefix: http
          http_filters: &filters [{name: router, typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router}}]
          route_config: &table
            validate_clusters: false
            virtual_hosts:
            - name: a
              domains: ["*"]
              routes:
              - {match: {path: /a/b}, route: {cluster: a}}
              - {match: {path: /a/b}, route: {cluster: b}}
  - name: twin
    address: {socket_address: {address: 127.0.0.1, port_value: 8081}}
    filter_chains:
    - filters:
      - {name: hcm, typed_config: {"@type": *manager, stat_prefix: http, http_filters: *filters, route_config: *table}}
  - name: merging
    address: {socket_address: {address: 127.0.0.1, port_value: 8082}}
    filter_chains:
    - filters:
      - {name: hcm, typed_config: {"@type": *manager, stat_prefix: http, http_filters: *filters, merge_slashes: true, route_config: *table}}

resources:
- "@type": type.googleapis.com/envoy.config.listener.v3.Listener
  name: edge
  address: {socket_address: {address: 127.0.0.1, port_value: 8080}}
  filter_chains:
  - filters:
    - name: http
      typed_config:
        "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
        stat_prefix: http
        http_filters: [{name: router, typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router}}]
        merge_slashes: true
        rds:
          route_config_name: shop
          config_source: {path_config_source: {path: /etc/envoy/rds.yaml}}
- "@type": type.googleapis.com/envoy.config.listener.v3.Listener
  name: inner
  address: {socket_address: {address: 127.0.0.1, port_value: 8081}}
  filter_chains:
  - filters:
    - name: http
      typed_config:
        "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
        stat_prefix: http
        http_filters: [{name: router, typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router}}]
        rds:
          route_config_name: shop
          config_source: {path_config_source: {path: /etc/envoy/rds.yaml}}

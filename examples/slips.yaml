# The routes are sound, and what is around them is not.
static_resources:
  listeners:
  - address:
      socket_address: {address: 127.0.0.1, port_value: 8080}
    filter_chains:
    - filters:
      - name: envoy.filters.network.http_connection_manager
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          stat_prefix: shop
          route_config:
            virtual_hosts:
            - name: shop
              domains: ["*"]
              routes:
              - match: {prefix: /, grpc: {}}
                route: {cluster: orders}
          http_filters:
          - name: envoy.filters.http.router
  clusters:
  - name: orders
    load_assignment:
      cluster_name: orders
      endpoints:
      - lb_endpoints:
        - endpoint:
            address:
              socket_address: {address: orders.example.com, port_value: 9000}

# An edge proxy. Clients from the office get the admin table, and all others the public one.
static_resources:
  listeners:
  - name: edge
    address: {socket_address: {address: 0.0.0.0, port_value: 8080}}
    filter_chains:
    - name: office
      filter_chain_match:
        source_prefix_ranges: [{address_prefix: 10.0.0.0, prefix_len: 8}]
      filters:
      - name: http
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          stat_prefix: office
          http_filters:
          - name: router
            typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router}
          route_config:
            name: admin
            virtual_hosts:
            - name: admin
              domains: ["*"]
              routes:
              - {match: {prefix: /}, route: {cluster: admin}}
    - name: public
      filters:
      - name: http
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          stat_prefix: public
          use_remote_address: true
          normalize_path: true
          http_filters:
          - name: auth
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
              grpc_service: {envoy_grpc: {cluster_name: auth}}
          - name: router
            typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router}
          route_config:
            name: public
            virtual_hosts:
            - name: shop
              domains: ["*"]
              routes:
              - {match: {prefix: /admin}, direct_response: {status: 403}}
              - {match: {prefix: /}, route: {cluster: web}}
  clusters:
  - name: admin
  - name: auth
  - name: web

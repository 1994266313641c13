static_resources:
  listeners:
  - address:
      socket_address: { address: 127.0.0.1, port_value: 0 }
    filter_chains:
    - filters:
      - name: envoy.http_connection_manager
        config:
          stat_prefix: shop
          route_config:
            virtual_hosts:
            - name: shop
              domains: ["*"]
              cors:
                allow_origin: ["https://app.test"]
                allow_methods: GET, PUT
              routes:
              - match: { prefix: /grpc.health }
                route: { cluster: grpc, max_grpc_timeout: 0s }
              - match: { regex: '/old/\d+' }
                redirect: { path_redirect: /new }
              - match: { prefix: /private }
                route: { cluster: web, cors: { enabled: false } }
              - match: { prefix: /api/ }
                route: { cluster: web, prefix_rewrite: /v1/, host_rewrite: web.test }
          http_filters:
          - name: envoy.health_check
            config: { pass_through_mode: false, endpoint: /healthz }
          - name: envoy.cors
          - name: envoy.router
  clusters:
  - name: web
    connect_timeout: 1s
    hosts: [{ socket_address: { address: 127.0.0.1, port_value: ${WEB_PORT} }}]
  - name: grpc
    connect_timeout: 1s
    http2_protocol_options: {}
    hosts: [{ socket_address: { address: 127.0.0.1, port_value: ${GRPC_PORT} }}]

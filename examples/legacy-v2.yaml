static_resources:
  listeners:
  - address:
      socket_address: {address: 0.0.0.0, port_value: 8080}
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
                allow_origin: ["https://app.example.com"]  # the web app
              routes:
              - match: {prefix: /}
                route: {cluster: web}
          http_filters:
          - name: envoy.cors
          - name: envoy.router
  clusters:
  - name: web
    type: STRICT_DNS
    connect_timeout: 1s
    hosts: [{socket_address: {address: web, port_value: 80}}]

# The Envoy has a field of its own, has hidden a value, and has rejected an update.
configs:
- "@type": type.googleapis.com/envoy.admin.v3.RoutesConfigDump
  dynamic_route_configs:
  - route_config:
      "@type": type.googleapis.com/envoy.config.route.v3.RouteConfiguration
      name: shop
      virtual_hosts:
      - name: shop
        domains: ["*"]
        routes:
        - match: {prefix: /orders}
          route: {cluster: orders}
          typed_per_filter_config:
            keys:
              "@type": type.googleapis.com/envoy.extensions.filters.http.api_key_auth.v3.ApiKeyAuthPerRoute
              credentials: [{key: "[redacted]", client: app}]
        - match: {prefix: /, tenant: plums}
          route: {cluster: web}
    error_state:
      failed_configuration:
        "@type": type.googleapis.com/envoy.config.route.v3.RouteConfiguration
        name: shop
        virtual_hosts: [{name: a, domains: ["*"]}, {name: b, domains: ["*"]}]
      details: Only a single wildcard domain is permitted in route shop

# One cluster here is misspelt, for the manual to show.
resources:
- "@type": type.googleapis.com/envoy.config.route.v3.RouteConfiguration
  name: shop
  virtual_hosts:
  - name: shop
    domains: [shop.example.com]
    routes:
    - match: {prefix: /admin}
      direct_response: {status: 403}
    - match: {prefix: /search}
      route: {cluster: serach}
    - match: {prefix: /}
      route: {cluster: web}

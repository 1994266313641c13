resources:
- "@type": type.googleapis.com/envoy.config.route.v3.RouteConfiguration
  name: shop
  virtual_hosts:
  - name: shop
    domains: ["*"]
    routes:
    - {match: {prefix: /admin}, direct_response: {status: 403}}
    - {match: {prefix: //raw}, direct_response: {status: 204}}
    - {match: {prefix: /}, route: {cluster: api}}

name: shop
virtual_hosts:
- name: shop
  domains: [shop.example.com]
  routes:
  - name: health
    match: {path: /healthz}
    direct_response: {status: 200}
  - name: beta
    match:
      prefix: /api/
      headers: [{name: x-beta, present_match: true}]
    route: {cluster: api-next, prefix_rewrite: /}
  - name: api
    match: {prefix: /api/v1/}
    route: {cluster: api, prefix_rewrite: /, timeout: 5s}
  - name: web
    match: {prefix: /}
    route:
      weighted_clusters:
        clusters:
        - {name: web, weight: 90}
        - {name: web-canary, weight: 10}

virtual_hosts:
- name: shop
  domains: [shop.test]
  routes:
  - {match: {path: /old}, redirect: {path_redirect: /new}}
  - match: {prefix: /api/}
    route: {cluster: api, prefix_rewrite: /, timeout: 50s}
    request_headers_to_add: [{header: {key: authorization, value: Bearer made-up-for-this-test}}]
  - {match: {prefix: /}, route: {weighted_clusters: {clusters: [{name: web, weight: 40}, {name: next, weight: 60}]}}}

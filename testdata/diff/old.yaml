virtual_hosts:
- name: shop
  domains: [shop.test, www.shop.test]
  routes:
  - {path: /old, path_redirect: /new}
  - {prefix: /api/, cluster: api, prefix_rewrite: /, timeout_ms: 5000}
  - {prefix: /, weighted_clusters: {clusters: [{name: web, weight: 50}, {name: next, weight: 50}]}}

virtual_hosts:
- name: shop
  domains: [shop.example.com]
  routes:
  - match: {prefix: /}
    route: {cluster: web}
  - match: {prefix: /api/}
    route: {cluster: api}
  - match: {path: /search}
    route: {cluster: search, timeout: 500ms}

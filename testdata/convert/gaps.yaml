virtual_hosts:
- name: shop
  domains: ["*"]
  virtual_clusters: [{name: users, pattern: '/users/(?!me)\w+'}]
  routes:
  - {prefix: /a, cluster: a, headers: [{name: x-a, value: '(a)\1', regex: true}]}
  - {prefix: /b, cluster: a, request_headers_to_add: [{key: host, value: b.test}]}
  - {prefix: /, cluster: b}

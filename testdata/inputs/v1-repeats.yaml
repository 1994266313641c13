virtual_hosts:
- name: a
  name: b
  domains: [a.test]
  routes:
  - &base {prefix: /a, cluster: a, timeout_ms: 5}
  - {<<: *base, prefix: /b, cluster: b}
  - {prefix: /c, cluster: c, headers: [{name: x-a}, {name: x-a}]}

ignore_path_parameters_in_path_matching: true
virtual_hosts:
- name: a
  domains: [a.test]
  routes:
  - {match: {prefix: /api/v1}, route: {cluster: api, prefix_rewrite: /new}}
  - {match: {prefix: /web}, route: {cluster: web, prefix_rewrite: /}}

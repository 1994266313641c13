ignore_path_parameters_in_path_matching: true
virtual_hosts:
- name: a
  domains: ["*"]
  routes:
  - {match: {path: /a}, route: {cluster: a}}

name: shop
ignore_path_parameters_in_path_matching: true
virtual_hosts:
- name: shop
  domains: [shop.example.com]
  routes:
  - match: {prefix: /admin/users}
    direct_response: {status: 403}
  - match:
      prefix: /
      headers: [{name: x-plan, string_match: {exact: gold}}]
    route: {cluster: fast}
  - match: {prefix: /}
    route: {cluster: web}

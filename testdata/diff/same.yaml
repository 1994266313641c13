virtual_hosts:
- name: renamed
  domains: [www.shop.test, Shop.test]
  routes:
  - {match: {prefix: /api/}, route: {cluster: api, prefix_rewrite: /, timeout: 5s}}
  - {match: {safe_regex: {regex: "/ol[d]"}}, redirect: {path_redirect: /new, strip_query: true}}
  - {match: {prefix: ""}, route: {weighted_clusters: {clusters: [{name: next, weight: 1}, {name: web, weight: 1}]}}}

virtual_hosts:
- name: a
  domains: [a.test]
  routes:
  - match: {prefix: /filter}
    route: {cluster: a}
    per_filter_config: {my.filter: {size: 1}}
  - match: {prefix: "/query?a="}
    route: {cluster: a, prefix_rewrite: /b, use_websocket: true}
  - match: {prefix: /colon}
    route:
      cluster: a
      request_headers_to_add: [{header: {key: x-a, value: '%UPSTREAM_METADATA(["a:b", "c"])%'}}]
  - match: {regex: /.*}
    route: {cluster: kept}

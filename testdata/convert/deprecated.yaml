virtual_hosts:
- name: shop
  domains: ["*"]
  cors: {allow_origin_string_match: [{exact: "https://shop.test"}]}
  routes:
  - match: {prefix: /, headers: [{name: x-a, exact_match: ""}, {name: x-b, safe_regex_match: {google_re2: {}, regex: b+}}]}
    route: {cluster: a, max_grpc_timeout: 0s}
    response_headers_to_add: [{header: {key: x-c, value: "1.10"}, append: false}]

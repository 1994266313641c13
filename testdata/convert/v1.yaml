# Every field of v1, and each place where its behaviour needs care.
validate_clusters: false
internal_only_headers: [x-internal]
request_headers_to_add: [{key: x-edge, value: "on"}]
response_headers_to_add: [{key: x-gone, value: "1"}, {key: x-zone, value: '%UPSTREAM_METADATA(["lb", "zone"])%'}]
response_headers_to_remove: [x-gone]
virtual_hosts:
- name: shop
  domains: [shop.test, "*.shop.test", "shop.*"]
  require_ssl: external_only
  request_headers_to_add: [{key: x-client, value: "%CLIENT_IP%"}]
  cors: {allow_origin: ["https://shop.test"], allow_methods: GET, allow_headers: x-a, expose_headers: x-b, max_age: "60", allow_credentials: true}
  virtual_clusters: [{name: orders, pattern: ^/orders$, method: POST}]
  rate_limits:
  - stage: 1
    disable_key: limits.off
    actions:
    - {type: source_cluster}
    - {type: destination_cluster}
    - {type: remote_address}
    - {type: request_headers, header_name: x-user, descriptor_key: user}
    - {type: generic_key, descriptor_value: shop}
    - {type: header_value_match, descriptor_value: beta, expect_match: false, headers: [{name: x-beta}]}
  routes:
  - {path: /old, host_redirect: new.test, path_redirect: /new}
  - {prefix: "/search?q=", case_sensitive: false, cluster: a}
  - regex: /items/\d+\z
    headers: [{name: x-a, value: ""}, {name: x-b, value: b.*, regex: true}, {name: x-c, range_match: {start: 1, end: 5}}, {name: x-d, value: "010"}]
    query_parameters: [{name: p}, {name: q, value: a|b, regex: true}, {name: r, value: "yes"}]
    cluster_header: x-cluster
    prefix_rewrite: /item
    auto_host_rewrite: true
  - prefix: /live
    runtime: {key: live, default: 150}
    cluster: a
    use_websocket: true
    timeout_ms: 0
    cors: {enabled: false}
  - prefix: /
    weighted_clusters: {runtime_key_prefix: split, clusters: [{name: a, weight: 75}, {name: b, weight: 25}]}
    host_rewrite: web.test
    timeout_ms: 2500
    priority: high
    retry_policy: {retry_on: "5xx, reset", num_retries: 2, per_try_timeout_ms: 250}
    shadow: {cluster: m1, runtime_key: shadow.web}
    hash_policy: {header_name: x-user}
    decorator: {operation: web}
    opaque_config: {team: web}
    request_headers_to_add: [{key: x-route, value: web}]
    rate_limits: [{actions: [{type: remote_address}]}]
    include_vh_rate_limits: true

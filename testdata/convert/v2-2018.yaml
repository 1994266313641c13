name: early
virtual_hosts:
- name: shop
  domains: ["*"]
  require_tls: all
  per_filter_config:
    envoy.buffer: {buffer: {max_request_bytes: 1024, max_request_time: 5s}}
  routes:
  - match:
      regex: /a/.*
      runtime: {default_value: 20, runtime_key: a}
      headers: [{name: x-a, value: a.*, regex: true}, {name: x-b, present_match: false}, {name: x-c, exact_match: "", invert_match: true}]
      query_parameters: [{name: q, regex: true}]
    route:
      cluster: a
      use_websocket: true
      websocket_config: {idle_timeout: 5s}
      timeout: {seconds: 30}
      request_headers_to_add:
      - header: {key: x-step, value: "1"}
      - {header: {key: x-step, value: "2"}, append: false}
      response_headers_to_remove: [server]
    metadata: {filter_metadata: {envoy.router: {team: a}}}
    per_filter_config:
      envoy.fault: {abort: {http_status: 503, percent: 5}}
  - match: {prefix: /}
    route:
      weighted_clusters: {total_weight: 3, clusters: [{name: a, weight: 1}, {name: b, weight: 2}]}

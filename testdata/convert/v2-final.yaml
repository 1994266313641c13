name: late
virtual_hosts:
- name: shop
  domains: ["shop.*"]
  per_request_buffer_limit_bytes: 2048
  cors: {allow_origin_regex: ['https://.*\.shop\.test'], allow_origin: ["https://shop.test"]}
  retry_policy:
    retry_on: 5xx
    retry_host_predicate: [{name: envoy.retry_host_predicates.previous_hosts}]
    retry_priority: {name: envoy.retry_priorities.previous_priorities, config: {update_frequency: 2}}
  routes:
  - match: {safe_regex: {google_re2: {}, regex: /a/.*}, headers: [{name: x-a, prefix_match: a}]}
    route:
      cluster: a
      auto_host_rewrite_header: x-host
      request_mirror_policy: {cluster: m1, runtime_fraction: {default_value: {numerator: 0}}}
      internal_redirect_action: HANDLE_INTERNAL_REDIRECT
      max_internal_redirects: 3
      max_grpc_timeout: 10s
    typed_per_filter_config:
      envoy.ext_authz:
        "@type": type.googleapis.com/envoy.config.filter.http.ext_authz.v2.ExtAuthzPerRoute
        disabled: true
  - match: {prefix: /}
    redirect: {https_redirect: true}

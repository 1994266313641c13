# A valid table with the fields that random tables lack. Damaged copies of it go to Envoy.
name: every-field
max_direct_response_body_size_bytes: 64
metadata: {filter_metadata: {team: {name: shop, size: 3}}}
virtual_hosts:
- name: shop
  domains: [shop.test, "*.shop.test"]
  include_request_attempt_count: true
  request_body_buffer_limit: 65536
  hedge_policy: {hedge_on_per_try_timeout: true}
  rate_limits:
  - stage: 1
    actions:
    - remote_address: {}
    - masked_remote_address: {v4_prefix_mask_len: 24}
    - request_headers: {header_name: x-user, descriptor_key: user, skip_if_absent: true}
    - generic_key: {descriptor_value: shop}
    - header_value_match: {descriptor_value: beta, headers: [{name: x-beta}]}
    - query_parameter_value_match: {descriptor_value: debug, query_parameters: [{name: debug}]}
    - metadata: {descriptor_key: tier, metadata_key: {key: test, path: [{key: tier}]}}
  typed_per_filter_config:
    cors:
      "@type": type.googleapis.com/envoy.extensions.filters.http.cors.v3.CorsPolicy
      allow_origin_string_match: [{exact: "https://shop.test"}]
      max_age: "600"
    limit:
      "@type": type.googleapis.com/envoy.extensions.filters.http.local_ratelimit.v3.LocalRateLimit
      stat_prefix: shop
      token_bucket: {max_tokens: 10, tokens_per_fill: 10, fill_interval: 1s}
      descriptors:
      - entries: [{key: user, value: guest}]
        token_bucket: {max_tokens: 1, fill_interval: 2s}
  routes:
  - name: orders
    stat_prefix: orders
    match:
      prefix: /orders/
      filter_state: [{key: peer, address_match: {ranges: [{address_prefix: 10.0.0.0, prefix_len: 8}]}}]
    decorator: {operation: orders, propagate: false}
    tracing:
      random_sampling: {numerator: 5}
      custom_tags: [{tag: user, request_header: {name: x-user}}, {tag: path, value: "%REQ(:path)%"}]
    route:
      cluster: a
      idle_timeout: 60s
      priority: HIGH
      metadata_match: {filter_metadata: {envoy.lb: {version: v2}}}
      hash_policy:
      - header: {header_name: x-user, regex_rewrite: {pattern: {regex: "-.*"}, substitution: ""}}
      - cookie: {name: cart, ttl: 60s, attributes: [{name: SameSite, value: Lax}]}
      - {query_parameter: {name: cart}, terminal: true}
      internal_redirect_policy:
        redirect_response_codes: [302]
        response_headers_to_copy: [x-token]
        predicates:
        - name: once
          typed_config: {"@type": type.googleapis.com/envoy.extensions.internal_redirect.previous_routes.v3.PreviousRoutesConfig}
      retry_policy:
        retry_on: retriable-headers,retriable-status-codes
        retriable_status_codes: [409]
        retriable_headers: [{name: x-retry, string_match: {exact: "yes"}}]
        retry_back_off: {base_interval: 0.025s, max_interval: 0.25s}
        rate_limited_retry_back_off: {reset_headers: [{name: retry-after, format: SECONDS}], max_interval: 5s}
        retry_host_predicate:
        - name: other-host
          typed_config: {"@type": type.googleapis.com/envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate}
      request_mirror_policies:
      - cluster: m1
        request_headers_mutations: [{append: {header: {key: x-copy, value: "1"}}}, {remove: cookie}]
    typed_per_filter_config:
      buffer:
        "@type": type.googleapis.com/envoy.config.route.v3.FilterConfig
        config:
          "@type": type.googleapis.com/envoy.extensions.filters.http.buffer.v3.BufferPerRoute
          buffer: {max_request_bytes: 1024}
      fault:
        "@type": type.googleapis.com/envoy.extensions.filters.http.fault.v3.HTTPFault
        abort: {http_status: 503, percentage: {numerator: 1}}
  - match: {connect_matcher: {}}
    route:
      cluster: b
      upgrade_configs: [{upgrade_type: CONNECT, connect_config: {allow_post: true}}]
  - match: {path: /health}
    direct_response: {status: 200, body: {inline_string: ok}}

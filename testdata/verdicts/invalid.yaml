# Each document is a route, or a table, that Envoy refuses.
{match: {prefix: /, filter_state: [{key: k, address_match: {ranges: [{address_prefix: nonsense}]}}]}, route: {cluster: a}}
---
{match: {prefix: /, cookies: [{name: "", string_match: {exact: a}}]}, route: {cluster: a}}
---
{match: {prefix: /}, route: {cluster: a, retry_policy: {retry_priority: {name: p, typed_config: {"@type": type.googleapis.com/google.protobuf.Empty}}}}}
---
{match: {prefix: /}, route: {cluster: a, retry_policy: {retry_priority: {name: p, typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.csrf.v3.CsrfPolicy, filter_enabled: {}}}}}}
---
{match: {prefix: /}, route: {cluster: a, rate_limits: [{actions: [{dynamic_metadata: {descriptor_key: k, metadata_key: {key: a, path: [{key: b}]}}}]}]}}
---
{match: {prefix: /}, route: {cluster: a, prefix_rewrite: /a, path_rewrite: /b}}
---
{match: {prefix: /}, route: {cluster: a, request_mirror_policies: [{cluster: nowhere}]}}
---
{match: {prefix: /}, route: {cluster: a, upgrade_configs: [{upgrade_type: websocket}, {upgrade_type: WebSocket}]}}
---
virtual_hosts: []
vhds: {config_source: {self: {}}}
---
virtual_hosts: []
typed_per_filter_config:
  k:
    "@type": type.googleapis.com/envoy.extensions.filters.http.ratelimit.v3.RateLimitPerRoute
    rate_limits: [{stage: 0, actions: [{remote_address: {}}]}]
---
virtual_hosts: []
typed_per_filter_config:
  k:
    "@type": type.googleapis.com/envoy.extensions.filters.http.ratelimit.v3.RateLimitPerRoute
    rate_limits: [{hits_addend: {}, actions: [{remote_address: {}}]}]
---
virtual_hosts: []
typed_per_filter_config:
  k:
    "@type": type.googleapis.com/envoy.extensions.filters.http.local_ratelimit.v3.LocalRateLimit
    stat_prefix: s
    token_bucket: {max_tokens: 1, fill_interval: 0.01s}
---
virtual_hosts: []
typed_per_filter_config:
  k:
    "@type": type.googleapis.com/envoy.extensions.filters.http.basic_auth.v3.BasicAuthPerRoute
    users: {inline_string: "a:{SHA}xxxxxxxxxxxxxxxxxxxxxxxxxxxx\na:{SHA}yyyyyyyyyyyyyyyyyyyyyyyyyyyy"}
---
virtual_hosts: []
typed_per_filter_config:
  k:
    "@type": type.googleapis.com/envoy.extensions.filters.http.rbac.v3.RBACPerRoute
    rbac: {matcher: {on_no_match: {action: {name: a, typed_config: {"@type": type.googleapis.com/google.protobuf.Empty}}}}}
---
virtual_hosts: []
typed_per_filter_config:
  k:
    "@type": type.googleapis.com/envoy.extensions.filters.http.rbac.v3.RBACPerRoute
    rbac: {matcher: {on_no_match: {keep_matching: true, action: {name: a, typed_config: {"@type": type.googleapis.com/envoy.config.rbac.v3.Action, name: a}}}}}
---
virtual_hosts: []
typed_per_filter_config:
  k:
    "@type": type.googleapis.com/envoy.extensions.filters.http.compressor.v3.CompressorPerRoute
    overrides: {compressor_library: {name: a, typed_config: {"@type": type.googleapis.com/google.protobuf.Empty}}}
---
# An optional plugin may be of an unknown type, and must still have one.
match: {prefix: /}
route: {inline_cluster_specifier_plugin: {is_optional: true, extension: {name: b}}}
---
match: {path_match_policy: {name: t, typed_config: {"@type": type.googleapis.com/envoy.extensions.path.match.uri_template.v3.UriTemplateMatchConfig, path_template: "/{a}-{b}"}}}
route: {cluster: a}
---
match: {path_match_policy: {name: t, typed_config: {"@type": type.googleapis.com/envoy.extensions.path.match.uri_template.v3.UriTemplateMatchConfig, path_template: "/v{a=b/*}/x"}}}
route: {cluster: a}
---
match: {path_match_policy: {name: t, typed_config: {"@type": type.googleapis.com/envoy.extensions.path.match.uri_template.v3.UriTemplateMatchConfig, path_template: "/*x/y"}}}
route: {cluster: a}
---
match: {path_match_policy: {name: t, typed_config: {"@type": type.googleapis.com/envoy.extensions.path.match.uri_template.v3.UriTemplateMatchConfig, path_template: "/api/{v}"}}}
redirect: {prefix_rewrite: /new}
---
match: {safe_regex: {regex: /colou?r}}
route: {cluster: a}
---
{match: {prefix: /}, route: {cluster: a}, request_headers_to_add: [{header: {key: x, value: "%FILTER_STATE(a:b:c:d)%"}}]}
---
{match: {prefix: /}, route: {cluster: a}, request_headers_to_add: [{header: {key: x, value: "%FILTER_STATE(a::b:c)%"}}]}
---
{match: {prefix: /}, route: {cluster: a}, request_headers_to_add: [{header: {key: x, value: "%FILTER_STATE(a:FIELD::c)%"}}]}
---
{match: {prefix: /}, route: {cluster: a}, request_headers_to_add: [{header: {key: x, value: "%FILTER_STATE(a:PLAIN:x:y:z)%"}}]}

# Each document is a route, or a table, that Envoy loads though it looks as if it should not.
{match: {prefix: /, case_sensitive: "yes", headers: {name: x-a}}, route: {cluster: a, timeout: {seconds: 1}, priority: high, idle_timeout: ~}}
---
{match: {prefix: /}, route: {cluster: a, rate_limits: [{stage: 1, hits_addend: {}, actions: [{generic_key: {descriptor_value: 5%}}]}]}}
---
{match: {prefix: /}, route: {cluster: a}, request_headers_to_remove: [x-a], requestHeadersToRemove: [x-b]}
---
{match: {prefix: /, query_parameters: [{name: a}], queryParameters: [{name: b}]}, route: {cluster: a}}
---
virtual_hosts: []
cluster_specifier_plugins:
- is_optional: true
  extension: {name: p, typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.local_ratelimit.v3.LocalRateLimit}}
---
virtual_hosts: []
typed_per_filter_config:
  k:
    "@type": type.googleapis.com/envoy.extensions.filters.http.local_ratelimit.v3.LocalRateLimit
    stat_prefix: s
    token_bucket: {max_tokens: 1, fill_interval: 0.0001s}
    descriptors: [{entries: [{key: a, value: b}], token_bucket: {max_tokens: 0, fill_interval: 0.01s}}]
---
match: {path_match_policy: {name: t, typed_config: {"@type": type.googleapis.com/envoy.extensions.path.match.uri_template.v3.UriTemplateMatchConfig, path_template: "/api/v{version}/x"}}}
route: {cluster: a}
---
match: {path_match_policy: {name: t, typed_config: {"@type": type.googleapis.com/envoy.extensions.path.match.uri_template.v3.UriTemplateMatchConfig, path_template: "/api/{a}-x/y"}}}
route: {cluster: a}
---
match: {path_match_policy: {name: t, typed_config: {"@type": type.googleapis.com/envoy.extensions.path.match.uri_template.v3.UriTemplateMatchConfig, path_template: "/v{a=**}x/y"}}}
route: {cluster: a}
---
match: {prefix: "/it\'s"}# all
route: {cluster: a}
---
{match: {prefix: /}, route: {cluster: a}, request_headers_to_add: [{header: {key: x, value: "%FILTER_STATE(a:PLAIN::x)% %FILTER_STATE(a:FIELD:b:c)%"}}]}

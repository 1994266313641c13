virtual_hosts: # want legacy-dialect: this is a v1 table, and today's Envoy will not load it
- name: shop
  domains: ["*"]
  routes:
  - {prefix: /a, cluster: web, timeout: 5} # want unknown-field: this route has no field "timeout"
  - {prefix: /b, cluster: web, timeout_ms: "5"} # want wrong-type: timeout_ms must be a whole number, not a string
  - {prefix: /c, path: /c, cluster: web} # want exactly-one-of: prefix and path cannot be set together
  - {prefix: /d} # want exactly-one-of: this route needs one of cluster, cluster_header, weighted_clusters, host_redirect or path_redirect
  - {prefix: /e, cluster: web, retry_policy: {num_retries: 2}} # want missing-field: this retry policy needs retry_on
  - {prefix: /f, weighted_clusters: {clusters: [{name: a, weight: 60}, {name: b, weight: 30}]}} # want weight-total: the weights add up to 90, and v1 needs 100
  - {regex: "/g(", cluster: web} # want invalid-regex: this regex does not compile: a ( is never closed
  - {regex: "/h(?!x).*", cluster: web} # want no-v3-form: this has no v3 form: RE2 does not support lookahead or lookbehind: (?!
  - {prefix: /i, path_redirect: /j, timeout_ms: 5} # want ignored-field: Envoy ignores "timeout_ms" on a redirect
  - {prefix: /j, cluster: web, timeout_ms: 100, retry_policy: {retry_on: 5xx, per_try_timeout_ms: 200}} # want timeout-conflict: per_try_timeout_ms (200ms) is not below the route's timeout of 100ms, so it has no effect and a slow try is never retried
  - {prefix: /k, cluster: web, priority: High} # want invalid-value: priority must be default or high

virtual_hosts: # want legacy-dialect
- name: shop
  domains: ["*"]
  routes:
  - {prefix: /a, cluster: web, timeout: 5} # want unknown-field
  - {prefix: /b, cluster: web, timeout_ms: "5"} # want wrong-type
  - {prefix: /c, path: /c, cluster: web} # want exactly-one-of
  - {prefix: /d} # want exactly-one-of
  - {prefix: /e, cluster: web, retry_policy: {num_retries: 2}} # want missing-field
  - {prefix: /f, weighted_clusters: {clusters: [{name: a, weight: 60}, {name: b, weight: 30}]}} # want weight-total
  - {regex: "/g(", cluster: web} # want invalid-regex
  - {regex: "/h(?!x).*", cluster: web} # want no-v3-form
  - {prefix: /i, path_redirect: /j, timeout_ms: 5} # want ignored-field
  - {prefix: /j, cluster: web, timeout_ms: 100, retry_policy: {retry_on: 5xx, per_try_timeout_ms: 200}} # want timeout-conflict
  - {prefix: /k, cluster: web, priority: High} # want invalid-value

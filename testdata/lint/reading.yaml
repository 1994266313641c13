virtual_hosts:
- name: shop
  domains: [shop.test]
  routes:
  - match: {prefx: /a} # want unknown-field
    route: {cluster: web}
  - match: {prefix: /b, path: /b} # want exactly-one-of
    route: {cluster: web}
  - match: {prefix: /c} # want exactly-one-of
  - match: {prefix: /d}
    route: {cluster: off} # want wrong-type
  - match: {prefix: /e}
    route: {cluster: "off", timeout: {seconds: 3}, priority: high}
  - match: {prefix: /f}
    route: {cluster: web, timeout: 5s, timeout: 6s} # want duplicate-key
  - match: {prefix: /g}
    direct_response: {status: 99} # want invalid-value
  - match: {prefix: /h}
    route: &slow {cluster: web, timeout: "${TIMEOUT}"}
  - match: {prefix: /i}
    route: {<<: *slow} # want merge-key
  - match: {prefix: /j}
    route: {cluster: web}
    timeout: 5s # want unknown-field
  - match: {safe_regex: {regex: "/k/(?!x).*"}} # want invalid-regex
    route: {cluster: web}
  - match: {safe_regex: {regex: "/l/[0-9a-f]{64}"}} # want regex-too-large
    route: {cluster: web}
  - match: {safe_regex: {regex: "/m/[0-9a-f]{32}"}}
    route: {cluster: web}
  - match: {prefix: /n}
    route: {weighted_clusters: {clusters: [{name: web, weight: 0}]}} # want weight-total
  - match: {prefix: /o}
    route: {cluster: web}
    request_headers_to_add:
    - header: {key: Host, value: web} # want protected-header
    - header: {key: x-sale, value: 50% off} # want format-string
    - header: {key: x-fine, value: "50%% off for %REQ(x-user)%"}
- domains: [blog.test] # want missing-field
- name: copy
  domains: [Shop.test] # want duplicate-domain
  require_tls: ALL

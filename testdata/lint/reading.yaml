virtual_hosts:
- name: shop
  domains: [shop.test]
  routes:
  - match: {prefx: /a} # want unknown-field: match has no field "prefx"
    route: {cluster: web}
  - match: {prefix: /b, path: /b} # want exactly-one-of: prefix and path cannot be set together
    route: {cluster: web}
  - match: {prefix: /c} # want exactly-one-of: this route needs one of route, redirect, direct_response, filter_action or non_forwarding_action
  - match: {prefix: /d}
    route: {cluster: off} # want wrong-type: cluster must be a string, but Envoy reads off as a boolean
  - match: {prefix: /e}
    route: {cluster: "off", timeout: {seconds: 3}, priority: high}
  - match: {prefix: /f}
    route: {cluster: web, timeout: 5s, timeout: 6s} # want duplicate-key: "timeout" is set twice, and only the last value is used
  - match: {prefix: /g}
    direct_response: {status: 99} # want invalid-value: status must be at least 200 and less than 600
  - match: {prefix: /h}
    route: &slow {cluster: web, timeout: "${TIMEOUT}"}
  - match: {prefix: /i}
    route: {<<: *slow} # want merge-key: Envoy does not expand the merge key <<, and treats it as an unknown field
  - match: {prefix: /j}
    route: {cluster: web}
    timeout: 5s # want unknown-field: this route has no field "timeout"
  - match: {safe_regex: {regex: "/k/(?!x).*"}} # want invalid-regex: this regex does not compile: RE2 does not support lookahead or lookbehind: (?!
    route: {cluster: web}
  - match: {safe_regex: {regex: "/l/[0-9a-f]{64}"}} # want regex-too-large: this regex has an RE2 program size of 135, and the limit is 100
    route: {cluster: web}
  - match: {safe_regex: {regex: "/m/[0-9a-f]{32}"}}
    route: {cluster: web}
  - match: {prefix: /n}
    route: {weighted_clusters: {clusters: [{name: web, weight: 0}]}} # want weight-total: the weights add up to 0
  - match: {prefix: /o}
    route: {cluster: web}
    request_headers_to_add:
    - header: {key: Host, value: web} # want protected-header: the header "Host" cannot be added
    - header: {key: x-sale, value: 50% off} # want format-string: Envoy reads a single % as the start of a command
    - header: {key: x-fine, value: "50%% off for %REQ(x-user)%"}
- domains: [blog.test] # want missing-field: this virtual host needs name
- name: copy
  domains: [Shop.test] # want duplicate-domain: the domain "Shop.test" is listed twice
  require_tls: ALL

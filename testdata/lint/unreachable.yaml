- {match: {prefix: /a/}, route: {cluster: web}}
- {match: {prefix: /a/b}, route: {cluster: api}} # want unreachable-route
- {match: {prefix: /a}, route: {cluster: api}}
# A regex, and letter case.
- {match: {safe_regex: {regex: "/b/[^/]+"}}, route: {cluster: web}}
- {match: {path: /b/1}, route: {cluster: web}} # want unreachable-route
- {match: {path: /b/1/}, route: {cluster: api}}
- {match: {prefix: /C, case_sensitive: false}, route: {cluster: web}}
- {match: {prefix: /c/}, route: {cluster: api}} # want unreachable-route
- {match: {prefix: /d}, route: {cluster: web}}
- {match: {prefix: /d/, case_sensitive: false}, route: {cluster: api}}
# Several together.
- {match: {prefix: /e, headers: [{name: x-v, present_match: true}]}, route: {cluster: web}}
- {match: {prefix: /e, headers: [{name: x-v, present_match: false}]}, redirect: {host_redirect: old.test}}
- {match: {prefix: /e/}, route: {cluster: api}} # want unreachable-route
- {match: {prefix: /f, cookies: [{name: s, string_match: {exact: a}}]}, route: {cluster: web}}
- {match: {prefix: /f, cookies: [{name: s, string_match: {exact: a}, invert_match: true}]}, route: {cluster: web}}
- {match: {prefix: /f/}, route: {cluster: api}} # want unreachable-route
- {match: {prefix: /g, query_parameters: [{name: q}]}, route: {cluster: web}}
- {match: {prefix: /g, query_parameters: [{name: q, string_match: {exact: a}}]}, route: {cluster: api}} # want unreachable-route
- {match: {prefix: /g}, route: {cluster: api}}
# Its own conditions.
- match: # Both must hold.
    prefix: /h # want unreachable-route
    headers: [{name: x-v, string_match: {exact: "1"}}, {name: x-v, string_match: {exact: "2"}}]
  route: {cluster: web}
- {match: {prefix: /i, headers: [{name: ":scheme", string_match: {exact: HTTP}}]}, route: {cluster: web}} # want unreachable-route
# Chance and what cannot be evaluated shadow nothing.
- {match: {prefix: /j, runtime_fraction: {default_value: {numerator: 100}, runtime_key: j}}, route: {cluster: web}}
- {match: {prefix: /j}, route: {cluster: api}}
- {match: {prefix: /k, filter_state: [{key: k, string_match: {prefix: a}}]}, route: {cluster: web}}
- {match: {prefix: /k}, route: {cluster: api}}
# routec:ignore unreachable-route kept for the rollback
- {match: {prefix: /k/old}, route: {cluster: old}}
- {match: {prefix: /l}, route: {cluster: old}} # routec:ignore unreachable-route # want bad-suppression
- {match: {prefix: /m}, route: {cluster: old}} # routec:ignore unreachable # want bad-suppression
- {match: {prefix: /n}, route: {cluster: old}} # routec:ignore wrong-type # want bad-suppression

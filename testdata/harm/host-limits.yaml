# The local rate limit filter reads include_vh_rate_limits, and not its successor.
# The flag can go only from the second host, where it has nothing to include.
virtual_hosts:
- name: limited
  domains: [a.test]
  rate_limits: [{actions: [{remote_address: {}}]}]
  routes:
  - match: {prefix: /}
    route: {cluster: web, include_vh_rate_limits: true, rate_limits: [{actions: [{source_cluster: {}}]}]}
- name: free
  domains: [b.test]
  routes:
  - match: {prefix: /}
    route: {cluster: web, include_vh_rate_limits: true}

virtual_hosts:
- name: a
  domains: ["${HOST}"]
  routes:
  - {match: {prefix: /}, route: {cluster: a}}

ignore_port_in_host_matching: true
virtual_hosts:
- name: wrong
  domains:
  - "*.a.test:*" # want dead-domain
  - www.*.test # want dead-domain
  - https://b.test # want dead-domain
  - c.test, d.test # want dead-domain
  - ^e\.test$ # want dead-domain
  - f.test:8080 # want dead-domain
  - bücher.test # want dead-domain
  routes: &routes [{match: {prefix: /}, route: {cluster: web}}]
- name: right
  domains: ["*.g.test", "h.*", i.test, "i.test:8080", "*-j.test", "${DOMAIN}"]
  routes: *routes
- name: empty # want empty-host
  domains: [empty.test]
- name: only-redirects
  domains: [secure.test]
  require_tls: ALL
- name: envsubst
  domains: [$ALLOWED_HOSTS]
  routes: [{match: {prefix: $PREFIX}, route: {cluster: web, timeout: $TIMEOUT}}]

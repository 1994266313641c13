ignore_port_in_host_matching: true
virtual_hosts:
- name: wrong
  domains:
  - "*.a.test:*" # want dead-domain: the domain "*.a.test:*" matches no request: only the first * is a wildcard
  - www.*.test # want dead-domain: the domain "www.*.test" matches no request: a * is a wildcard only at the start or at the end, and only once
  - https://b.test # want dead-domain: the domain "https://b.test" matches no request: a host has no scheme and no path
  - c.test, d.test # want dead-domain: the domain "c.test, d.test" matches no request: it is not a single host
  - ^e\.test$ # want dead-domain: the domain "^e\.test$" matches no request: a domain is not a regex
  - f.test:8080 # want dead-domain: the domain "f.test:8080" matches no request: the port is removed from the request's host before it is compared
  - bücher.test # want dead-domain: the domain "bücher.test" matches no request: clients send such names in their xn-- form
  routes: &routes [{match: {prefix: /}, route: {cluster: web}}]
- name: right
  domains: ["*.g.test", "h.*", i.test, "i.test:8080", "*-j.test", "${DOMAIN}"]
  routes: *routes
- name: empty # want empty-host: the virtual host "empty" has no routes, so every request to it gets 404
  domains: [empty.test]
- name: only-redirects
  domains: [secure.test]
  require_tls: ALL
- name: envsubst
  domains: [$ALLOWED_HOSTS]
  routes: [{match: {prefix: $PREFIX}, route: {cluster: web, timeout: $TIMEOUT}}]

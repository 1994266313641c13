package lint

import (
	"cmp"
	"strings"
)

// These helpers keep the rules' examples short. A bare list of routes is a file
// that routec reads.

// route returns a file with one route, given its lines.
func route(lines ...string) string { return "- " + strings.Join(lines, "\n  ") + "\n" }

// forward returns a file with one route that matches everything and has an action.
func forward(action string) string { return route("match: {prefix: /}", "route: {"+action+"}") }

// matching returns a file with one route that has a match.
func matching(match string) string { return route("match: {"+match+"}", "route: {cluster: web}") }

// with returns a file with one route that has more fields.
func with(lines ...string) string {
	return route(append([]string{"match: {prefix: /}", "route: {cluster: web}"}, lines...)...)
}

// hosts returns a table with a virtual host for each list of domains.
func hosts(domains ...string) string {
	lines := []string{"virtual_hosts:"}
	names := []string{"shop", "blog"}
	for i, list := range domains {
		lines = append(lines,
			"- name: "+names[i],
			"  domains: ["+list+"]",
			"  routes:",
			"  - {match: {prefix: /}, route: {cluster: web}}",
		)
	}
	return strings.Join(lines, "\n") + "\n"
}

// site is a bootstrap with one listener, one virtual host and one cluster, web.
type site struct {
	// routes is a list of routes, as the helpers above make.
	routes string
	// filters are those before the router.
	filters []string
	// cluster, manager and table are more fields of those messages. domain is "*" unless it is set.
	cluster, manager, table, domain string
}

func (s site) String() string {
	text := `static_resources:
  clusters:
  - name: web
` + indented(4, s.cluster) + `  listeners:
  - address: {socket_address: {address: 0.0.0.0, port_value: 8080}}
    filter_chains:
    - filters:
      - name: http
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          stat_prefix: http
` + indented(10, s.manager) + "          http_filters:\n"
	text += indented(10, strings.Join(s.filters, "")+httpFilter("router.v3.Router"))
	return text + "          route_config:\n" + indented(12, s.table) + `            virtual_hosts:
            - name: shop
              domains: ["` + cmp.Or(s.domain, "*") + `"]
              routes:
` + indented(14, s.routes)
}

func indented(spaces int, lines string) (text string) {
	for line := range strings.Lines(strings.TrimSpace(lines)) {
		text += strings.Repeat(" ", spaces) + strings.TrimSuffix(line, "\n") + "\n"
	}
	return text
}

// httpFilter returns an HTTP filter under its usual name. kind is the end of its type.
func httpFilter(kind string, fields ...string) string {
	name, _, _ := strings.Cut(kind, ".")
	config := append([]string{`"@type": type.googleapis.com/` + filters + kind}, fields...)
	return "- name: envoy.filters.http." + name + "\n  typed_config:\n" + indented(4, strings.Join(config, "\n"))
}

// http2 makes a cluster speak HTTP/2.
const http2 = `typed_extension_protocol_options:
  envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
    "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
    explicit_http_config: {http2_protocol_options: {}}`

// bootstrap returns a site with a field of its table, and some routes.
func bootstrap(tableField, routes string) string {
	return site{table: tableField, routes: routes}.String()
}

// filterConfig returns a file with one route that configures a filter.
func filterConfig(filter, kind string, fields ...string) string {
	lines := []string{
		"typed_per_filter_config:",
		"  envoy.filters.http." + filter + ":",
		`    "@type": type.googleapis.com/` + kind,
	}
	for field := range strings.Lines(strings.Join(fields, "\n")) {
		lines = append(lines, "    "+strings.TrimSuffix(field, "\n"))
	}
	return with(lines...)
}

// attrRoute returns one attribute route with a cluster and more attributes.
func attrRoute(name, attributes string) string {
	return `{"name": "` + name + `", "routeGroup": "main", "path": "/` + name + `", "pathType": "prefix",` + "\n" +
		` "attributes": [{"name": "Cluster", "value": "web"}` + attributes + "]}\n"
}

// configMap returns a ConfigMap that holds one file.
func configMap(name, text string) string {
	return "kind: ConfigMap\nmetadata: {name: envoy}\ndata:\n" + configMapFile(name, text)
}

func configMapFile(name, text string) string {
	return "  " + name + ": |\n    " + strings.ReplaceAll(strings.TrimSpace(text), "\n", "\n    ") + "\n"
}

// fetching returns a ConfigMap with a listener that fetches the table "shop" from rds.yaml,
// and with that file unless its text is empty.
func fetching(rds string) string {
	text := configMap("lds.yaml", `resources:
- "@type": type.googleapis.com/envoy.config.listener.v3.Listener
  name: front
  address: {socket_address: {address: 0.0.0.0, port_value: 8080}}
  filter_chains:
  - filters:
    - name: http
      typed_config:
        "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
        stat_prefix: http
        http_filters:
        - name: router
          typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router}
        rds:
          route_config_name: shop
          config_source: {path_config_source: {path: /etc/envoy/rds.yaml}}`)
	if rds == "" {
		return text
	}
	return text + configMapFile("rds.yaml", rds)
}

// rdsTables returns an RDS file with an empty table for each name.
func rdsTables(names ...string) string {
	const item = `- "@type": type.googleapis.com/envoy.config.route.v3.RouteConfiguration`
	lines := []string{"resources:"}
	for _, name := range names {
		lines = append(lines, item, "  name: "+name)
	}
	return strings.Join(lines, "\n") + "\n"
}

// staticListeners starts a bootstrap that has one cluster, web, and the listeners that follow.
const staticListeners = "static_resources:\n  clusters: [{name: web}]\n  listeners:\n"

// listenerExample returns a listener with one filter chain. match may be empty.
func listenerExample(name, port, match string, filters ...string) string {
	text := "  - name: " + name + "\n" +
		"    address: {socket_address: {address: 0.0.0.0, port_value: " + port + "}}\n" +
		"    filter_chains:\n" +
		"    - filters:\n" + strings.Join(filters, "")
	if match != "" {
		text += "      filter_chain_match: {" + match + "}\n"
	}
	return text
}

// filterChain returns a bootstrap with one listener.
func filterChain(match string, filters ...string) string {
	return staticListeners + listenerExample("front", "8080", match, filters...)
}

// networkFilter returns a filter for listenerExample.
func networkFilter(name, message string, fields ...string) string {
	text := "      - name: " + name + "\n" +
		"        typed_config:\n" +
		`          "@type": type.googleapis.com/` + extensions + "filters.network." + name + ".v3." + message + "\n"
	return text + indented(10, strings.Join(fields, "\n"))
}

// clusterExample returns a bootstrap with one cluster, which has an endpoint for each host.
func clusterExample(kind string, hosts ...string) string {
	text := `static_resources:
  clusters:
  - name: web
    type: ` + kind + `
    load_assignment:
      cluster_name: web
      endpoints:
      - lb_endpoints:
`
	var endpoints []string
	for _, host := range hosts {
		endpoints = append(endpoints, "- endpoint: {address: {socket_address: {address: "+host+", port_value: 80}}}")
	}
	return text + indented(8, strings.Join(endpoints, "\n"))
}

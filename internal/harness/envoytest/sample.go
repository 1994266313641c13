package envoytest

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/ir"
)

// Sample is a small bootstrap for a test of routec alone. It has one listener, on port 8080, and
// the clusters a and b. Each part is YAML in flow style, without its outer brackets, and may be empty.
type Sample struct {
	// Bootstrap, Listener, Manager and Host are more fields of those messages.
	Bootstrap, Listener, Manager, Host string
	// Matches has the filter_chain_match of each chain. Without any, there is one chain.
	Matches []string
	// Filters are the HTTP filters before the router.
	Filters string
	// Routes are those of the only host. Without any, every request goes to a.
	Routes string
}

// Filter returns an HTTP filter. kind is the end of its type, such as "lua.v3.Lua".
func Filter(name, kind, config string) string {
	return fmt.Sprintf("{name: %s, typed_config: %s}", name, FilterConfig(kind, config))
}

// FilterConfig returns a typed config. kind is as for Filter.
func FilterConfig(kind, config string) string {
	return "{" + list("'@type': type.googleapis.com/envoy.extensions.filters.http."+kind, config) + "}"
}

// TLSInspector is a value for Sample.Listener.
const TLSInspector = "listener_filters: [{name: tls, typed_config: {'@type': " +
	"type.googleapis.com/envoy.extensions.filters.listener.tls_inspector.v3.TlsInspector}}]"

func list(items ...string) string {
	var kept []string
	for _, item := range items {
		if item != "" {
			kept = append(kept, item)
		}
	}
	return strings.Join(kept, ", ")
}

// String returns the bootstrap as YAML.
func (s Sample) String() string {
	routes := cmp.Or(s.Routes, "{match: {prefix: /}, route: {cluster: a}}")
	host := list("name: h, domains: ['*']", s.Host, "routes: ["+routes+"]")
	manager := list(
		"'@type': "+managerType,
		"stat_prefix: t",
		"http_filters: ["+list(s.Filters, routerJSON)+"]",
		"route_config: {name: t, virtual_hosts: [{"+host+"}]}",
		s.Manager,
	)
	filters := "filters: [{name: http, typed_config: {" + manager + "}}]"
	var chains []string
	for _, match := range s.Matches {
		chains = append(chains, "{filter_chain_match: {"+match+"}, "+filters+"}")
	}
	listener := list(
		"name: front, address: {socket_address: {address: 0.0.0.0, port_value: 8080}}",
		"filter_chains: ["+cmp.Or(list(chains...), "{"+filters+"}")+"]",
		s.Listener,
	)
	resources := "static_resources: {listeners: [{" + listener + "}], clusters: [{name: a}, {name: b}]}"
	return "# A sample.\n{" + list(resources, s.Bootstrap) + "}\n"
}

// Tables loads the bootstrap.
func (s Sample) Tables(tb testing.TB) []*ir.Table {
	tb.Helper()
	file, err := compile.Load("t.yaml", []byte(s.String()), compile.Options{})
	if err != nil {
		tb.Fatalf("%v in:\n%s", err, s)
	}
	for _, table := range file.Tables {
		for _, finding := range table.Diagnostics {
			if finding.Severity == ir.Error {
				tb.Fatalf("%s in:\n%s", finding.Message, s)
			}
		}
	}
	return file.Tables
}

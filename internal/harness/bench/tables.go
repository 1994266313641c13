//go:build bench && unix

package main

import (
	"fmt"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
)

// table is the shape of a generated bootstrap.
type table struct {
	routes, hosts int
	format        string
}

func (t table) String() string {
	return fmt.Sprintf("%d routes, %s, %s", t.routes, phrase.Count(t.hosts, "host"), t.format)
}

// routeForms are a prefix, a path and a regex, each with a path that it matches.
var routeForms = []struct{ match, path string }{
	{"prefix: /service%d/", "/service%d/items"},
	{"path: /page%d/index", "/page%d/index"},
	{"safe_regex:\n                    regex: /item%d/[0-9]+/[a-z]+", "/item%d/42/edit"},
}

const bootstrapHead = `static_resources:
  listeners:
  - address:
      socket_address: {address: 127.0.0.1, port_value: 10000}
    filter_chains:
    - filters:
      - name: http
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          stat_prefix: http
          http_filters:
          - name: router
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
          route_config:
            validate_clusters: false
            virtual_hosts:
`

const hostText = `            - name: host%d
              domains: [host%[1]d.example.com]
              routes:
`

const routeText = `              - match:
                  %s
                  headers:
                  - name: x-tenant
                    string_match:
                      exact: tenant%d
                route:
                  cluster: %s
`

// text returns the bootstrap. With edited, the route in the middle has another cluster.
func (t table) text(edited bool) []byte {
	out := []byte(bootstrapHead)
	routesPerHost := t.routes / t.hosts
	for i := range t.routes {
		if i%routesPerHost == 0 {
			out = fmt.Appendf(out, hostText, i/routesPerHost)
		}
		cluster := fmt.Sprint("cluster", i%50)
		if edited && i == t.routes/2 {
			cluster = "edited"
		}
		match := fmt.Sprintf(routeForms[i%len(routeForms)].match, i)
		out = fmt.Appendf(out, routeText, match, i, cluster)
	}
	if t.format == "yaml" {
		return out
	}
	file, _ := source.NewFile("t.yaml", out)
	parsed, _ := file.Parse() // It was written just above.
	return emit.CompactJSON(parsed.Docs[0].Root)
}

// requests returns requests that go to every route, in a scattered order.
func (t table) requests(count int) []byte {
	const (
		request = `{"method": "GET", "host": "host%d.example.com", "path": %q, "headers": {"x-tenant": "tenant%d"}}`
		// A step that is prime visits every route before any repeats.
		step = 7919
	)
	var out []byte
	routesPerHost := t.routes / t.hosts
	for n := range count {
		i := n * step % t.routes
		path := fmt.Sprintf(routeForms[i%len(routeForms)].path, i)
		out = fmt.Appendf(out, request+"\n", i/routesPerHost, path, i)
	}
	return out
}

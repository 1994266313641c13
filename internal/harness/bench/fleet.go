//go:build bench && unix

package main

import "fmt"

const (
	fleetClusters  = 2000
	fleetListeners = 200
	fleetFile      = "fleet.yaml"
	fleetName      = "2000 clusters, 200 listeners, yaml"
)

const listenerText = `  - name: listener%d
    address:
      socket_address: {address: 127.0.0.1, port_value: %d}
    filter_chains:
    - filters:
      - name: http
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          stat_prefix: http%[1]d
          http_filters:
          - name: router
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
          route_config:
            virtual_hosts:
            - name: host%[1]d
              domains: ["*"]
              routes:
`

const serviceText = `              - match: {prefix: /service%d/}
                route: {cluster: cluster%[1]d}
`

const clusterText = `  - name: cluster%d
    connect_timeout: 1s
    load_assignment:
      cluster_name: cluster%[1]d
      endpoints:
      - lb_endpoints:
        - endpoint:
            address:
              socket_address: {address: 127.0.0.1, port_value: %d}
`

// fleet returns a bootstrap with many listeners, each of which has a route to each of its own clusters.
func fleet() []byte {
	const perListener = fleetClusters / fleetListeners
	out := []byte("static_resources:\n  listeners:\n")
	for i := range fleetClusters {
		if i%perListener == 0 {
			out = fmt.Appendf(out, listenerText, i/perListener, 10_000+i/perListener)
		}
		out = fmt.Appendf(out, serviceText, i)
	}
	out = append(out, "  clusters:\n"...)
	for i := range fleetClusters {
		out = fmt.Appendf(out, clusterText, i, 20_000+i)
	}
	return out
}

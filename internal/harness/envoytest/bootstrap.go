package envoytest

import (
	"fmt"
	"slices"
	"strings"
)

const (
	extensionTypes = "type.googleapis.com/envoy.extensions."
	managerType    = extensionTypes + "filters.network.http_connection_manager.v3.HttpConnectionManager"
	filterTypes    = extensionTypes + "filters.http."
	routerJSON     = `{"name": "router", "typed_config": {"@type": "` + filterTypes + `router.v3.Router"}}`
	// firstPort is never opened, since validation opens no socket.
	firstPort = 10000
)

var mirrorClusters = []string{"m1", "m2"}

// Clusters are the clusters that every bootstrap here defines. The last two are for mirrors.
var Clusters = slices.Concat([]string{"a", "b", "c"}, mirrorClusters)

// Bootstrap puts a table's own text into a bootstrap, so that Envoy's reader sees
// each spelling as it is. name says whether that is YAML or JSON. Nothing in it
// is meant to be served.
func Bootstrap(name string, tables ...string) string {
	var clusters []string
	for _, cluster := range Clusters {
		clusters = append(clusters, fmt.Sprintf(`{"name": %q}`, cluster))
	}
	if strings.HasSuffix(name, ".json") {
		return jsonBootstrap(clusters, tables)
	}
	var listeners []string
	for i, table := range tables {
		listeners = append(listeners, listener(firstPort+i, routerJSON, "route_config:\n"+indent(table, 2)))
	}
	return staticResources(clusters, listeners)
}

const listenerJSON = `{"address": %s, "filter_chains": [{"filters": [{"name": "http", "typed_config":
{"@type": %q, "stat_prefix": "t", "http_filters": [%s], "route_config":
%s}}]}]}`

func jsonBootstrap(clusters, tables []string) string {
	var listeners []string
	for i, table := range tables {
		listeners = append(listeners, fmt.Sprintf(listenerJSON, address(firstPort+i), managerType, routerJSON, table))
	}
	return fmt.Sprintf(`{"static_resources": {"clusters": [%s], "listeners": [%s]}}`,
		strings.Join(clusters, ", "), strings.Join(listeners, ",\n"))
}

const staticResourcesYAML = `static_resources:
  clusters: [%s]
  listeners:
%s`

func staticResources(clusters, listeners []string) string {
	return fmt.Sprintf(staticResourcesYAML, strings.Join(clusters, ", "), strings.Join(listeners, ""))
}

func address(port int) string {
	return fmt.Sprintf(`{"socket_address": {"address": "127.0.0.1", "port_value": %d}}`, port)
}

const listenerYAML = `  - address: %s
    filter_chains:
    - filters:
      - name: http
        typed_config:
          "@type": %s
          stat_prefix: t
          http_filters: [%s]
%s
`

// listener returns a listener in YAML. manager holds the rest of its connection manager's fields.
func listener(port int, filters, manager string) string {
	return fmt.Sprintf(listenerYAML, address(port), managerType, filters, indent(manager, 10))
}

func indent(text string, by int) string {
	margin := strings.Repeat(" ", by)
	return margin + strings.ReplaceAll(strings.TrimSuffix(text, "\n"), "\n", "\n"+margin)
}

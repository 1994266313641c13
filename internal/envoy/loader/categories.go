package loader

import (
	"maps"
	"sync"
)

// place is a path within a type of message.
type place struct {
	holder string
	path   path
}

const routeTypes = "envoy.config.route.v3."

// otherSlots are the places of extensions that no fact of the kind slot names, since code checks them.
var otherSlots = map[place]string{
	{"envoy.config.listener.v3.Listener", "listener_filters"}:                        listenerFilter.name,
	{"envoy.config.cluster.v3.Cluster", "cluster_type"}:                              clusterKind.name,
	{"envoy.config.cluster.v3.LoadBalancingPolicy.Policy", "typed_extension_config"}: balancer.name,
	{"envoy.config.overload.v3.OverloadManager", "resource_monitors"}:                resourceMonitor.name,

	{routeTypes + "RouteMatch", "path_match_policy"}:     "envoy.path.match",
	{routeTypes + "RouteAction", "path_rewrite_policy"}:  "envoy.path.rewrite",
	{routeTypes + "RetryPolicy", "retry_host_predicate"}: "envoy.retry_host_predicates",
	{routeTypes + "RetryPolicy", "retry_priority"}:       "envoy.retry_priorities",
	{routeTypes + "ClusterSpecifierPlugin", "extension"}: "envoy.router.cluster_specifier_plugin",
}

var categories = sync.OnceValue(func() map[place]string {
	all := maps.Clone(otherSlots)
	for holder, facts := range factsByType() {
		for _, f := range facts {
			if f.category != "" {
				all[place{holder, f.entries}] = f.category
			}
		}
	}
	return all
})

// CategoryAt returns the category of the extensions that belong at a path of a type of message, or "".
// The path is empty for a message that is itself the entry of an extension.
func CategoryAt(holder, fields string) string { return categories()[place{holder, path(fields)}] }

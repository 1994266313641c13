package recast

import (
	"slices"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Bootstrap returns the v2 form of a whole config.
func (r Recaster) Bootstrap(n *source.Node) source.Node {
	out := bootstrapKeys.convert(r, n)
	if len(out.Get("static_resources", "listeners").Items()) == 0 {
		out.Member("static_resources").Take("listeners")
	}
	return out
}

// Resources returns the v2 form of what v1's LDS or CDS served: a list under the key listeners or clusters.
func (r Recaster) Resources(n *source.Node) source.Node { return responseKeys.convert(r, n) }

var responseKeys = keys{
	"listeners": as("resources", listOf(typed("envoy.api.v2.Listener", listener))),
	"clusters":  as("resources", listOf(typed("envoy.api.v2.Cluster", cluster))),
}

func typed(typeName string, convert converter) converter {
	return func(r Recaster, n *source.Node) source.Node { return n.NewAny("", typeName, convert(r, n).Children...) }
}

var bootstrapKeys = keys{
	"listeners":       as("static_resources.listeners", listOf(listener)),
	"cluster_manager": clusterManagerKeys.fill,
	"lds":             as("dynamic_resources.lds_config", configSource),
	"admin":           as("admin", adminKeys.convert),
	"flags_path":      keep,
	"runtime":         keep,
	"tracing":         as("tracing", tracingKeys.convert),

	"rate_limit_service":      as("rate_limit_service", rateLimitServiceKeys.convert),
	"stats_flush_interval_ms": duration,
	"statsd_udp_ip_address":   into("stats_sinks", statsd("address", address)),
	"statsd_local_udp_port":   into("stats_sinks", statsd("address", portOn("127.0.0.1"))),
	"statsd_tcp_cluster_name": into("stats_sinks", statsd("tcp_cluster_name", same)),

	"watchdog_miss_timeout_ms":      watchdog("miss_timeout"),
	"watchdog_megamiss_timeout_ms":  watchdog("megamiss_timeout"),
	"watchdog_kill_timeout_ms":      watchdog("kill_timeout"),
	"watchdog_multikill_timeout_ms": watchdog("multikill_timeout"),
}

var adminKeys = keys{
	"address": as("address", address),
	"port":    as("address", portOn("0.0.0.0")),
}.with(keep, "access_log_path profile_path")

var rateLimitServiceKeys = keys{"type": elsewhere, "config": keys{"cluster_name": keep}.fill}

var tracingKeys = keys{"http": as("http", keys{
	"driver": keys{"type": as("name", extensionName), "config": keep, "access_token_file": elsewhere}.fill,
	"sinks":  lost("the LightStep sinks of 2016 are gone"),
}.convert)}

func statsd(key string, convert converter) converter {
	return func(r Recaster, value *source.Node) source.Node {
		config := value.NewMap("config", new(convert(r, value)).As(key))
		return value.NewMap("", value.NewString("name", "envoy.statsd"), config)
	}
}

func watchdog(key string) rule {
	return func(r Recaster, value, out *source.Node) {
		r.Change(value, ir.Warning, "from 1.5 on, Envoy passed over v1's watchdog settings; now they take effect",
			"check the timeouts, above all those that kill the process")
		rewrite.Put(out, "watchdog."+key, milliseconds(r, value))
	}
}

var clusterManagerKeys = keys{
	"clusters":           staticClusters,
	"sds":                withOwnCluster("dynamic_resources.deprecated_v1.sds_config"),
	"cds":                withOwnCluster("dynamic_resources.cds_config"),
	"local_cluster_name": to("cluster_manager.local_cluster_name"),
	"outlier_detection":  to("cluster_manager.outlier_detection"),
}

func staticClusters(r Recaster, list, out *source.Node) {
	clusters := listOf(cluster)(r, list)
	earlier := out.Get("static_resources", "clusters").Items()
	if len(earlier) > 0 && r.expect(&clusters, source.List) {
		clusters.Children = slices.Concat(earlier, clusters.Children)
	}
	rewrite.Put(out, "static_resources.clusters", clusters)
}

// withOwnCluster converts a discovery service that defines its cluster, which becomes a static one.
func withOwnCluster(path string) rule {
	return func(r Recaster, service, out *source.Node) {
		definition := service.Member("cluster")
		if definition.Member("name") == nil {
			r.refuse(service, ruleid.MissingField, service.Key+" needs a cluster with a name", "")
			return
		}
		if out.Get("static_resources", "clusters") == nil {
			rewrite.Put(out, "static_resources.clusters", service.NewList(""))
		}
		rewrite.Append(out.Member("static_resources"), "clusters", cluster(r, definition))
		named := service.Clone()
		named.Set(definition.NewString("cluster", definition.Member("name").Text))
		rewrite.Put(out, path, configSource(r, &named))
	}
}

var apiSourceKeys = keys{
	"cluster":          into("cluster_names", same),
	"api_type":         keep,
	"refresh_delay_ms": duration,
}

// configSource converts the keys that say how to reach a discovery service.
func configSource(r Recaster, n *source.Node) source.Node {
	api := n.NewMap("api_config_source")
	apiSourceKeys.fill(r, n, &api)
	if api.Member("refresh_delay") == nil && api.Member("api_type").Str() != "GRPC" {
		api.Set(n.NewString("refresh_delay", "30s"))
	}
	return n.NewMap(n.Key, api)
}

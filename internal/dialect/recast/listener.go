package recast

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/syntax/source"
)

func listener(r Recaster, n *source.Node) source.Node {
	out := listenerKeys.convert(r, n)
	if chain := out.Take("chain"); chain != nil {
		out.Set(chain.NewList("filter_chains", *chain))
	}
	return out
}

// listenerKeys gather the listener's only filter chain under the key "chain".
var listenerKeys = keys{
	"address":         as("address", address),
	"port":            as("address", portOn("0.0.0.0")),
	"filters":         as("chain.filters", listOf(filterOf(networkFilters))),
	"ssl_context":     as("chain.tls_context", tlsKeys.convert),
	"use_proxy_proto": to("chain.use_proxy_proto"),
	"bind_to_port":    to("deprecated_v1.bind_to_port"),
	"drain_type":      as("drain_type", upper()),
}.with(keep, "name transparent use_original_dst per_connection_buffer_limit_bytes")

// extensionName converts a name, which v1 wrote without "envoy.".
func extensionName(r Recaster, name *source.Node) source.Node {
	if strings.Contains(name.Text, ".") || r.File.HasPlaceholder(name.Text) {
		return *name
	}
	return name.NewString(name.Key, "envoy."+name.Text)
}

// filterOf converts a filter. configs has a converter for each one whose config changed in v2.
func filterOf(configs map[string]converter) converter {
	return func(r Recaster, n *source.Node) source.Node {
		name := strings.TrimPrefix(n.Member("name").Str(), "envoy.")
		known := keys{"type": elsewhere, "name": as("name", extensionName), "config": keep}
		if convert := configs[name]; convert != nil {
			known["config"] = as("config", convert)
		}
		out := known.convert(r, n)
		// The name of a private filter must be shown as it was written.
		if configs[name] == nil && !slices.Contains(unchangedFilters, name) && n.Member("name") != nil {
			out.Set(*n.Member("name"))
		}
		return out
	}
}

// unchangedFilters are those of Envoy's own whose configs need no converter.
var unchangedFilters = strings.Fields(`echo client_ssl_auth
	cors grpc_http1_bridge grpc_json_transcoder grpc_web gzip http_dynamo_filter lua router squash`)

// Config returns the v2 form of a filter's config that a v2 file holds in v1's form. name is the filter's
// name without "envoy.", or the last word of its name today.
func (r Recaster) Config(name string, isHTTP bool, config *source.Node) source.Node {
	configs := networkFilters
	if isHTTP {
		configs = httpFilters
	}
	if convert := configs[name]; convert != nil {
		return convert(r, config)
	}
	return *config
}

var networkFilters = map[string]converter{
	"http_connection_manager": manager,
	"tcp_proxy": keys{
		"stat_prefix":  keep,
		"cluster":      keep,
		"access_log":   as("access_log", listOf(accessLog)),
		"route_config": as("deprecated_v1", keys{"routes": as("routes", listOf(tcpRouteKeys.convert))}.convert),
	}.convert,
	"redis_proxy": keys{
		"stat_prefix":  keep,
		"cluster_name": to("cluster"),
		"conn_pool":    as("settings", keys{"op_timeout_ms": duration}.convert),
	}.convert,
	"mongo_proxy": keys{
		"stat_prefix": keep,
		"access_log":  keep,
		"fault":       keys{"fixed_delay": as("delay", mongoDelayKeys.convert)}.fill,
	}.convert,
	"ratelimit": keys{
		"timeout_ms":  duration,
		"descriptors": as("descriptors", listOf(under("entries"))),
	}.with(keep, "stat_prefix domain").convert,
}

var tcpRouteKeys = keys{
	"source_ip_list":      as("source_ip_list", listOf(addressRange)),
	"destination_ip_list": as("destination_ip_list", listOf(addressRange)),
}.with(keep, "cluster source_ports destination_ports")

var mongoDelayKeys = keys{"percent": keep, "duration_ms": as("fixed_delay", milliseconds)}

var httpFilters = map[string]converter{
	"buffer": keys{"max_request_bytes": keep, "max_request_time_s": as("max_request_time", seconds)}.convert,
	"fault": keys{
		"abort":   as("abort", keys{"abort_percent": to("percent"), "http_status": keep}.convert),
		"delay":   as("delay", faultDelayKeys.convert),
		"headers": as("headers", listOf(headerMatcher)),
	}.with(keep, "upstream_cluster downstream_nodes").convert,
	"health_check": keys{"cache_time_ms": duration}.with(keep, "pass_through_mode endpoint").convert,
	"ip_tagging": keys{
		"request_type": as("request_type", upper()),
		"ip_tags":      as("ip_tags", listOf(ipTagKeys.convert)),
	}.convert,
	"rate_limit": keys{"timeout_ms": duration}.with(keep, "domain stage request_type").convert,
}

var faultDelayKeys = keys{
	"type":                elsewhere,
	"fixed_delay_percent": to("percent"),
	"fixed_duration_ms":   as("fixed_delay", milliseconds),
}

var ipTagKeys = keys{"ip_tag_name": keep, "ip_list": as("ip_list", listOf(addressRange))}

var headerMatcherKeys = keys{}.with(elsewhere, "name value regex range_match")

func headerMatcher(r Recaster, n *source.Node) source.Node {
	// A key that is passed over would widen the match.
	headerMatcherKeys.fill(r, n, nil)
	return r.reader().headerMatcher(n)
}

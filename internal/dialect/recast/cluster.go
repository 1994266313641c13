package recast

import (
	"strings"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/syntax/source"
)

func cluster(r Recaster, n *source.Node) source.Node {
	out := clusterKeys.convert(r, n)
	kind := n.Member("type")
	resolvesNames := strings.HasSuffix(kind.Str(), "_dns") || r.File.HasPlaceholder(kind.Str())
	if resolvesNames && out.Member("dns_lookup_family") == nil {
		// v1 asked only for IPv4 addresses. Later APIs prefer IPv6.
		out.Set(kind.NewString("dns_lookup_family", "V4_ONLY"))
	}
	if out.Member("type").Str() != "EDS" {
		out.Take("eds_cluster_config")
	}
	if features := n.Member("features"); features.Str() == "http2" {
		if out.Member("http2_protocol_options") == nil {
			out.Set(features.NewMap("http2_protocol_options"))
		}
		r.withoutCompression(n, &out)
	}
	return out
}

var clusterKeys = keys{
	"type":                as("type", upper("sds", "EDS")),
	"lb_type":             as("lb_policy", upper()),
	"hosts":               as("hosts", listOf(host)),
	"service_name":        to("eds_cluster_config.service_name"),
	"health_check":        into("health_checks", healthCheck),
	"circuit_breakers":    as("circuit_breakers", circuitBreakerKeys.convert),
	"ssl_context":         as("tls_context", tlsKeys.convert),
	"http2_settings":      to("http2_protocol_options"),
	"dns_lookup_family":   as("dns_lookup_family", upper()),
	"dns_resolvers":       as("dns_resolvers", listOf(address)),
	"outlier_detection":   as("outlier_detection", outlierKeys.convert),
	"ring_hash_lb_config": as("ring_hash_lb_config", ringHashKeys.convert),
	"features":            oneOf("http2"),
	"http_codec_options":  oneOf("no_compression"),
}.
	with(keep, "name per_connection_buffer_limit_bytes max_requests_per_connection").
	with(duration, "connect_timeout_ms dns_refresh_rate_ms cleanup_interval_ms")

// oneOf is elsewhere for a key that has a single value besides "".
func oneOf(word string) rule {
	return func(r Recaster, value, _ *source.Node) {
		if value.Text != word && (value.Text != "" || value.Kind != source.String) {
			r.refuse(value, ruleid.InvalidValue, value.Key+" must be "+word, "")
		}
	}
}

// withoutCompression converts the option of 2016 that turned off the compression of headers.
func (Recaster) withoutCompression(n, out *source.Node) {
	if option := n.Member("http_codec_options"); option.Str() == "no_compression" {
		rewrite.Put(out, "http2_protocol_options.hpack_table_size", option.NewInt("", 0))
	}
}

var hostKeys = keys{"url": func(r Recaster, url, out *source.Node) { out.Children = address(r, url).Children }}

func host(r Recaster, n *source.Node) source.Node { return hostKeys.convert(r, n) }

var ringHashKeys = keys{"minimum_ring_size": keep, "use_std_hash": to("deprecated_v1.use_std_hash")}

var outlierKeys = keys{}.
	with(duration, "interval_ms base_ejection_time_ms").
	with(keep, `consecutive_5xx consecutive_gateway_failure max_ejection_percent
		success_rate_minimum_hosts success_rate_request_volume success_rate_stdev_factor
		enforcing_consecutive_5xx enforcing_consecutive_gateway_failure enforcing_success_rate`)

var circuitBreakerKeys = keys{}.with(into("thresholds", thresholds), "default high")

func thresholds(_ Recaster, n *source.Node) source.Node {
	priority := n.NewString("priority", strings.ToUpper(n.Key))
	return n.NewMap("", append([]source.Node{priority}, n.Members()...)...)
}

var healthCheckKeys = keys{
	"type":         elsewhere,
	"path":         to("http_health_check.path"),
	"service_name": to("http_health_check.service_name"),
	"send":         as("tcp_health_check.send", joinedBytes),
	"receive":      as("tcp_health_check.receive", listOf(keys{"binary": to("text")}.convert)),
	"redis_key":    to("redis_health_check.key"),
}.
	with(keep, "unhealthy_threshold healthy_threshold reuse_connection").
	with(duration, "timeout_ms interval_ms interval_jitter_ms")

func healthCheck(r Recaster, n *source.Node) source.Node {
	out := healthCheckKeys.convert(r, n)
	kind := n.Member("type")
	for _, other := range []string{"http", "tcp", "redis"} {
		key := other + "_health_check"
		if other != kind.Str() {
			out.Take(key)
		} else if out.Member(key) == nil {
			out.Set(kind.NewMap(key))
		}
	}
	if tcp := out.Member("tcp_health_check"); tcp.Get("send", "text").Str() == "" {
		tcp.Take("send")
	}
	return out
}

// joinedBytes converts a list of pieces in hexadecimal into one payload.
func joinedBytes(_ Recaster, list *source.Node) source.Node {
	var text strings.Builder
	for _, piece := range list.Items() {
		text.WriteString(piece.Member("binary").Str())
	}
	return list.NewMap("", list.NewString("text", text.String()))
}

package recast

import (
	"maps"
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/syntax/source"
)

func manager(r Recaster, n *source.Node) source.Node {
	out := managerKeys.convert(r, n)
	r.withoutCompression(n, &out)
	return out
}

var managerKeys = keys{
	"codec_type":          as("codec_type", upper()),
	"rds":                 as("rds", rds),
	"filters":             as("http_filters", listOf(filterOf(httpFilters))),
	"tracing":             as("tracing", managerTracingKeys.convert),
	"tracing_enabled":     lost("the LightStep tracing of 2016 is gone"),
	"http1_settings":      as("http_protocol_options", http1Keys.convert),
	"http2_settings":      to("http2_protocol_options"),
	"http_codec_options":  oneOf("no_compression"),
	"idle_timeout_s":      as("idle_timeout", seconds),
	"drain_timeout_ms":    duration,
	"access_log":          as("access_log", listOf(accessLog)),
	"forward_client_cert": as("forward_client_cert_details", upper()),

	"set_current_client_cert_details": as("set_current_client_cert_details", certificateDetails),
}.with(keep, "stat_prefix route_config add_user_agent server_name use_remote_address generate_request_id")

var managerTracingKeys = keys{"operation_name": as("operation_name", upper()), "request_headers_for_tags": keep}

func rds(r Recaster, n *source.Node) source.Node {
	service := n.Clone()
	out := n.NewMap(n.Key)
	copyAs(&out, service.Take("route_config_name"), "route_config_name")
	rewrite.Put(&out, "config_source", configSource(r, &service))
	return out
}

var detailKeys = map[string]string{"Subject": "subject", "SAN": "uri"}

func certificateDetails(r Recaster, list *source.Node) source.Node {
	out := list.NewMap(list.Key)
	for _, detail := range list.Items() {
		if key := detailKeys[detail.Text]; key != "" {
			out.Set(detail.NewBool(key, true))
		} else {
			r.refuse(&detail, ruleid.InvalidValue, "a detail of the client's certificate must be Subject or SAN", "")
		}
	}
	return out
}

var accessLogKeys = keys{"path": to("config.path"), "format": to("config.format"), "filter": as("filter", logFilter)}

func accessLog(r Recaster, n *source.Node) source.Node {
	out := n.NewMap("", n.NewString("name", "envoy.file_access_log"))
	accessLogKeys.fill(r, n, &out)
	return out
}

// logFilterKinds gives the later key of each type of filter.
var logFilterKinds = map[string]string{
	"status_code":       "status_code_filter",
	"duration":          "duration_filter",
	"not_healthcheck":   "not_health_check_filter",
	"traceable_request": "traceable_filter",
	"runtime":           "runtime_filter",
	"logical_and":       "and_filter",
	"logical_or":        "or_filter",
}

func logFilter(r Recaster, n *source.Node) source.Node {
	kind := logFilterKinds[n.Member("type").Str()]
	if kind == "" {
		types := phrase.Or(slices.Sorted(maps.Keys(logFilterKinds)))
		r.refuse(n, ruleid.InvalidValue, "the type of a log's filter must be "+types, "")
		return n.NewMap(n.Key)
	}
	body := keys{
		"type":        elsewhere,
		"op":          as("comparison.op", upper(">=", "GE", "=", "EQ")),
		"value":       to("comparison.value.default_value"),
		"runtime_key": to("comparison.value.runtime_key"),
		"key":         to("runtime_key"),
		"filters":     as("filters", listOf(logFilter)),
	}.convert(r, n)
	return n.NewMap(n.Key, body.As(kind))
}

var http1Keys = keys{"allow_absolute_url": keep, "allow_connect": unread}

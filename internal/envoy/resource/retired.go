package resource

import (
	"sync"

	"github.com/routec/routec/internal/message/decode"
)

const (
	typedConfig = `typed_config, with its "@type"`
	tlsSocket   = "transport_socket, with a typed_config of the type "
)

// successors tells what to write for the fields of older APIs that tutorials still show.
var successors = map[string]string{
	"AccessLog.config":                   typedConfig,
	"Filter.config":                      typedConfig,
	"Http.config":                        typedConfig,
	"HttpFilter.config":                  typedConfig,
	"ListenerFilter.config":              typedConfig,
	"ResourceMonitor.config":             typedConfig,
	"StatsSink.config":                   typedConfig,
	"TransportSocket.config":             typedConfig,
	"Bootstrap.runtime":                  "layered_runtime",
	"Cluster.hosts":                      "load_assignment, with endpoints and their lb_endpoints",
	"Cluster.connect_timeout_ms":         "connect_timeout, in seconds, such as 0.25s",
	"Cluster.lb_type":                    "lb_policy",
	"Cluster.tls_context":                tlsSocket + "UpstreamTlsContext",
	"Cluster.extension_protocol_options": "typed_extension_protocol_options",
	"FilterChain.tls_context":            tlsSocket + "DownstreamTlsContext",
	"FilterChainMatch.sni_domains":       "server_names",
	"HttpConnectionManager.idle_timeout": "common_http_protocol_options: {idle_timeout: ...}",
	"Tracing.operation_name":             "traffic_direction on the listener",
	"Tracing.request_headers_for_tags":   "custom_tags",
	"ExtAuthz.use_alpha":                 "transport_api_version: V3",
	"HeaderMatcher.regex_match":          "string_match: {safe_regex: {regex: '...'}}",
	"StringMatcher.regex":                "safe_regex: {regex: '...'}",

	"CertificateValidationContext.verify_subject_alt_name": "match_typed_subject_alt_names",
}

var retired = sync.OnceValue(func() decode.Hints {
	hints := decode.Hints{}
	for field, successor := range successors {
		hints[field] = "that is from an older API; in v3 write " + successor
	}
	return hints
})

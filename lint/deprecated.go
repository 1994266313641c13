package lint

import (
	"cmp"

	"github.com/envoyproxy/go-control-plane/envoy/annotations"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var successors = map[string]string{
	"exact_match":                    "string_match.exact",
	"prefix_match":                   "string_match.prefix",
	"suffix_match":                   "string_match.suffix",
	"contains_match":                 "string_match.contains",
	"safe_regex_match":               "string_match.safe_regex",
	"append":                         "append_action",
	"cors":                           "a CorsPolicy under typed_per_filter_config",
	"include_vh_rate_limits":         "vh_rate_limits in each global or local rate limit filter's per-route config",
	"max_grpc_timeout":               "max_stream_duration, which also turns timeout off",
	"grpc_timeout_offset":            "max_stream_duration, which also turns timeout off",
	"internal_redirect_action":       "internal_redirect_policy",
	"max_internal_redirects":         "internal_redirect_policy",
	"per_request_buffer_limit_bytes": "request_body_buffer_limit",
	"text_format":                    "text_format_source",
	"dynamic_metadata":               "metadata",
	"max_program_size":               "the runtime key " + router.ProgramSizeKey,
}

const inHTTPOptions = " in an HttpProtocolOptions, under typed_extension_protocol_options"

// successorsOutsideTables has the name of the message before each field's, since these have namesakes.
var successorsOutsideTables = map[string]string{
	"Admin.access_log_path":                  "access_log, with a FileAccessLog",
	"Cluster.common_http_protocol_options":   "common_http_protocol_options" + inHTTPOptions,
	"Cluster.http_protocol_options":          "explicit_http_config" + inHTTPOptions,
	"Cluster.http2_protocol_options":         "explicit_http_config" + inHTTPOptions,
	"Cluster.max_requests_per_connection":    "common_http_protocol_options" + inHTTPOptions,
	"Cluster.protocol_selection":             "use_downstream_protocol_config" + inHTTPOptions,
	"Cluster.upstream_http_protocol_options": "upstream_http_protocol_options" + inHTTPOptions,
	"Cluster.dns_refresh_rate":               "the same field of a DnsCluster, under cluster_type",
	"Cluster.respect_dns_ttl":                "the same field of a DnsCluster, under cluster_type",
	"ConfigSource.path":                      "path_config_source",
	"FileAccessLog.format":                   "log_format.text_format_source",
	"FileAccessLog.json_format":              "log_format.json_format",
	"FileAccessLog.typed_json_format":        "log_format.json_format",
	"Listener.reuse_port":                    "enable_reuse_port",
	"Lua.inline_code":                        "default_source_code",

	"Bootstrap.tracing": "tracing.provider in the connection manager",
	"CertificateValidationContext.match_subject_alt_names": "match_typed_subject_alt_names",
}

var _ = declare(Rule{
	ID:       ruleid.DeprecatedField,
	Severity: ir.Note,
	Summary:  "A v3 field is deprecated.",
	Explanation: `It still works, and Envoy logs a warning. routec migrate moves those of a whole
		file to their successors wherever behaviour stays the same, and keeps its comments.`,
	Bad:      matching("prefix: /, headers: [{name: x-plan, exact_match: premium}]"),
	Good:     matching("prefix: /, headers: [{name: x-plan, string_match: {exact: premium}}]"),
	anywhere: true,
	run:      func(p *pass) { p.reportDeprecated(false, "deprecated") },
})

var _ = declare(Rule{
	ID:       ruleid.RetiredField,
	Severity: ir.Error,
	Summary:  "A v3 field is deprecated, and refused by default.",
	Explanation: `Envoy loads it only when the runtime key envoy.deprecated_features:FIELD is true,
		where FIELD is the field's full name. routec migrate moves those of a route table
		to their successors.`,
	Bad:      forward("cluster: web, rate_limits: [{actions: [{dynamic_metadata: {" + tierDescriptor + "}}]}]"),
	Good:     forward("cluster: web, rate_limits: [{actions: [{metadata: {" + tierDescriptor + "}}]}]"),
	anywhere: true,
	run:      func(p *pass) { p.reportDeprecated(true, "deprecated, and Envoy now refuses it") },
})

const tierDescriptor = "\n    descriptor_key: tier, metadata_key: {key: auth, path: [{key: tier}]}"

// reportDeprecated reports either the deprecated fields that Envoy refuses, or the others.
func (p *pass) reportDeprecated(refused bool, state string) {
	if p.Dialect != ir.V3 {
		return
	}
	for _, use := range p.Index.Deprecated {
		if p.isRefused(use) == refused {
			at := use.At().Field(use.Name).Key()
			p.report(at, at.Name()+" is "+state, deprecationHelp(use)).isOfText = true
		}
	}
}

func deprecationHelp(use origin.Use) string {
	owner := string(proto.MessageName(use.Msg).Name())
	if successor := cmp.Or(successorsOutsideTables[owner+"."+use.Name], successors[use.Name]); successor != "" {
		return "use " + successor
	}
	// google_re2 and total_weight have no effect.
	if owner == "RegexMatcher" || owner == "WeightedCluster" {
		return "remove it"
	}
	return ""
}

func (p *pass) isRefused(use origin.Use) bool {
	m := use.Msg.ProtoReflect()
	field := m.Descriptor().Fields().ByName(protoreflect.Name(use.Name))
	disallowed, _ := proto.GetExtension(field.Options(), annotations.E_DisallowedByDefault).(bool)
	if !disallowed || !m.Has(field) {
		return false
	}
	runtime := p.Surroundings.Runtime
	isAllowedAtRuntime := runtime["envoy.deprecated_features:"+string(field.FullName())] == "true" ||
		runtime["envoy.features.enable_all_deprecated_features"] == "true"
	return !isAllowedAtRuntime
}

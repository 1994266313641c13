package lint

import (
	"fmt"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/ir"
)

const filters = extensions + "filters.http."

// perRouteTypes gives the per-route type of each filter of Envoy 1.40 that takes
// one, then the type that it takes in the listener if that is another.
var perRouteTypes = map[string][2]string{
	"ai_protocol_manager": {"AiProtocolManagerPerRoute", "AiProtocolManager"}, "api_key_auth": {"ApiKeyAuthPerRoute", "ApiKeyAuth"},
	"aws_lambda": {"PerRouteConfig", "Config"}, "aws_request_signing": {"AwsRequestSigningPerRoute", "AwsRequestSigning"},
	"bandwidth_limit": {"BandwidthLimit"}, "bandwidth_share": {"BandwidthShare"}, "basic_auth": {"BasicAuthPerRoute", "BasicAuth"},
	"buffer": {"BufferPerRoute", "Buffer"}, "composite": {"CompositePerRoute", "Composite"}, "compressor": {"CompressorPerRoute", "Compressor"},
	"cors": {"CorsPolicy", "Cors"}, "csrf": {"CsrfPolicy"}, "custom_response": {"CustomResponse"},
	"dynamic_forward_proxy": {"PerRouteConfig", "FilterConfig"}, "dynamic_modules": {"DynamicModuleFilterPerRoute", "DynamicModuleFilter"},
	"ext_authz": {"ExtAuthzPerRoute", "ExtAuthz"}, "ext_proc": {"ExtProcPerRoute", "ExternalProcessor"}, "fault": {"HTTPFault"},
	"file_server": {"FileServerConfig"}, "file_system_buffer": {"FileSystemBufferFilterConfig"},
	"filter_chain": {"FilterChainConfigPerRoute", "FilterChainConfig"}, "grpc_http1_reverse_bridge": {"FilterConfigPerRoute", "FilterConfig"},
	"grpc_json_reverse_transcoder": {"GrpcJsonReverseTranscoder"}, "grpc_json_transcoder": {"GrpcJsonTranscoder"},
	"header_mutation": {"HeaderMutationPerRoute", "HeaderMutation"}, "header_to_metadata": {"Config"}, "json_to_metadata": {"JsonToMetadata"},
	"jwt_authn": {"PerRouteConfig", "JwtAuthentication"}, "local_ratelimit": {"LocalRateLimit"}, "lua": {"LuaPerRoute", "Lua"},
	"mcp": {"McpOverride", "Mcp"}, "mcp_json_rest_bridge": {"McpJsonRestBridgePerRoute", "McpJsonRestBridge"},
	"oauth2": {"OAuth2PerRoute", "OAuth2"}, "on_demand": {"PerRouteConfig", "OnDemand"}, "ratelimit": {"RateLimitPerRoute", "RateLimit"},
	"rbac": {"RBACPerRoute", "RBAC"}, "set_filter_state": {"Config"}, "set_metadata": {"Config"},
	"stateful_session": {"StatefulSessionPerRoute", "StatefulSession"}, "transform": {"TransformConfig"},
}

// emptyIsFine lists the filters for which an empty listener config passes as an empty per-route one.
var emptyIsFine = strings.Fields(`ai_protocol_manager api_key_auth cors dynamic_forward_proxy grpc_http1_reverse_bridge
	header_mutation lua mcp mcp_json_rest_bridge on_demand rbac`)

// filterOf splits a type's name into its filter, if it has one, and its message.
func filterOf(typeName string) (filter, message string) {
	if rest, ok := strings.CutPrefix(typeName, filters); ok {
		filter, message, _ = strings.Cut(rest, ".v3.")
	}
	return filter, message
}

func (p *pass) checkFilterTypes(level router.Level, _ *origin.Record) {
	for _, config := range level.GetTypedPerFilterConfig() {
		r, optional := p.Index.Anys[config], false
		if wrapper, ok := p.Index.Unpack(config).(*routev3.FilterConfig); ok {
			if config, optional = wrapper.GetConfig(), wrapper.GetIsOptional(); config == nil && !wrapper.GetDisabled() && !r.Damaged {
				p.report(r.At().Key(), "this FilterConfig needs config, or disabled: true", "write config: {} to turn on a filter that is off by default")
			}
			if r = p.Index.Anys[config]; wrapper.GetDisabled() || config.GetTypeUrl() == "" {
				continue
			}
		}
		if r != nil && !r.Damaged {
			p.checkFilterType(config, r, optional)
		}
	}
}

func (p *pass) checkFilterType(config *anypb.Any, r *origin.Record, optional bool) {
	name := p.Index.TypeName(config)
	filter, message := filterOf(name)
	kinds, takesOne := perRouteTypes[filter]
	at := r.At().To(r.Node.Member("@type")).Value()
	switch inListener := takesOne && message == kinds[1]; {
	case name == "":
		p.report(r.At().Key(), `this filter's config needs "@type"`, "")
	case types.Find(name) == nil || types.IsV2(name), takesOne && message == kinds[0], name == extensions+"common.matching.v3.ExtensionWithMatcherPerRoute":
	case inListener && proto.Size(p.Index.Unpack(config)) == 0 && slices.Contains(emptyIsFine, filter), optional && !inListener:
	case takesOne:
		p.report(at, name+" is not the filter's type for routes", "use "+filters+filter+".v3."+kinds[0])
	case filter != "":
		p.report(at, "the filter "+filter+" takes no per-route config", "use envoy.config.route.v3.FilterConfig with disabled: true to turn it off")
	default:
		p.report(at, name+" is not the config of an HTTP filter", "the types start with "+filters)
	}
}

var _ = declare(Rule{
	ID: "unused-filter-config", Severity: ir.Warning,
	Summary: "A route configures a filter that the listener does not have.",
	Explanation: `The key under typed_per_filter_config must be the filter's name in http_filters. Likewise cors needs the CORS filter,
and rate_limits a rate-limit filter. This is checked when the file shows the connection manager.`,
	Bad:  bootstrap("name: main", filterConfig("buffer", filters+"buffer.v3.BufferPerRoute", "buffer: {max_request_bytes: 1024}")),
	Good: bootstrap("name: main", forward("cluster: web")),
	run:  checkUnusedConfigs,
})

func checkUnusedConfigs(p *pass) {
	manager := p.Surroundings.Manager
	// A filter that wraps others hides their names.
	if manager == nil || len(manager.Filters) == 0 || p.hasFilter("ExtensionWithMatcher", "composite", "filter_chain", "{") {
		return
	}
	p.eachLevel(func(level router.Level, _ *origin.Record) {
		for name, config := range level.GetTypedPerFilterConfig() {
			if r := p.Index.Anys[config]; r != nil && !r.Node.Get("disabled").True() && known(name) {
				p.checkFilterName(name, config, r)
			}
		}
	})
	for _, r := range origin.Each[*routev3.CorsPolicy](p.Index) {
		if !p.hasFilter("cors") {
			p.report(r.At().Key(), "the listener has no CORS filter, so this does nothing", "add envoy.filters.http.cors to http_filters, before the router")
		}
	}
	for _, r := range origin.Each[*routev3.RateLimit](p.Index) {
		if r.Item == 0 && !p.hasFilter("ratelimit", "rate_limit") {
			p.report(r.Parent.At().Field(r.Field).Key(), "the listener has no rate-limit filter, so this does nothing", "add one to http_filters, before the router")
		}
	}
}

// hasFilter reports whether some filter's name or type holds one of the words.
func (p *pass) hasFilter(words ...string) bool {
	return slices.ContainsFunc(p.Surroundings.Manager.Filters, func(f ir.Filter) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(f.Name+" "+f.Type, word) })
	})
}

func (p *pass) checkFilterName(name string, config *anypb.Any, r *origin.Record) {
	var kind string
	if m := p.FilterConfig(config); m != nil {
		kind, _ = filterOf(string(proto.MessageName(m)))
	}
	// In v1 and v2 the names are converted, so any filter of the kind will do.
	help := "add the filter to http_filters, before the router"
	if p.Dialect.Legacy() && kind != "" {
		if !p.hasFilter(kind, strings.Replace(kind, "ratelimit", "rate_limit", 1)) {
			p.report(r.At().Key(), fmt.Sprintf("the listener has no %s filter, so this does nothing", kind), help)
		}
		return
	}
	for _, f := range p.Surroundings.Manager.Filters {
		its, _ := filterOf(f.Type)
		switch named := f.Name == name || p.Dialect.Legacy() && extension.CurrentName(f.Name) == name; {
		case named && kind != "" && its != "" && its != kind:
			p.report(r.At().Key(), fmt.Sprintf("this is a config for %s, but the filter %s is %s", kind, phrase.Quote(name), its), "")
			return
		case named:
			return
		case its != "" && its == kind:
			help = "the listener calls that filter " + phrase.Quote(f.Name) + "; use that as the key"
		}
	}
	p.report(r.At().Key(), fmt.Sprintf("the listener has no filter named %s, so this does nothing", phrase.Quote(name)), help)
}

package extension

import "strings"

// Configs names the messages that configure an HTTP filter, within the filter's own package.
type Configs struct {
	PerRoute string
	// Listener is empty when the listener takes the same message as a route.
	Listener string
	// EmptyIsValid is set when an empty Listener message passes as an empty PerRoute one.
	EmptyIsValid bool
}

// configs lists the filters of Envoy 1.40 that take a per-route config.
var configs = map[string]Configs{
	// One message serves in both places.
	"bandwidth_limit":              {PerRoute: "BandwidthLimit"},
	"bandwidth_share":              {PerRoute: "BandwidthShare"},
	"csrf":                         {PerRoute: "CsrfPolicy"},
	"custom_response":              {PerRoute: "CustomResponse"},
	"fault":                        {PerRoute: "HTTPFault"},
	"file_server":                  {PerRoute: "FileServerConfig"},
	"file_system_buffer":           {PerRoute: "FileSystemBufferFilterConfig"},
	"grpc_json_reverse_transcoder": {PerRoute: "GrpcJsonReverseTranscoder"},
	"grpc_json_transcoder":         {PerRoute: "GrpcJsonTranscoder"},
	"header_to_metadata":           {PerRoute: "Config"},
	"json_to_metadata":             {PerRoute: "JsonToMetadata"},
	"local_ratelimit":              {PerRoute: "LocalRateLimit"},
	"set_filter_state":             {PerRoute: "Config"},
	"set_metadata":                 {PerRoute: "Config"},
	"transform":                    {PerRoute: "TransformConfig"},

	// The listener has a message of its own.
	"aws_lambda":          {PerRoute: "PerRouteConfig", Listener: "Config"},
	"aws_request_signing": {PerRoute: "AwsRequestSigningPerRoute", Listener: "AwsRequestSigning"},
	"basic_auth":          {PerRoute: "BasicAuthPerRoute", Listener: "BasicAuth"},
	"buffer":              {PerRoute: "BufferPerRoute", Listener: "Buffer"},
	"composite":           {PerRoute: "CompositePerRoute", Listener: "Composite"},
	"compressor":          {PerRoute: "CompressorPerRoute", Listener: "Compressor"},
	"dynamic_modules":     {PerRoute: "DynamicModuleFilterPerRoute", Listener: "DynamicModuleFilter"},
	"ext_authz":           {PerRoute: "ExtAuthzPerRoute", Listener: "ExtAuthz"},
	"ext_proc":            {PerRoute: "ExtProcPerRoute", Listener: "ExternalProcessor"},
	"filter_chain":        {PerRoute: "FilterChainConfigPerRoute", Listener: "FilterChainConfig"},
	"jwt_authn":           {PerRoute: "PerRouteConfig", Listener: "JwtAuthentication"},
	"oauth2":              {PerRoute: "OAuth2PerRoute", Listener: "OAuth2"},
	"ratelimit":           {PerRoute: "RateLimitPerRoute", Listener: "RateLimit"},
	"stateful_session":    {PerRoute: "StatefulSessionPerRoute", Listener: "StatefulSession"},

	// It has its own, which Envoy also accepts in a route while it is empty.
	"ai_protocol_manager": {
		PerRoute: "AiProtocolManagerPerRoute", Listener: "AiProtocolManager", EmptyIsValid: true,
	},
	"api_key_auth":              {PerRoute: "ApiKeyAuthPerRoute", Listener: "ApiKeyAuth", EmptyIsValid: true},
	"cors":                      {PerRoute: "CorsPolicy", Listener: "Cors", EmptyIsValid: true},
	"dynamic_forward_proxy":     {PerRoute: "PerRouteConfig", Listener: "FilterConfig", EmptyIsValid: true},
	"grpc_http1_reverse_bridge": {PerRoute: "FilterConfigPerRoute", Listener: "FilterConfig", EmptyIsValid: true},
	"header_mutation":           {PerRoute: "HeaderMutationPerRoute", Listener: "HeaderMutation", EmptyIsValid: true},
	"lua":                       {PerRoute: "LuaPerRoute", Listener: "Lua", EmptyIsValid: true},
	"mcp":                       {PerRoute: "McpOverride", Listener: "Mcp", EmptyIsValid: true},
	"mcp_json_rest_bridge": {
		PerRoute: "McpJsonRestBridgePerRoute", Listener: "McpJsonRestBridge", EmptyIsValid: true,
	},
	"on_demand": {PerRoute: "PerRouteConfig", Listener: "OnDemand", EmptyIsValid: true},
	"rbac":      {PerRoute: "RBACPerRoute", Listener: "RBAC", EmptyIsValid: true},
}

// IsOnlyForRoutes reports whether a type is one that an HTTP filter takes on routes, and not on a listener.
func IsOnlyForRoutes(typeName string) bool {
	found := configs[KindOf("", typeName)]
	return found.Listener != "" && strings.HasSuffix(typeName, "."+found.PerRoute)
}

// ConfigsOf returns the configs of a filter, named as in its types, such as "ext_authz".
// It reports false if the filter takes no per-route config.
func ConfigsOf(filter string) (Configs, bool) {
	found, ok := configs[filter]
	return found, ok
}

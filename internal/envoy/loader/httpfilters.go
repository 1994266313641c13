package loader

import (
	"slices"
	"strings"
	"time"

	transcoderv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/grpc_json_transcoder/v3"
	healthv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/health_check/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/routec/routec/internal/base/ruleid"
)

var sessionState = category{"envoy.http.stateful_session", "session state"}

func httpFilterFacts() table {
	return table{
		httpFilters + "router.v3.Router": {
			endedBy("upstream_http_filters", upstreamFilterList),
		},
		httpFilters + "compressor.v3.Compressor": {
			slot("compressor_library", category{"envoy.compression.compressor", "compressor"}),
		},
		httpFilters + "decompressor.v3.Decompressor": {
			slot("decompressor_library", category{"envoy.compression.decompressor", "decompressor"}),
		},
		httpFilters + "stateful_session.v3.StatefulSession": {
			slot("session_state", sessionState),
			named("session_state.name", sessionState),
		},
		httpFilters + "credential_injector.v3.CredentialInjector": {
			slot("credential", category{"envoy.http.injected_credentials", "credential"}),
		},
		extensions + "common.matching.v3.ExtensionWithMatcher": {
			slot("extension_config", httpFilterList.category),
		},
		httpFilters + "cache.v3.CacheConfig": {
			required("typed_config", "disabled:true"),
			isA(category{"envoy.http.cache", "cache"}).when("typed_config").unless("disabled:true"),
		},
		httpFilters + "cache_v2.v3.CacheV2Config": {
			required("typed_config", "disabled:true"),
			isA(category{"envoy.http.cache_v2", "cache"}).when("typed_config").unless("disabled:true"),
		},
		httpFilters + "api_key_auth.v3.KeySource":                   {required("header", "query", "cookie")},
		extensions + "http.injected_credentials.generic.v3.Generic": {secret("credential", "generic_secret")},
		extensions + "http.injected_credentials.oauth2.v3.OAuth2": {
			secret("client_credentials.client_secret", "generic_secret"),
		},
		httpFilters + "ext_authz.v3.ExtAuthz": {
			transportVersion(""),
			apart("allowed_headers", "http_service.authorization_request.allowed_headers"),
		},
		httpFilters + "ext_authz.v3.HttpService": {
			apart("path_prefix", "path_override"),
			each("path_prefix", checkStartsWithSlash),
			each("path_override", checkStartsWithSlash),
		},
		"envoy.config.core.v3.KeyValueMutation": {required("append", "remove"), apart("append", "remove")},
		httpFilters + "admission_control.v3.AdmissionControl": {
			between("sr_threshold.default_value.value", 1, 100),
		},
		httpFilters + "ext_proc.v3.ExternalProcessor": {
			required("grpc_service", "http_service"),
			apart("grpc_service", "http_service"),
			apart("disable_clear_route_cache", "route_cache_action"),
			apart("http_service", "processing_mode.request_body_mode"),
			apart("http_service", "processing_mode.response_body_mode"),
		},
		httpFilters + "ratelimit.v3.RateLimit": {transportVersion("rate_limit_service.")},
		httpFilters + "health_check.v3.HealthCheck": {
			code(checkCacheTime),
		},
		httpFilters + "lua.v3.Lua": {apart("inline_code", "default_source_code")},
		httpFilters + "header_to_metadata.v3.Config.Rule": {
			required("header", "cookie"),
			apart("header", "cookie"),
			required("on_header_present", "on_header_missing"),
			apart("cookie", "remove"),
			apart("on_header_present.value", "on_header_present.regex_value_rewrite"),
			needs("on_header_missing", "on_header_missing.value"),
		},
		httpFilters + "oauth2.v3.OAuth2Config": {
			apart("forward_bearer_token", "preserve_authorization_header"),
			secret("credentials.token_secret", "generic_secret"),
			secret("credentials.hmac_secret", "generic_secret"),
		},
		httpFilters + "grpc_json_transcoder.v3.GrpcJsonTranscoder": {code(checkServices).when("proto_descriptor_bin")},
		"envoy.config.rbac.v3.Permission": {
			ascending(bound{"destination_port_range.start", 0}, bound{"destination_port_range.end", 0}).
				when("destination_port_range"),
		},
	}
}

func checkStartsWithSlash(c *checker, v value) {
	if c.known(v.String()) && !strings.HasPrefix(v.String(), "/") {
		c.refuse(v.at.Value(), ruleid.FilterConfig, v.at.Name()+" must start with /", "")
	}
}

// checkServices looks for a transcoder's services in the descriptors that it has inline.
func checkServices(c *checker, config *transcoderv3.GrpcJsonTranscoder) {
	var set descriptorpb.FileDescriptorSet
	if len(config.GetServices()) == 0 {
		return
	}
	if proto.Unmarshal(config.GetProtoDescriptorBin(), &set) != nil {
		c.refuse(c.at(config, "proto_descriptor_bin").Key(), ruleid.FilterConfig,
			"proto_descriptor_bin is not a set of descriptors", "make it with protoc --descriptor_set_out, in base64")
		return
	}
	var names []string
	for _, file := range set.GetFile() {
		for _, service := range file.GetService() {
			names = append(names, strings.TrimPrefix(file.GetPackage()+"."+service.GetName(), "."))
		}
	}
	defined := c.defines(slices.Values(names))
	for i, name := range config.GetServices() {
		c.checkReference(name, c.at(config, "services").Item(i), defined, "service in the descriptors named")
	}
}

func checkCacheTime(c *checker, config *healthv3.HealthCheck) {
	if config.GetCacheTime().AsDuration() >= time.Millisecond {
		needs("cache_time", "pass_through_mode:true").check(c, config)
	}
}

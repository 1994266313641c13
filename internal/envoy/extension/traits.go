package extension

import (
	"slices"
	"strings"
	"sync"
)

// Effect is the most that an HTTP filter can do to a request.
type Effect uint8

// The effects. The zero value is that of a filter which is not listed.
const (
	// MayReroute can have the route chosen again.
	MayReroute Effect = iota
	// MayStop can answer the request itself. Some also add headers to a request that they let pass.
	MayStop
	// MayEdit changes the request or the reply, in a way that routec does not work out.
	MayEdit
	// Edits changes headers as its config says, and routec applies that.
	Edits
	// NoEffect leaves the request and the reply as they are.
	NoEffect
	// Routes is the router's.
	Routes
)

// The kinds of filter that other packages treat specially. A kind is the word for a filter in its types.
const (
	KindCORS           = "cors"
	KindExtAuthz       = "ext_authz"
	KindGRPCWeb        = "grpc_web"
	KindJWT            = "jwt_authn"
	KindTranscoder     = "grpc_json_transcoder"
	KindHeaderMutation = "header_mutation"
	KindLocalRateLimit = "local_ratelimit"
	KindLua            = "lua"
	KindRateLimit      = "ratelimit"
	KindRBAC           = "rbac"
	KindRouter         = "router"
)

// kindsByEffect lists the filters of Envoy 1.40 by what they do unless their config has
// them clear the route cache.
var kindsByEffect = map[Effect]string{
	Routes: KindRouter,
	Edits:  KindHeaderMutation,
	NoEffect: `alternate_protocols_cache grpc_stats header_to_metadata on_demand original_src
		proto_message_extraction set_filter_state set_metadata sse_to_metadata tap`,
	MayEdit: `aws_lambda aws_request_signing compressor connect_grpc_bridge cors custom_response decompressor
		geoip grpc_http1_bridge grpc_web gzip stateful_session transform`,
	MayStop: `adaptive_concurrency admission_control api_key_auth bandwidth_limit bandwidth_share basic_auth
		body_size_limit buffer cache cache_v2 cdn_loop credential_injector csrf dynamic_forward_proxy ext_authz
		fault file_server file_system_buffer gcp_authn grpc_field_extraction health_check jwt_authn kill_request
		local_ratelimit oauth2 rate_limit_quota ratelimit rbac`,
}

var effects = sync.OnceValue(func() map[string]Effect {
	byKind := map[string]Effect{}
	for effect, kinds := range kindsByEffect {
		for kind := range strings.FieldsSeq(kinds) {
			byKind[kind] = effect
		}
	}
	return byKind
})

// EffectOf returns the effect of a kind of filter.
func EffectOf(kind string) Effect { return effects()[kind] }

// MayHoldOthers reports whether a kind of filter may run other filters, under names of their own.
func MayHoldOthers(kind string) bool {
	_, hasConfigs := configs[kind]
	isWrapper := kind == "composite" || kind == "filter_chain" || kind == "dynamic_modules"
	return isWrapper || !hasConfigs && EffectOf(kind) == MayReroute
}

// MayAddHeaders reports whether a kind of filter that MayStop a request may also change one that it lets pass.
func MayAddHeaders(kind string) bool {
	const kinds = `api_key_auth basic_auth buffer cdn_loop credential_injector dynamic_forward_proxy ext_authz gcp_authn
		jwt_authn local_ratelimit oauth2 ratelimit`
	return slices.Contains(strings.Fields(kinds), kind)
}

// MergesConfigs reports whether a kind of filter gets its config from every level of a table,
// and not only from the most specific.
func MergesConfigs(kind string) bool {
	return slices.Contains([]string{KindCORS, KindHeaderMutation, KindExtAuthz, "ext_proc", "custom_response"}, kind)
}

// KindOf returns the kind of an HTTP filter, by its type or else by its name. It is "" for one
// that is not Envoy's own.
func KindOf(name, typeName string) string {
	if typeName == "" || typeName == "google.protobuf.Empty" {
		kind := strings.TrimPrefix(CurrentName(name), FilterPrefix)
		return strings.TrimPrefix(kind, "envoy.")
	}
	for _, prefix := range []string{"envoy.extensions.filters.http.", "envoy.config.filter.http."} {
		if rest, found := strings.CutPrefix(typeName, prefix); found {
			kind, _, _ := strings.Cut(rest, ".")
			// v2 spelt this one differently.
			if kind == "rate_limit" {
				return KindRateLimit
			}
			return kind
		}
	}
	return ""
}

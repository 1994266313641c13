package router

import (
	"cmp"
	"maps"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	corsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/cors/v3"
	ratelimitv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/ratelimit/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"
)

// The functions here work out what a route inherits from its host and its table.

// WeightedCluster is one of the clusters among which a route divides its requests.
type WeightedCluster = routev3.WeightedCluster_ClusterWeight

// RetryPolicy returns the policy that applies to a route, or nil.
func (h *Host) RetryPolicy(route *routev3.Route) *routev3.RetryPolicy {
	return cmp.Or(route.GetRoute().GetRetryPolicy(), h.Config.GetRetryPolicy())
}

// HedgePolicy returns the policy that applies to a route, or nil.
func (h *Host) HedgePolicy(route *routev3.Route) *routev3.HedgePolicy {
	return cmp.Or(route.GetRoute().GetHedgePolicy(), h.Config.GetHedgePolicy())
}

// RetryConditions splits a policy's retry_on.
func RetryConditions(policy *routev3.RetryPolicy) []string { return Tokens(policy.GetRetryOn()) }

// Retries returns how often a policy retries.
func Retries(policy *routev3.RetryPolicy) uint32 {
	if policy.GetNumRetries() == nil {
		return 1
	}
	return policy.GetNumRetries().GetValue()
}

// Mirrors returns the mirror policies of the most specific level that has any.
func (h *Host) Mirrors(route *routev3.Route) []*routev3.RouteAction_RequestMirrorPolicy {
	if mirrors := route.GetRoute().GetRequestMirrorPolicies(); len(mirrors) > 0 {
		return mirrors
	}
	if mirrors := h.Config.GetRequestMirrorPolicies(); len(mirrors) > 0 {
		return mirrors
	}
	return h.Table.Config.GetRequestMirrorPolicies()
}

// MirrorHost returns the host of the copy that a mirror gets, given that of the request.
func MirrorHost(policy *routev3.RouteAction_RequestMirrorPolicy, host string) string {
	if literal := policy.GetHostRewriteLiteral(); literal != "" {
		return literal
	}
	if policy.GetDisableShadowHostSuffixAppend() {
		return host
	}
	name, port := SplitPort(host)
	return name + "-shadow" + port
}

// FilterLevels returns the levels that hold per-filter configs, the most
// specific last. weighted may be nil.
func (h *Host) FilterLevels(route *routev3.Route, weighted *WeightedCluster) [4]Level {
	return [4]Level{h.Table.Config, h.Config, route, weighted}
}

// FilterConfigs returns the most specific config for each filter.
func (h *Host) FilterConfigs(route *routev3.Route, weighted *WeightedCluster) (configs map[string]*anypb.Any) {
	for _, level := range h.FilterLevels(route, weighted) {
		own := level.GetTypedPerFilterConfig()
		if configs == nil {
			configs = maps.Clone(own)
		} else {
			maps.Copy(configs, own)
		}
	}
	return configs
}

// FilterConfig returns the content of a per-filter config, looking through a
// FilterConfig that does not disable the filter.
func (t *Table) FilterConfig(config *anypb.Any) proto.Message {
	m := t.Index.Unpack(config)
	if wrapper, ok := m.(*routev3.FilterConfig); ok && !wrapper.GetDisabled() {
		return t.Index.Unpack(wrapper.GetConfig())
	}
	return m
}

// typedConfigs returns a route's configs of type T, the most specific last.
func typedConfigs[T proto.Message](h *Host, route *routev3.Route, weighted *WeightedCluster) (found []T) {
	for _, level := range h.FilterLevels(route, weighted) {
		var firstName string
		hasOne := false
		var first T
		for name, config := range level.GetTypedPerFilterConfig() {
			m, ok := h.Table.FilterConfig(config).(T)
			// Of several filters of one type, the first by name stands for all.
			if ok && (!hasOne || name < firstName) {
				firstName = name
				first = m
				hasOne = true
			}
		}
		if hasOne {
			found = append(found, first)
		}
	}
	return found
}

// CORS returns the policy that applies to a route, merged field by field, or
// nil. Any typed policy hides all the deprecated cors fields.
func (h *Host) CORS(route *routev3.Route, weighted *WeightedCluster) *corsv3.CorsPolicy {
	policies := typedConfigs[*corsv3.CorsPolicy](h, route, weighted)
	if len(policies) == 0 {
		for _, old := range []*routev3.CorsPolicy{h.Config.GetCors(), route.GetRoute().GetCors()} {
			if old != nil {
				policies = append(policies, TypedCORS(old))
			}
		}
	}
	if len(policies) == 0 {
		return nil
	}
	merged := &corsv3.CorsPolicy{}
	for _, p := range policies {
		overrideCORS(merged, p)
	}
	return merged
}

// overrideCORS gives merged the fields that a more specific policy sets.
func overrideCORS(merged, p *corsv3.CorsPolicy) {
	if origins := p.GetAllowOriginStringMatch(); len(origins) > 0 {
		merged.AllowOriginStringMatch = origins
	}
	override(&merged.AllowMethods, p.GetAllowMethods())
	override(&merged.AllowHeaders, p.GetAllowHeaders())
	override(&merged.ExposeHeaders, p.GetExposeHeaders())
	override(&merged.MaxAge, p.GetMaxAge())
	override(&merged.AllowCredentials, p.GetAllowCredentials())
	override(&merged.AllowPrivateNetworkAccess, p.GetAllowPrivateNetworkAccess())
	override(&merged.ForwardNotMatchingPreflights, p.GetForwardNotMatchingPreflights())
	// The most specific policy alone says whether the filter is on.
	merged.FilterEnabled = p.GetFilterEnabled()
	merged.ShadowEnabled = p.GetShadowEnabled()
}

// override sets a field, unless the value is not set.
func override[T comparable](field *T, value T) { *field = cmp.Or(value, *field) }

// TypedCORS returns the typed policy that says the same as a deprecated one.
func TypedCORS(old *routev3.CorsPolicy) *corsv3.CorsPolicy {
	return &corsv3.CorsPolicy{
		AllowOriginStringMatch:       old.GetAllowOriginStringMatch(),
		AllowMethods:                 old.GetAllowMethods(),
		AllowHeaders:                 old.GetAllowHeaders(),
		ExposeHeaders:                old.GetExposeHeaders(),
		MaxAge:                       old.GetMaxAge(),
		AllowCredentials:             old.GetAllowCredentials(),
		FilterEnabled:                old.GetFilterEnabled(),
		ShadowEnabled:                old.GetShadowEnabled(),
		AllowPrivateNetworkAccess:    old.GetAllowPrivateNetworkAccess(),
		ForwardNotMatchingPreflights: old.GetForwardNotMatchingPreflights(),
	}
}

// RateLimits returns the rate limits that apply to a route.
func (h *Host) RateLimits(route *routev3.Route, weighted *WeightedCluster) []*routev3.RateLimit {
	var perRoute *ratelimitv3.RateLimitPerRoute
	if configs := typedConfigs[*ratelimitv3.RateLimitPerRoute](h, route, weighted); len(configs) > 0 {
		perRoute = configs[len(configs)-1]
	}
	if len(perRoute.GetRateLimits()) > 0 {
		return perRoute.GetRateLimits()
	}
	own := route.GetRoute().GetRateLimits()
	option := perRoute.GetVhRateLimits()
	includesHost := route.GetRoute().GetIncludeVhRateLimits().GetValue() ||
		option == ratelimitv3.RateLimitPerRoute_INCLUDE ||
		option == ratelimitv3.RateLimitPerRoute_OVERRIDE && len(own) == 0
	if includesHost {
		return slices.Concat(own, h.Config.GetRateLimits())
	}
	return own
}

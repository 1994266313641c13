package router

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	corsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/cors/v3"
	ratelimitv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/ratelimit/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"
)

// The functions here settle what a route inherits from its host and its table.

// defaultTimeout applies to a route that sets none.
const defaultTimeout = 15 * time.Second

// Timeout returns a route's timeout. Zero means none.
func Timeout(action *routev3.RouteAction) time.Duration {
	switch {
	case action.GetMaxStreamDuration() != nil:
		// With this field present, the router skips timeout altogether.
		return 0
	case action.GetTimeout() == nil:
		return defaultTimeout
	}
	return action.GetTimeout().AsDuration().Truncate(time.Millisecond)
}

// RetryPolicy returns the policy that applies to a route, or nil.
func (h *Host) RetryPolicy(route *routev3.Route) *routev3.RetryPolicy {
	return cmp.Or(route.GetRoute().GetRetryPolicy(), h.Config.GetRetryPolicy())
}

// RetryConditions splits a policy's retry_on.
func RetryConditions(policy *routev3.RetryPolicy) (conditions []string) {
	for condition := range strings.SplitSeq(policy.GetRetryOn(), ",") {
		if condition = strings.TrimSpace(condition); condition != "" {
			conditions = append(conditions, condition)
		}
	}
	return conditions
}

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
	} else if mirrors := h.Config.GetRequestMirrorPolicies(); len(mirrors) > 0 {
		return mirrors
	}
	return h.Table.Config.GetRequestMirrorPolicies()
}

// FilterLevels returns the levels that hold per-filter configs, the most
// specific last. weighted may be nil.
func (h *Host) FilterLevels(route *routev3.Route, weighted *routev3.WeightedCluster_ClusterWeight) [4]Level {
	return [4]Level{h.Table.Config, h.Config, route, weighted}
}

// FilterConfigs returns the most specific config for each filter.
func (h *Host) FilterConfigs(route *routev3.Route, weighted *routev3.WeightedCluster_ClusterWeight) (configs map[string]*anypb.Any) {
	for _, level := range h.FilterLevels(route, weighted) {
		if own := level.GetTypedPerFilterConfig(); configs == nil {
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
func typedConfigs[T proto.Message](h *Host, route *routev3.Route, weighted *routev3.WeightedCluster_ClusterWeight) (found []T) {
	for _, level := range h.FilterLevels(route, weighted) {
		first := ""
		for name, config := range level.GetTypedPerFilterConfig() {
			// Of several filters of one type, the first by name stands for all.
			if m, ok := h.Table.FilterConfig(config).(T); ok && first == "" {
				first, found = name, append(found, m)
			} else if ok && name < first {
				first, found[len(found)-1] = name, m
			}
		}
	}
	return found
}

// CORS returns the policy that applies to a route, merged field by field, or
// nil. Any typed policy hides all the deprecated cors fields.
func (h *Host) CORS(route *routev3.Route, weighted *routev3.WeightedCluster_ClusterWeight) *corsv3.CorsPolicy {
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
		if origins := p.GetAllowOriginStringMatch(); len(origins) > 0 {
			merged.AllowOriginStringMatch = origins
		}
		merged.AllowMethods, merged.AllowHeaders = cmp.Or(p.GetAllowMethods(), merged.GetAllowMethods()), cmp.Or(p.GetAllowHeaders(), merged.GetAllowHeaders())
		merged.ExposeHeaders, merged.MaxAge = cmp.Or(p.GetExposeHeaders(), merged.GetExposeHeaders()), cmp.Or(p.GetMaxAge(), merged.GetMaxAge())
		merged.AllowCredentials = cmp.Or(p.GetAllowCredentials(), merged.GetAllowCredentials())
		merged.AllowPrivateNetworkAccess = cmp.Or(p.GetAllowPrivateNetworkAccess(), merged.GetAllowPrivateNetworkAccess())
		merged.ForwardNotMatchingPreflights = cmp.Or(p.GetForwardNotMatchingPreflights(), merged.GetForwardNotMatchingPreflights())
		// The most specific policy alone says whether the filter is on.
		merged.FilterEnabled, merged.ShadowEnabled = p.GetFilterEnabled(), p.GetShadowEnabled()
	}
	return merged
}

// TypedCORS returns the typed policy that says the same as a deprecated one.
func TypedCORS(old *routev3.CorsPolicy) *corsv3.CorsPolicy {
	return &corsv3.CorsPolicy{
		AllowOriginStringMatch: old.GetAllowOriginStringMatch(), AllowMethods: old.GetAllowMethods(), AllowHeaders: old.GetAllowHeaders(),
		ExposeHeaders: old.GetExposeHeaders(), MaxAge: old.GetMaxAge(), AllowCredentials: old.GetAllowCredentials(),
		FilterEnabled: old.GetFilterEnabled(), ShadowEnabled: old.GetShadowEnabled(),
		AllowPrivateNetworkAccess: old.GetAllowPrivateNetworkAccess(), ForwardNotMatchingPreflights: old.GetForwardNotMatchingPreflights(),
	}
}

// RateLimits returns the rate limits that apply to a route.
func (h *Host) RateLimits(route *routev3.Route, weighted *routev3.WeightedCluster_ClusterWeight) []*routev3.RateLimit {
	var override *ratelimitv3.RateLimitPerRoute
	if configs := typedConfigs[*ratelimitv3.RateLimitPerRoute](h, route, weighted); len(configs) > 0 {
		override = configs[len(configs)-1]
	}
	own := route.GetRoute().GetRateLimits()
	switch option := override.GetVhRateLimits(); {
	case len(override.GetRateLimits()) > 0:
		return override.GetRateLimits()
	case route.GetRoute().GetIncludeVhRateLimits().GetValue(), option == ratelimitv3.RateLimitPerRoute_INCLUDE,
		option == ratelimitv3.RateLimitPerRoute_OVERRIDE && len(own) == 0:
		return slices.Concat(own, h.Config.GetRateLimits())
	}
	return own
}

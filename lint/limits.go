package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	limitv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/common/ratelimit/v3"
	locallimitv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/local_ratelimit/v3"
	ratelimitv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/ratelimit/v3"
	typev3 "github.com/envoyproxy/go-control-plane/envoy/type/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
)

// The checks here are those of ineffective-config that concern rate limits.

func checkLimitsAreOn(p *pass) {
	const full = ": {default_value: {numerator: 100}}"
	for limit, r := range origin.Each[*locallimitv3.LocalRateLimit](p.Index) {
		if limit.GetTokenBucket() == nil || r.Damaged {
			continue
		}
		onlyWatches := len(limit.GetRequestHeadersToAddWhenNotEnforced()) > 0
		switch {
		case limit.GetFilterEnabled() == nil:
			p.report(r.At().Key(), "filter_enabled is 0% by default, so this limit stops no request",
				"add filter_enabled"+full+phrase.If(limit.GetFilterEnforced() == nil, ", and filter_enforced likewise"))
		case limit.GetFilterEnforced() == nil && !onlyWatches:
			p.report(r.At().Key(), "filter_enforced is 0% by default, so this limit stops no request",
				"add filter_enforced"+full+"; to only count, write numerator: 0")
		default:
			p.checkBucketSizes(limit)
		}
	}
}

// checkBucketSizes reports a descriptor that allows more than the bucket which all requests also draw from.
func (p *pass) checkBucketSizes(limit *locallimitv3.LocalRateLimit) {
	if consumes := limit.GetAlwaysConsumeDefaultTokenBucket(); consumes != nil && !consumes.GetValue() {
		return
	}
	shared := limit.GetTokenBucket()
	for _, descriptor := range limit.GetDescriptors() {
		own := descriptor.GetTokenBucket()
		if own.GetMaxTokens() > shared.GetMaxTokens() && fillRate(own) >= fillRate(shared) {
			found := p.report(p.Index.At(own).Field("max_tokens"),
				"this bucket never runs out first, because its requests also draw from a smaller one",
				"set always_consume_default_token_bucket: false")
			found.relate(p.Index.At(shared).Key(), "every request draws from this bucket")
		}
	}
}

// fillRate returns the tokens that a bucket gets each second.
func fillRate(bucket *typev3.TokenBucket) float64 {
	return float64(max(bucket.GetTokensPerFill().GetValue(), 1)) / bucket.GetFillInterval().AsDuration().Seconds()
}

// checkDescriptors reports the descriptors of a local limit that none of its routes' actions make.
func checkDescriptors(p *pass) {
	hasDescriptors := false
	for config := range origin.Each[*locallimitv3.LocalRateLimit](p.Index) {
		hasDescriptors = hasDescriptors || len(config.GetDescriptors()) > 0
	}
	if p.Index.Records[0].Damaged {
		return
	}
	if hasDescriptors {
		p.checkRouteDescriptors()
	}
	for _, m := range p.managersWith(extension.KindLocalRateLimit) {
		// Behind another table, the listener's descriptors may well be made.
		if m.Entrance.Manager.Config.GetScopedRoutes() == nil {
			p.checkListenerDescriptors(m)
		}
	}
}

func (p *pass) checkRouteDescriptors() {
	sources := map[*locallimitv3.LocalRateLimit][]*routev3.RateLimit{}
	p.eachRoute(func(h *router.Host, e *router.Entry) {
		for _, packed := range h.FilterConfigs(e.Route, nil) {
			if config, isLimit := p.FilterConfig(packed).(*locallimitv3.LocalRateLimit); isLimit {
				sources[config] = append(sources[config], limitsFor(config, h, e.Route)...)
			}
		}
	})
	for config, limits := range sources {
		p.checkMade(config, limits, p.Index.At)
	}
}

func (p *pass) checkListenerDescriptors(m *manager.Manager) {
	for _, f := range m.Filters() {
		config, _ := f.Config.(*locallimitv3.LocalRateLimit)
		if len(config.GetDescriptors()) == 0 || !f.IsKnown() || p.Config.GetVhds() != nil {
			continue
		}
		limits := slices.Clone(config.GetRateLimits())
		p.eachRoute(func(h *router.Host, e *router.Entry) { limits = append(limits, limitsFor(config, h, e.Route)...) })
		p.checkMade(config, limits, f.At)
	}
}

// checkMade reports the descriptors of a config that none of some rate limits makes.
func (p *pass) checkMade(
	config *locallimitv3.LocalRateLimit, limits []*routev3.RateLimit, placeOf func(proto.Message) origin.Place,
) {
	for _, descriptor := range config.GetDescriptors() {
		makesIt := func(limit *routev3.RateLimit) bool { return p.mayMake(limit, descriptor.GetEntries()) }
		if !slices.ContainsFunc(limits, makesIt) {
			p.relateTable(p.report(placeOf(descriptor).Field("entries").Key(),
				"no rate limit of its routes makes this descriptor, so its bucket is never used",
				"the actions of one entry of rate_limits must give these keys and values, in this order"))
		}
	}
}

// limitsFor returns the rate limits that may make the descriptors of a local limit on a route.
func limitsFor(config *locallimitv3.LocalRateLimit, h *router.Host, route *routev3.Route) []*routev3.RateLimit {
	if own := config.GetRateLimits(); len(own) > 0 {
		return own
	}
	limits := route.GetRoute().GetRateLimits()
	option := config.GetVhRateLimits()
	includesHost := route.GetRoute().GetIncludeVhRateLimits().GetValue() ||
		option == limitv3.VhRateLimitsOptions_INCLUDE ||
		option == limitv3.VhRateLimitsOptions_OVERRIDE && len(limits) == 0
	if includesHost {
		limits = slices.Concat(limits, h.Config.GetRateLimits())
	}
	return slices.DeleteFunc(slices.Clone(limits), func(limit *routev3.RateLimit) bool {
		return limit.GetStage().GetValue() != config.GetStage()
	})
}

// mayMake reports whether the actions of a rate limit can give some entries.
func (p *pass) mayMake(limit *routev3.RateLimit, entries []*limitv3.RateLimitDescriptor_Entry) bool {
	for _, action := range limit.GetActions() {
		made := entryOf(action)
		switch {
		case made.key == "" || p.Index.HasPlaceholder(made.key):
			return true
		case len(entries) > 0 && p.fits(made, entries[0]):
			entries = entries[1:]
		case !made.isOptional:
			return false
		}
	}
	return len(entries) == 0
}

func (p *pass) fits(made actionEntry, entry *limitv3.RateLimitDescriptor_Entry) bool {
	// An entry without a value takes any, and a value with a % is a format.
	isOpen := !p.known(made.value) || !p.known(entry.GetValue()) || strings.Contains(made.value, "%")
	return (made.key == entry.GetKey() || !p.known(entry.GetKey())) && (isOpen || made.value == entry.GetValue())
}

// actionEntry is what an action adds to a descriptor. The key or the value is empty if it is not known.
type actionEntry struct {
	key, value string
	isOptional bool
}

func entryOf(action *routev3.RateLimit_Action) actionEntry {
	switch own := action.GetActionSpecifier().(type) {
	case *routev3.RateLimit_Action_RemoteAddress_:
		return actionEntry{key: "remote_address"}
	case *routev3.RateLimit_Action_RequestHeaders_:
		return actionEntry{key: own.RequestHeaders.GetDescriptorKey(), isOptional: own.RequestHeaders.GetSkipIfAbsent()}
	case *routev3.RateLimit_Action_GenericKey_:
		key := cmp.Or(own.GenericKey.GetDescriptorKey(), "generic_key")
		return actionEntry{key: key, value: own.GenericKey.GetDescriptorValue()}
	case *routev3.RateLimit_Action_HeaderValueMatch_:
		key := cmp.Or(own.HeaderValueMatch.GetDescriptorKey(), "header_match")
		return actionEntry{key: key, value: own.HeaderValueMatch.GetDescriptorValue()}
	case *routev3.RateLimit_Action_SourceCluster_:
		return actionEntry{key: "source_cluster"}
	case *routev3.RateLimit_Action_DestinationCluster_:
		return actionEntry{key: "destination_cluster"}
	}
	return actionEntry{}
}

// checkStages reports the rate limits of a stage that no filter has.
func checkStages(p *pass) {
	if !p.knowsFilters() || p.hasKind(extension.KindLocalRateLimit) {
		return
	}
	for _, m := range p.managersWith(extension.KindRateLimit) {
		for limit, r := range origin.Each[*routev3.RateLimit](p.Index) {
			stage := limit.GetStage().GetValue()
			hasStage := func(f *manager.Filter) bool {
				config, isLimiter := f.Config.(*ratelimitv3.RateLimit)
				return f.Kind == extension.KindRateLimit && (!isLimiter || !f.IsKnown() || config.GetStage() == stage)
			}
			if !r.Damaged && !isPerRoute(r) && !slices.ContainsFunc(m.Filters(), hasStage) {
				message := fmt.Sprintf("no rate-limit filter has the stage %d, so this does nothing", stage)
				p.relateManager(p.report(r.At().Field("stage"), message, "give this and the filter the same stage"))
			}
		}
	}
}

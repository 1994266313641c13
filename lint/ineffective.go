package lint

import (
	"cmp"
	"maps"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	bandwidthv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/bandwidth_limit/v3"
	authzv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/ext_authz/v3"
	faultv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/fault/v3"
	jwtv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/jwt_authn/v3"
	luav3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/lua/v3"
	tlsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/transport_sockets/tls/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       "ineffective-config",
	Severity: ir.Warning,
	Summary:  "A filter's config is never turned on, or refers to something that nothing provides.",
	Explanation: `A local rate limit and a fault apply to 0% of requests unless they say otherwise. A
		descriptor needs a rate limit whose actions make it, and a rate limit a filter of its stage. A
		route's JWT requirement or Lua script must be among its filter's. Of the JWT rules, the first that
		matches wins. A listener asks for client certificates only if it has a way to check them.`,
	Bad:      localLimitExample(bucketExample),
	Good:     localLimitExample(bucketExample, alwaysOn),
	anywhere: true,
	run: func(p *pass) {
		if p.Dialect != ir.V3 {
			return
		}
		checkLimitsAreOn(p)
		checkFaultsAreOn(p)
		checkJWTRules(p)
		checkClientCertificates(p)
		checkFilterReferences(p)
		checkDescriptors(p)
		checkStages(p)
	},
})

const (
	bucketExample = "token_bucket: {max_tokens: 100, fill_interval: 1s}"
	alwaysOn      = "filter_enabled: {default_value: {numerator: 100}}\n" +
		"filter_enforced: {default_value: {numerator: 100}}"
)

func checkFaultsAreOn(p *pass) {
	const help = "add percentage: {numerator: 100}, or a smaller share"
	// The runtime can give a share, so only a fault that names none of its keys is surely idle.
	for fault, r := range origin.Each[*faultv3.HTTPFault](p.Index) {
		abort, delay := fault.GetAbort(), fault.GetDelay()
		if r.Damaged {
			continue
		}
		hasStatus := abort != nil && abort.GetHeaderAbort() == nil
		if hasStatus && abort.GetPercentage() == nil && fault.GetAbortPercentRuntime() == "" {
			p.report(r.At().Field("abort").Key(), "this abort has no percentage, so it applies to no request", help)
		}
		if delay.GetFixedDelay() != nil && delay.GetPercentage() == nil && fault.GetDelayPercentRuntime() == "" {
			p.report(r.At().Field("delay").Key(), "this delay has no percentage, so it applies to no request", help)
		}
	}
	for limit, r := range origin.Each[*bandwidthv3.BandwidthLimit](p.Index) {
		if limit.GetLimitKbps() != nil && r.At().Field("enable_mode").Absent && !r.Damaged {
			p.report(r.At().Field("limit_kbps"), "enable_mode is DISABLED by default, so this limit does nothing",
				"add enable_mode: REQUEST, RESPONSE or REQUEST_AND_RESPONSE")
		}
	}
}

// checkJWTRules reports a rule that an earlier one with a shorter prefix hides.
func checkJWTRules(p *pass) {
	for config := range origin.Each[*jwtv3.JwtAuthentication](p.Index) {
		rules := config.GetRules()
		for i, rule := range rules {
			hides := func(earlier *jwtv3.RequirementRule) bool { return p.hides(earlier.GetMatch(), rule.GetMatch()) }
			if first := slices.IndexFunc(rules[:i], hides); first >= 0 {
				found := p.report(p.Index.At(rule).Field("match"),
					"this rule never applies, since an earlier one matches first", "move it above that one")
				found.relate(p.Index.At(rules[first]).Field("match"), "this rule takes all its requests")
			}
		}
	}
}

// hides reports whether a match that is only a prefix takes every path of a later one.
func (p *pass) hides(earlier, later *routev3.RouteMatch) bool {
	first, second := p.MatchConds(earlier), p.MatchConds(later)
	isPlainPrefix := len(first) == 1 && first[0].Op == router.Prefix
	return isPlainPrefix && second[0].Certain() && !second[0].Fold && first[0].Passes(cmp.Or(second[0].Start(), "/"))
}

func checkClientCertificates(p *pass) {
	for context, r := range origin.Each[*tlsv3.DownstreamTlsContext](p.Index) {
		neverAsks := resource.CertificateUseOf(context) == resource.NeverAsks
		if context.GetRequireClientCertificate().GetValue() && neverAsks && !r.Damaged {
			p.report(r.At().Field("require_client_certificate"),
				"without a validation_context Envoy asks for no certificate, so any client can connect",
				"add a validation_context with trusted_ca under common_tls_context")
		}
	}
}

// checkFilterReferences reports the per-route configs that need something which their filter lacks.
func checkFilterReferences(p *pass) {
	for _, m := range p.managersWith(extension.KindJWT, extension.KindLua, extension.KindExtAuthz) {
		p.eachLevel(func(level router.Level, _ *origin.Record) {
			for _, f := range m.Filters() {
				if config := level.GetTypedPerFilterConfig()[f.Name]; config != nil && f.IsKnown() {
					p.checkReference(f, p.FilterConfig(config))
				}
			}
		})
	}
}

func (p *pass) checkReference(f *manager.Filter, perRoute proto.Message) {
	at := p.Index.At(perRoute)
	switch config := f.Config.(type) {
	case *jwtv3.JwtAuthentication:
		own, _ := perRoute.(*jwtv3.PerRouteConfig)
		names := slices.Sorted(maps.Keys(config.GetRequirementMap()))
		p.checkDefined(f, at.Field("requirement_name"), own.GetRequirementName(), names,
			"requirement_map", "every request here gets 403")
	case *luav3.Lua:
		own, _ := perRoute.(*luav3.LuaPerRoute)
		names := slices.Sorted(maps.Keys(config.GetSourceCodes()))
		p.checkDefined(f, at.Field("name"), own.GetName(), names, "source_codes", "no script runs here")
	case *authzv3.ExtAuthz:
		own, _ := perRoute.(*authzv3.ExtAuthzPerRoute)
		settings := own.GetCheckSettings()
		callsOverHTTP := config.GetHttpService() != nil && settings.GetGrpcService() == nil
		if callsOverHTTP && len(settings.GetContextExtensions()) > 0 {
			found := p.report(at.Field("check_settings", "context_extensions").Key(),
				"context_extensions go only to a gRPC server, and "+filterName(f)+" calls one over HTTP",
				"tell the routes apart by their paths on the server, or use grpc_service")
			found.relate(filterPlace(f), "the filter is here")
		}
	}
}

// checkDefined reports a name that is not among those in a field of a filter's config.
func (p *pass) checkDefined(f *manager.Filter, at origin.Place, name string, defined []string, field, result string) {
	if !p.known(name) || slices.Contains(defined, name) || slices.ContainsFunc(defined, p.Index.HasPlaceholder) {
		return
	}
	message := "the " + field + " of " + filterName(f) + " has no " + phrase.Quote(name) + ", so " + result
	found := p.report(at.Value(), message, spell.Nearest(name, defined).Help("add it there"))
	found.relate(f.At(f.Config).Field(field).Key(), "the filter is here")
}

package lint

import (
	"slices"
	"strconv"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	corsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/cors/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       "broken-cors",
	Severity: ir.Warning,
	Summary:  "A CORS policy cannot work.",
	Explanation: `A browser's origin is a scheme, a host and perhaps a port, with no slash after it.
		A policy needs an origin. The preflight is an OPTIONS request without the real request's
		headers or credentials. It must reach a route that has the policy, and get to the CORS filter
		before any filter for auth. That filter skips redirects and direct responses. One typed policy
		hides all cors fields.`,
	Bad:  corsExample("exact: www.example.com"),
	Good: corsExample("exact: 'https://www.example.com'"),
	run:  checkCORS,
})

var openCORS = declare(Rule{
	ID:       ruleid.OpenCORS,
	Severity: ir.Note,
	Summary:  "Any site may send requests with the user's credentials.",
	Explanation: `Envoy echoes the request's origin, so browsers do not refuse this as they would a
		literal *. Attribute routes always allow any origin.`,
	Bad:  corsExample(`exact: "*"`, "allow_credentials: true"),
	Good: corsExample("exact: 'https://www.example.com'", "allow_credentials: true"),
})

func corsExample(origin string, fields ...string) string {
	origins := "allow_origin_string_match: [{" + origin + "}]"
	return filterConfig("cors", filters+"cors.v3.CorsPolicy", append([]string{origins}, fields...)...)
}

func checkCORS(p *pass) {
	policies := 0
	for policy, r := range origin.Each[*corsv3.CorsPolicy](p.Index) {
		policies++
		p.checkPolicy(policy, r)
	}
	for policy, r := range origin.Each[*routev3.CorsPolicy](p.Index) {
		policies++
		p.checkPolicy(router.TypedCORS(policy), r)
	}
	if policies > 0 {
		p.eachRoute(p.checkEffectiveCORS)
		p.checkSkippedPolicies()
		p.checkAuthBeforeCORS()
		p.checkExposedStatus()
	}
}

func (p *pass) checkPolicy(policy *corsv3.CorsPolicy, r *origin.Record) {
	for _, allowed := range policy.GetAllowOriginStringMatch() {
		at := p.Index.At(allowed)
		if reason, help := p.originProblem(allowed); reason != "" {
			p.report(at, "no browser sends this origin: "+reason, help)
			continue
		}
		test := p.StringTest(allowed)
		// The reader of attribute routes has reported the origin that it adds itself.
		if test.Passes("*") && policy.GetAllowCredentials().GetValue() && !at.Has(source.Implied) {
			p.report(r.At().Field("allow_credentials"),
				"every origin is allowed, so any site may send requests with the user's credentials",
				"list the origins").as(openCORS)
		}
	}
	if _, err := strconv.Atoi(policy.GetMaxAge()); err != nil && p.known(policy.GetMaxAge()) {
		p.report(r.At().Field("max_age"),
			"max_age is sent as written, and browsers accept only a number of seconds",
			`write it as "86400"`)
	}
}

func (p *pass) originProblem(m *matcherv3.StringMatcher) (reason, help string) {
	text := m.GetExact() + m.GetPrefix()
	if !p.known(text) || text == "*" || text == "null" {
		return "", ""
	}
	_, afterScheme, hasScheme := strings.Cut(text, "://")
	_, path, hasPath := strings.Cut(afterScheme, "/")
	// A prefix such as "https" is the start of a scheme.
	startsWithHost := m.GetExact() != "" || strings.Contains(text, ".") || strings.HasPrefix(text, "localhost")
	switch {
	case strings.Contains(text, "*"):
		return "a * is a wildcard only when it stands alone", "use suffix or safe_regex"
	case strings.ContainsAny(text, ", "):
		return "it is a list", "give each origin an entry of its own"
	case !hasScheme && startsWithHost:
		return "it has no scheme", "write " + phrase.Quote("https://"+text)
	case hasPath:
		return "an origin has no path, not even a slash",
			"write " + phrase.Quote(strings.TrimSuffix(text, "/"+path))
	}
	return "", ""
}

// policyPlace returns where the most specific policy of a route was written, and
// whether it is a typed one.
func (p *pass) policyPlace(h *router.Host, route *routev3.Route) (at origin.Place, typed bool) {
	at = p.Index.At(h.Config.GetCors())
	if own := route.GetRoute().GetCors(); own != nil {
		at = p.Index.At(own)
	}
	for _, level := range h.FilterLevels(route, nil) {
		for _, config := range level.GetTypedPerFilterConfig() {
			if policy, ok := p.FilterConfig(config).(*corsv3.CorsPolicy); ok {
				at = p.Index.At(policy)
				typed = true
			}
		}
	}
	return at.Key(), typed
}

func (p *pass) checkEffectiveCORS(h *router.Host, e *router.Entry) {
	policy := h.CORS(e.Route, nil)
	if policy == nil || e.Route.GetRoute() == nil || isSwitchedOff(policy) {
		return
	}
	at, typed := p.policyPlace(h, e.Route)
	if at.Record == nil || at.Record.Damaged {
		return
	}
	old := e.Route.GetRoute().GetCors()
	allowsSomething := policy.GetAllowMethods() != "" || policy.GetAllowHeaders() != ""
	switch {
	case typed && old != nil:
		found := p.report(p.Index.At(old).Key(),
			"Envoy ignores cors, because a typed CORS policy applies to this route",
			"move it into typed_per_filter_config")
		found.relate(at, "this policy hides it")
	case allowsSomething && len(policy.GetAllowOriginStringMatch()) == 0:
		p.report(at, "this CORS policy allows no origin", "list the origins")
	case needsPreflight(policy):
		p.checkPreflight(h, e, policy)
	}
}

func isSwitchedOff(policy *corsv3.CorsPolicy) bool {
	enabled := policy.GetFilterEnabled()
	return enabled != nil && enabled.GetDefaultValue().GetNumerator() == 0
}

// policyOf returns the typed policy that one level of a table has, or nil.
func (p *pass) policyOf(level router.Level) *corsv3.CorsPolicy {
	for _, config := range level.GetTypedPerFilterConfig() {
		if policy, isPolicy := p.FilterConfig(config).(*corsv3.CorsPolicy); isPolicy && !isSwitchedOff(policy) {
			return policy
		}
	}
	return nil
}

// checkSkippedPolicies reports the policies that apply to no route which forwards.
func (p *pass) checkSkippedPolicies() {
	const help = "add access-control-allow-origin with response_headers_to_add, and give OPTIONS a route that does too"
	p.eachRoute(func(h *router.Host, e *router.Entry) {
		if policy := p.policyOf(e.Route); policy != nil && isAnsweredByEnvoy(e.Route) && !setsCORSHeader(h, e.Route) {
			p.report(p.Index.At(policy).Key(),
				"the CORS filter skips redirects and direct responses, so this policy does nothing", help)
		}
	})
	for _, h := range p.Hosts {
		routes := h.Config.GetRoutes()
		mayUseIt := func(route *routev3.Route) bool { return !isAnsweredByEnvoy(route) || setsCORSHeader(h, route) }
		hasReplies := slices.ContainsFunc(routes, func(route *routev3.Route) bool { return route.GetRedirect() == nil })
		if policy := p.policyOf(h.Config); policy != nil && hasReplies && !slices.ContainsFunc(routes, mayUseIt) {
			p.report(p.Index.At(policy).Key(),
				"the CORS filter skips direct responses, and no route of this host forwards, "+
					"so this policy does nothing", help)
		}
	}
}

func isAnsweredByEnvoy(route *routev3.Route) bool {
	return route.GetRedirect() != nil || route.GetDirectResponse() != nil
}

// setsCORSHeader reports whether the table itself allows an origin in the replies of a route.
func setsCORSHeader(h *router.Host, route *routev3.Route) bool {
	for _, level := range h.Levels(route) {
		for _, option := range level.GetResponseHeadersToAdd() {
			if router.Lower(option.GetHeader().GetKey()) == "access-control-allow-origin" {
				return true
			}
		}
	}
	return false
}

var hiddenStatus = declare(Rule{
	ID:       "hidden-grpc-status",
	Severity: ir.Note,
	Summary:  "A gRPC-Web listener's CORS policy does not expose grpc-status.",
	Explanation: `A call that fails at once has its status in the headers, which a page on another origin
		can read only if the policy exposes them.`,
	Bad:   grpcWebExample(),
	Good:  grpcWebExample("expose_headers: grpc-status, grpc-message"),
	needs: hasManager,
})

func grpcWebExample(fields ...string) string {
	return site{
		filters: []string{httpFilter("grpc_web.v3.GrpcWeb"), httpFilter("cors.v3.Cors")},
		routes:  corsExample("exact: 'https://www.example.com'", fields...),
		cluster: http2,
	}.String()
}

func (p *pass) checkExposedStatus() {
	if !p.hasKind(extension.KindGRPCWeb) || !p.hasKind(extension.KindCORS) {
		return
	}
	p.eachForward(func(h *router.Host, e *router.Entry, action *routev3.RouteAction) {
		policy := h.CORS(e.Route, nil)
		exposed := policy.GetExposeHeaders()
		mayExpose := substring.ContainsAny(router.Lower(exposed), "grpc-status", "*") || p.Index.HasPlaceholder(exposed)
		if policy == nil || isSwitchedOff(policy) || mayExpose {
			return
		}
		if at, _ := p.policyPlace(h, e.Route); at.Record != nil && !allClusters(p.clustersOf(action), speaksOnlyHTTP1) {
			p.report(at, "a page on another origin cannot read why a gRPC-Web call has failed",
				"add grpc-status and grpc-message to expose_headers").as(hiddenStatus)
		}
	})
}

package lint

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	corsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/cors/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID: "broken-cors", Severity: ir.Warning,
	Summary: "A CORS policy cannot work.",
	Explanation: `A browser's origin is a scheme, a host and perhaps a port, with no slash after it. A policy needs an origin. The preflight
is an OPTIONS request without the real request's headers, and must reach a route that has the policy. One typed policy hides all cors fields.`,
	Bad:  corsExample("exact: www.example.com"),
	Good: corsExample("exact: 'https://www.example.com'"),
	run:  checkCORS,
})

var openCORS = declare(Rule{
	ID: ruleid.OpenCORS, Severity: ir.Note,
	Summary:     "Any site may send requests with the user's credentials.",
	Explanation: `Envoy echoes the request's origin, so browsers do not refuse this as they would a literal *. Attribute routes always allow any origin.`,
	Bad:         corsExample(`exact: "*"`, "allow_credentials: true"),
	Good:        corsExample("exact: 'https://www.example.com'", "allow_credentials: true"),
})

func corsExample(origin string, fields ...string) string {
	return filterConfig("cors", filters+"cors.v3.CorsPolicy", append([]string{"allow_origin_string_match: [{" + origin + "}]"}, fields...)...)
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
	}
}

func (p *pass) checkPolicy(policy *corsv3.CorsPolicy, r *origin.Record) {
	for _, allowed := range policy.GetAllowOriginStringMatch() {
		at, test := p.Index.At(allowed), p.StringTest(allowed)
		if reason, help := originProblem(allowed); reason != "" {
			p.report(at, "no browser sends this origin: "+reason, help)
		} else if test.Passes("*") && policy.GetAllowCredentials().GetValue() && !at.Has(source.Implied) {
			p.report(r.At().Field("allow_credentials"), "every origin is allowed, so any site may send requests with the user's credentials", "list the origins").as(openCORS)
		}
	}
	if _, err := strconv.Atoi(policy.GetMaxAge()); err != nil && known(policy.GetMaxAge()) {
		p.report(r.At().Field("max_age"), "max_age is sent as it stands, and browsers take only a number of seconds", `write it as "86400"`)
	}
}

func originProblem(m *matcherv3.StringMatcher) (reason, help string) {
	text := m.GetExact() + m.GetPrefix()
	_, host, hasScheme := strings.Cut(text, "://")
	switch {
	case !known(text) || text == "*" || text == "null":
	case strings.Contains(text, "*"):
		return "a * is a wildcard only when it stands alone", "use suffix or safe_regex"
	case strings.ContainsAny(text, ", "):
		return "it is a list", "give each origin an entry of its own"
	case !hasScheme && (m.GetExact() != "" || strings.Contains(text, ".") || strings.HasPrefix(text, "localhost")):
		return "it has no scheme", "write " + phrase.Quote("https://"+text)
	case strings.Contains(host, "/"):
		return "an origin has no path, not even a slash", "write " + phrase.Quote(text[:len(text)-len(host)+strings.IndexByte(host, '/')])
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
				at, typed = p.Index.At(policy), true
			}
		}
	}
	return at.Key(), typed
}

func (p *pass) checkEffectiveCORS(h *router.Host, e *router.Entry) {
	policy := h.CORS(e.Route, nil)
	if policy == nil || e.Route.GetRoute() == nil || policy.GetFilterEnabled() != nil && policy.GetFilterEnabled().GetDefaultValue().GetNumerator() == 0 {
		return
	}
	at, typed := p.policyPlace(h, e.Route)
	needsPreflight := policy.GetAllowHeaders() != "" || slices.ContainsFunc([]string{"PUT", "DELETE", "PATCH", "*"},
		func(method string) bool { return strings.Contains(policy.GetAllowMethods(), method) })
	switch old := e.Route.GetRoute().GetCors(); {
	case at.Record == nil || at.Record.Damaged:
	case typed && old != nil:
		p.report(p.Index.At(old).Key(), "Envoy ignores cors, since a typed CORS policy applies to this route", "move it into typed_per_filter_config").relate(at, "this policy hides it")
	case len(policy.GetAllowOriginStringMatch()) == 0 && policy.GetAllowMethods()+policy.GetAllowHeaders() != "":
		p.report(at, "this CORS policy allows no origin", "list the origins")
	case needsPreflight:
		p.checkPreflight(h, e)
	}
}

func (p *pass) checkPreflight(h *router.Host, e *router.Entry) {
	i := slices.IndexFunc(e.Conds, func(c router.Cond) bool {
		return c.On == router.OnHeader && c.Name == router.Method && c.Certain() && c.Passes("OPTIONS") == c.Invert
	})
	if i < 0 {
		return
	}
	r := example(h, e)
	if r == nil {
		return
	}
	preflight := router.NewRequest("OPTIONS", r.Headers.Value(router.Authority), r.Headers.Value(router.Path), r.Headers.Value(router.Scheme))
	preflight.Headers.Add("origin", "https://www.example.com")
	preflight.Headers.Add("access-control-request-method", r.Headers.Value(router.Method))
	if taker, unsure := h.Match(preflight); unsure == nil && (taker == nil || taker.Route == nil) {
		p.report(p.condPlace(&e.Conds[i]), fmt.Sprintf("the preflight, OPTIONS %s, has no route and gets 404", r.Headers.Value(router.Path)), "let this route match OPTIONS too")
	}
}

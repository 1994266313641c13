package lint

import (
	"fmt"
	"net/http"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	corsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/cors/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/router"
)

// The checks here follow a browser's preflight, for the rule broken-cors.

// needsPreflight reports whether a policy allows something that a browser asks about first.
func needsPreflight(policy *corsv3.CorsPolicy) bool {
	methods := policy.GetAllowMethods()
	return policy.GetAllowHeaders() != "" || substring.ContainsAny(methods, "PUT", "DELETE", "PATCH", "*")
}

// preflightOf returns the request that a browser sends before another.
func preflightOf(r *router.Request) *router.Request {
	headers := r.Headers
	preflight := router.NewRequest(http.MethodOptions,
		headers.Value(router.Authority), headers.Value(router.Path), headers.Value(router.Scheme))
	preflight.Headers.Add("origin", "https://www.example.com")
	preflight.Headers.Add("access-control-request-method", headers.Value(router.Method))
	return preflight
}

// stopsPreflight reports whether a condition asks for something that a page's request may have
// under a policy, and its preflight does not.
func stopsPreflight(c *router.Cond, policy *corsv3.CorsPolicy) bool {
	if c.On != router.OnHeader || !c.Certain() {
		return false
	}
	if c.Name == router.Method {
		return c.Passes(http.MethodOptions) == c.Invert
	}
	allowed := router.Tokens(router.Lower(policy.GetAllowHeaders()))
	isFromPage := slices.Contains(allowed, c.Name) && c.Field != "grpc"
	return isFromPage && !c.IfMissing && !c.Invert
}

// checkPreflight reports a route whose preflight goes where no policy answers it.
func (p *pass) checkPreflight(h *router.Host, e *router.Entry, policy *corsv3.CorsPolicy) {
	i := slices.IndexFunc(e.Conds, func(c router.Cond) bool { return stopsPreflight(&c, policy) })
	if i < 0 && !p.mayLosePreflight(h, e) {
		return
	}
	r := p.exampleRequest(h, e)
	if r == nil {
		return
	}
	preflight := preflightOf(r)
	taker, unsure := h.Match(preflight)
	if unsure != nil || taker != nil && taker.Route != nil && p.mayAnswer(h, taker) {
		return
	}
	at := p.Index.At(e.Route).Field("match").Key()
	help := "add a route for OPTIONS that has the policy, before the other"
	if i >= 0 {
		at = p.condPlace(&e.Conds[i])
		help = "add a route for OPTIONS on this path that has the policy"
	}
	if i >= 0 && e.Conds[i].Name == router.Method {
		help = "let this route match OPTIONS too"
	}
	if taker == nil || taker.Route == nil {
		p.report(at, fmt.Sprintf("the preflight, %s, has no route and gets 404", requestLine(preflight)), help)
		return
	}
	found := p.report(at, fmt.Sprintf("the preflight, %s, goes to another route", requestLine(preflight)), help)
	reason := "this route has no CORS policy"
	if isAnsweredByEnvoy(taker.Route) {
		reason = "the CORS filter skips this route, since it does not forward"
	}
	found.relate(p.Index.At(taker.Route).Field("match").Key(), reason)
}

// mayLosePreflight reports whether an earlier route picks out requests by their method, or by a
// header that they lack. Only such a route can take the preflight of a route that would match it.
func (p *pass) mayLosePreflight(h *router.Host, e *router.Entry) bool {
	picksPreflights := func(c router.Cond) bool {
		return c.On == router.OnHeader && (c.IfMissing || c.Name == router.Method && !stopsPreflight(&c, nil))
	}
	// A host with more routes than this on one path is generated, and too slow to search.
	const maxSearched = 64
	for i, other := range h.Overlapping(e.Start()) {
		if other.Position >= e.Position || i == maxSearched {
			break
		}
		if slices.ContainsFunc(other.Conds, picksPreflights) && !p.mayAnswer(h, other) {
			return true
		}
	}
	return false
}

// mayAnswer reports whether a route may give a preflight its CORS headers.
func (p *pass) mayAnswer(h *router.Host, e *router.Entry) bool {
	if e.Route == nil || p.Index.Damaged(e.Route) || setsCORSHeader(h, e.Route) {
		return true
	}
	if isAnsweredByEnvoy(e.Route) {
		return false
	}
	// A route that is written for OPTIONS leaves them to its upstream on purpose.
	isForOptions := slices.ContainsFunc(e.Conds, func(c router.Cond) bool { return c.Name == router.Method })
	hasOwnConfigs := func(c *router.WeightedCluster) bool { return len(c.GetTypedPerFilterConfig()) > 0 }
	return isForOptions || h.CORS(e.Route, nil) != nil ||
		slices.ContainsFunc(e.Route.GetRoute().GetWeightedClusters().GetClusters(), hasOwnConfigs)
}

// checkAuthBeforeCORS reports the filters for auth that get a preflight before the CORS filter can answer it.
func (p *pass) checkAuthBeforeCORS() {
	if !p.hasKind(manager.AuthKinds...) {
		return
	}
	for _, m := range p.managersWith(extension.KindCORS) {
		filters := m.Filters()
		position := slices.IndexFunc(filters, func(f *manager.Filter) bool { return f.Kind == extension.KindCORS })
		for _, f := range filters[:max(position, 0)] {
			if f.IsAuth() {
				p.checkEarlyAuth(f, filters[position])
			}
		}
	}
}

// maxExamples bounds the routes of a table for which a rule seeks a request, to show one mistake of a filter.
const maxExamples = 200

func (p *pass) checkEarlyAuth(auth, cors *manager.Filter) {
	tries := maxExamples
	p.eachForward(func(h *router.Host, e *router.Entry, _ *routev3.RouteAction) {
		policy := h.CORS(e.Route, nil)
		pass := cors.On(h, e.Route, nil)
		if tries == 0 || policy == nil || isSwitchedOff(policy) || pass.IsOff || !needsPreflight(policy) {
			return
		}
		tries--
		for _, r := range p.examplesFor(h, e, auth, "") {
			if p.takesPreflight(auth, h, preflightOf(r)) {
				p.reportEarlyAuth(auth, cors, preflightOf(r))
				tries = 0
				return
			}
		}
	})
}

func (p *pass) takesPreflight(auth *manager.Filter, h *router.Host, preflight *router.Request) bool {
	e := sureMatch(h, preflight)
	if e == nil {
		return false
	}
	pass := auth.On(h, e.Route, nil)
	return pass.Challenges(preflight, p.Table) == router.Yes
}

func (p *pass) reportEarlyAuth(auth, cors *manager.Filter, preflight *router.Request) {
	fate := "refuses"
	if auth.Kind == extension.KindExtAuthz {
		fate = "asks its server about"
	}
	message := fmt.Sprintf("%s runs before CORS, and %s the preflight, %s, which has no credentials",
		filterName(auth), fate, requestLine(preflight))
	otherWay := phrase.If(auth.Kind == extension.KindJWT, ", or set bypass_cors_preflight")
	found := p.report(filterPlace(auth), message, "move the CORS filter above it"+otherWay)
	found.relate(filterPlace(cors), "the CORS filter is here")
	p.relateTable(found)
}

package manager

import (
	"maps"
	"slices"

	policyv3 "github.com/envoyproxy/go-control-plane/envoy/config/rbac/v3"
	rbacv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/rbac/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"

	"github.com/routec/routec/internal/envoy/router"
)

// denies judges the RBAC policies that look only at a request's path and headers.
func (p *Pass) denies(config *rbacv3.RBAC, r *router.Request, routes *router.Table) router.Answer {
	judge := rbacJudge{context: p.context, request: r}
	if perRoute, isSet := p.RouteConfig().(*rbacv3.RBACPerRoute); isSet {
		config = perRoute.GetRbac()
		judge.context = routes
	}
	rules := config.GetRules()
	switch {
	case config.GetMatcher() != nil || judge.context.Index.Damaged(config):
		return router.CannotTell
	case rules == nil || rules.GetAction() == policyv3.RBAC_LOG:
		return router.No
	}
	matches := anyOf(slices.Collect(maps.Values(rules.GetPolicies())), judge.policy)
	if rules.GetAction() == policyv3.RBAC_DENY {
		return matches
	}
	return not(matches)
}

type rbacJudge struct {
	context *router.Table
	request *router.Request
}

func (j rbacJudge) policy(policy *policyv3.Policy) router.Answer {
	parts := []router.Answer{
		anyOf(policy.GetPermissions(), j.permission),
		anyOf(policy.GetPrincipals(), j.principal),
		yesIf(policy.GetCondition() == nil && policy.GetCheckedCondition() == nil),
	}
	return allOf(parts, func(a router.Answer) router.Answer { return a })
}

func (j rbacJudge) permission(permission *policyv3.Permission) router.Answer {
	switch rule := permission.GetRule().(type) {
	case *policyv3.Permission_Any:
		return router.Yes
	case *policyv3.Permission_AndRules:
		return allOf(rule.AndRules.GetRules(), j.permission)
	case *policyv3.Permission_OrRules:
		return anyOf(rule.OrRules.GetRules(), j.permission)
	case *policyv3.Permission_NotRule:
		return not(j.permission(rule.NotRule))
	case *policyv3.Permission_Header:
		return matchesHeader(j.context, rule.Header, j.request)
	case *policyv3.Permission_UrlPath:
		return j.path(rule.UrlPath)
	}
	return router.CannotTell
}

func (j rbacJudge) principal(principal *policyv3.Principal) router.Answer {
	switch id := principal.GetIdentifier().(type) {
	case *policyv3.Principal_Any:
		return router.Yes
	case *policyv3.Principal_AndIds:
		return allOf(id.AndIds.GetIds(), j.principal)
	case *policyv3.Principal_OrIds:
		return anyOf(id.OrIds.GetIds(), j.principal)
	case *policyv3.Principal_NotId:
		return not(j.principal(id.NotId))
	case *policyv3.Principal_Header:
		return matchesHeader(j.context, id.Header, j.request)
	case *policyv3.Principal_UrlPath:
		return j.path(id.UrlPath)
	}
	return router.CannotTell
}

func (j rbacJudge) path(m *matcherv3.PathMatcher) router.Answer {
	test := j.context.StringTest(m.GetPath())
	if test.Op == router.Undecidable {
		return router.CannotTell
	}
	path, _ := router.SplitPath(j.request.Headers.Value(router.Path))
	return router.AnswerOf(test.Passes(path))
}

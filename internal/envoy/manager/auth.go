package manager

import (
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	apikeyv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/api_key_auth/v3"
	basicv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/basic_auth/v3"
	authzv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/ext_authz/v3"
	jwtv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/jwt_authn/v3"
	oauthv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/oauth2/v3"
	rbacv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/rbac/v3"

	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/router"
)

// AuthKinds are the kinds of filter that decide who may pass.
var AuthKinds = []string{
	"api_key_auth", "basic_auth", extension.KindExtAuthz, extension.KindJWT, "oauth2", extension.KindRBAC,
}

// IsAuth reports whether the filter is of one of the AuthKinds.
func (f *Filter) IsAuth() bool { return slices.Contains(AuthKinds, f.Kind) }

// Challenges says whether the filter stops a request that has no credentials, or asks a server about
// it. routes is the table that has the filter's per-route configs.
func (p *Pass) Challenges(r *router.Request, routes *router.Table) router.Answer {
	if p.IsDisabled() || !p.IsAuth() {
		return router.No
	}
	if !p.IsKnown() || slices.Contains(p.routeConfigs, nil) {
		return router.CannotTell
	}
	switch config := p.Config.(type) {
	case *jwtv3.JwtAuthentication:
		return p.demandsToken(config, r)
	case *rbacv3.RBAC:
		return p.denies(config, r, routes)
	case *basicv3.BasicAuth:
		return router.AnswerOf(!config.GetAllowMissing())
	case *oauthv3.OAuth2:
		return p.redirectsToLogin(config, r)
	case *apikeyv3.ApiKeyAuth:
		return yesIf(len(config.GetKeySources()) > 0)
	case *authzv3.ExtAuthz:
		isAlwaysOn := config.GetFilterEnabled() == nil && config.GetFilterEnabledMetadata() == nil
		return yesIf(isAlwaysOn && !config.GetShadowMode())
	}
	return router.CannotTell
}

func (p *Pass) demandsToken(config *jwtv3.JwtAuthentication, r *router.Request) router.Answer {
	if config.GetBypassCorsPreflight() && isPreflight(r) {
		return router.No
	}
	if perRoute, isSet := p.RouteConfig().(*jwtv3.PerRouteConfig); isSet {
		return needsToken(config, nil, perRoute.GetRequirementName())
	}
	for _, rule := range config.GetRules() {
		switch matches, _ := router.EvalAll(p.context.MatchConds(rule.GetMatch()), r); matches {
		case router.Yes:
			return needsToken(config, rule.GetRequires(), rule.GetRequirementName())
		case router.CannotTell:
			return router.CannotTell
		}
	}
	return not(yesIf(config.GetFilterStateRules() == nil))
}

// needsToken judges a requirement, which is given either itself or by its name.
func needsToken(config *jwtv3.JwtAuthentication, requirement *jwtv3.JwtRequirement, name string) router.Answer {
	if name != "" {
		requirement = config.GetRequirementMap()[name]
		if requirement == nil {
			return router.CannotTell
		}
	}
	return router.AnswerOf(failsWithoutToken(requirement))
}

func failsWithoutToken(requirement *jwtv3.JwtRequirement) bool {
	passes := func(r *jwtv3.JwtRequirement) bool { return !failsWithoutToken(r) }
	if choices := requirement.GetRequiresAny().GetRequirements(); len(choices) > 0 {
		return !slices.ContainsFunc(choices, passes)
	}
	return requirement.GetProviderName() != "" ||
		requirement.GetProviderAndAudiences() != nil ||
		slices.ContainsFunc(requirement.GetRequiresAll().GetRequirements(), failsWithoutToken)
}

func (p *Pass) redirectsToLogin(config *oauthv3.OAuth2, r *router.Request) router.Answer {
	if config.GetConfig() == nil || p.RouteConfig() != nil || len(config.GetConfig().GetAllowFailedMatcher()) > 0 {
		return router.CannotTell
	}
	return not(anyOf(config.GetConfig().GetPassThroughMatcher(), func(m *routev3.HeaderMatcher) router.Answer {
		return matchesHeader(p.context, m, r)
	}))
}

func matchesHeader(context *router.Table, m *routev3.HeaderMatcher, r *router.Request) router.Answer {
	answer, _ := router.EvalAll(context.HeaderConds([]*routev3.HeaderMatcher{m}, nil), r)
	return answer
}

package manager

import (
	"slices"

	apikeyv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/api_key_auth/v3"
	basicv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/basic_auth/v3"
	authzv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/ext_authz/v3"
	mutationv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/header_mutation/v3"
	jwtv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/jwt_authn/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"

	"github.com/routec/routec/internal/envoy/router"
)

// Adds reports whether the filter's config on the listener names a header, given in lower case, as one
// that it puts on requests. A pattern that takes any header does not count.
func (f *Filter) Adds(header string) bool {
	isIt := func(name string) bool { return router.Lower(name) == header }
	switch config := f.Config.(type) {
	case *authzv3.ExtAuthz:
		reply := config.GetHttpService().GetAuthorizationResponse()
		return f.lists(reply.GetAllowedUpstreamHeaders(), header) ||
			f.lists(reply.GetAllowedUpstreamHeadersToAppend(), header)
	case *jwtv3.JwtAuthentication:
		return slices.ContainsFunc(claimHeaders(config), isIt)
	case *mutationv3.HeaderMutation:
		return slices.ContainsFunc(config.GetMutations().GetRequestMutations(), func(m *router.Mutation) bool {
			return isIt(m.GetAppend().GetHeader().GetKey())
		})
	case *basicv3.BasicAuth:
		return isIt(config.GetForwardUsernameHeader())
	case *apikeyv3.ApiKeyAuth:
		return isIt(config.GetForwarding().GetHeader())
	}
	return false
}

func (f *Filter) lists(patterns *matcherv3.ListStringMatcher, header string) bool {
	return slices.ContainsFunc(patterns.GetPatterns(), func(m *matcherv3.StringMatcher) bool {
		test := f.context.StringTest(m)
		isNarrow := test.Op != router.Undecidable && !test.Passes("x-any-other")
		return isNarrow && test.Passes(header) || router.Lower(m.GetExact()) == header
	})
}

func claimHeaders(config *jwtv3.JwtAuthentication) (names []string) {
	for _, provider := range config.GetProviders() {
		names = append(names, provider.GetForwardPayloadHeader())
		for _, claim := range provider.GetClaimToHeaders() {
			names = append(names, claim.GetHeaderName())
		}
	}
	return names
}

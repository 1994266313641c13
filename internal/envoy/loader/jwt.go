package loader

import (
	"maps"
	"net/url"

	jwtv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/jwt_authn/v3"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/ruleid"
)

const jwtTypes = httpFilters + "jwt_authn.v3."

func jwtFacts() table {
	return table{
		jwtTypes + "JwtRequirement":   {provider("provider_name"), provider("provider_and_audiences.provider_name")},
		jwtTypes + "RequirementRule":  {code(checkRequirementName), code(passOverUnusedConditions)},
		jwtTypes + "JwtClaimToHeader": {required("claim_name", "claim_path"), apart("claim_name", "claim_path")},
		jwtTypes + "JwtProvider": {
			each("local_jwks", checkKeySet),
			each("remote_jwks.http_uri.uri", checkURL),
		},
	}
}

// provider says that the text at a path names one of the JWT filter's providers.
func provider(p path) fact {
	return fact{paths: []path{p}, check: func(c *checker, m message) {
		config := enclosing[*jwtv3.JwtAuthentication](c, m)
		if config == nil || !c.isSure(config, "providers") {
			return
		}
		for _, v := range c.values(m, p) {
			c.checkReference(v.String(), v.at, c.defines(maps.Keys(config.GetProviders())), "JWT provider")
		}
	}}
}

func checkRequirementName(c *checker, rule *jwtv3.RequirementRule) {
	if config := enclosing[*jwtv3.JwtAuthentication](c, rule); config != nil && c.isSure(config, "requirement_map") {
		defined := c.defines(maps.Keys(config.GetRequirementMap()))
		c.checkReference(rule.GetRequirementName(), c.at(rule, "requirement_name"), defined, "JWT requirement")
	}
}

// A rule's match has the type of a route's, but looks only at the path, the headers and the query.
func passOverUnusedConditions(c *checker, rule *jwtv3.RequirementRule) {
	for _, field := range []path{"match.filter_state", "match.dynamic_metadata", "match.cookies"} {
		for _, v := range c.values(rule, field) {
			c.passOver(v.message())
		}
	}
}

// keySet matches the outline of a JWKS. Envoy's reader takes more than strict JSON.
var keySet = lazy.Regexp(`(?s)^\s*\{.*\bkeys\b.*\bkty\b.*\}\s*$`)

// checkKeySet looks at the form of an inline JWKS, and not at its keys.
func checkKeySet(c *checker, v value) {
	if text, isKnown := c.inlineText(v); isKnown && !keySet().MatchString(text) {
		c.refuse(v.at.Key(), ruleid.FilterConfig, `local_jwks must be a JSON object with a list of "keys"`,
			"a key in PEM form must be converted to a JWK")
	}
}

func checkURL(c *checker, v value) {
	if parsed, err := url.Parse(v.String()); c.known(v.String()) && err == nil && parsed.Host == "" {
		c.refuse(v.at.Value(), ruleid.FilterConfig, v.at.Name()+" must be a whole URL", "start it with https://")
	}
}

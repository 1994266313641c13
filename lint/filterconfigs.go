package lint

import (
	"fmt"
	"strings"
	"time"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	limitv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/common/ratelimit/v3"
	basicauthv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/basic_auth/v3"
	tometadatav3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/header_to_metadata/v3"
	jsonmetadatav3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/json_to_metadata/v3"
	locallimitv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/local_ratelimit/v3"
	oauthv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/oauth2/v3"
	ratelimitv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/ratelimit/v3"
	typev3 "github.com/envoyproxy/go-control-plane/envoy/type/v3"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       ruleid.FilterConfig,
	Severity: ir.Error,
	Summary:  "A filter refuses its config.",
	Explanation: `Some filters have checks beyond their protos. routec knows those of the usual
		filters, on a route and on the listener. It does not compile Lua or CEL, or open files.`,
	Bad:      localLimitExample(),
	Good:     localLimitExample(bucketExample, alwaysOn),
	anywhere: true,
	run: func(p *pass) {
		checkLocalLimits(p)
		checkFilterLimits(p)
		checkBasicAuth(p)
		checkOAuth(p)
		checkMetadataRules(p)
	},
})

func localLimitExample(fields ...string) string {
	fields = append([]string{"stat_prefix: web"}, fields...)
	return filterConfig("local_ratelimit", filters+"local_ratelimit.v3.LocalRateLimit", fields...)
}

// isSoundOnRoute reports whether a filter's config was read whole, and is not the listener's.
func isSoundOnRoute(r *origin.Record) bool { return !r.Damaged && isPerRoute(r) }

func isPerRoute(r *origin.Record) bool {
	return r != nil && (r.Field == "typed_per_filter_config" || isPerRoute(r.Parent))
}

func checkMetadataRules(p *pass) {
	const message = "on a route, this filter needs request_rules or response_rules"
	for config, r := range origin.Each[*tometadatav3.Config](p.Index) {
		if len(config.GetRequestRules()) == 0 && len(config.GetResponseRules()) == 0 && isSoundOnRoute(r) {
			p.report(r.At().Key(), message, "")
		}
	}
	for config, r := range origin.Each[*jsonmetadatav3.JsonToMetadata](p.Index) {
		if config.GetRequestRules() == nil && config.GetResponseRules() == nil && isSoundOnRoute(r) {
			p.report(r.At().Key(), message, "")
		}
	}
}

func checkLocalLimits(p *pass) {
	for config, r := range origin.Each[*locallimitv3.LocalRateLimit](p.Index) {
		if r.Damaged {
			continue
		}
		bucket := config.GetTokenBucket()
		if bucket == nil && isSoundOnRoute(r) {
			p.report(r.At().Key(), "on a route, the local rate limit needs token_bucket", "")
		}
		// Envoy counts whole milliseconds, and reads 0 as no bucket.
		if bucket.GetFillInterval().AsDuration() >= time.Millisecond {
			p.checkBucket(bucket)
		}
		seen := map[string]bool{}
		for _, descriptor := range config.GetDescriptors() {
			p.checkBucket(descriptor.GetTokenBucket())
			entries := p.JSON(&limitv3.LocalRateLimitDescriptor{Entries: descriptor.GetEntries()})
			if seen[entries] {
				p.report(p.Index.At(descriptor), "this descriptor is listed twice", "remove one")
			}
			seen[entries] = true
		}
	}
}

func (p *pass) checkBucket(bucket *typev3.TokenBucket) {
	const minFillInterval = 50 * time.Millisecond
	if bucket.GetMaxTokens() > 0 && bucket.GetFillInterval().AsDuration() < minFillInterval {
		p.report(p.Index.At(bucket).Field("fill_interval"),
			"fill_interval must be at least 0.05s",
			"add more tokens, less often")
	}
}

// checkFilterLimits covers the rate limits in a filter's own config, which are stricter than a route's.
func checkFilterLimits(p *pass) {
	for limit, r := range origin.Each[*routev3.RateLimit](p.Index) {
		_, isLocal := r.Parent.Msg.(*locallimitv3.LocalRateLimit)
		_, isGlobal := r.Parent.Msg.(*ratelimitv3.RateLimitPerRoute)
		if r.Damaged || !isLocal && !isGlobal {
			continue
		}
		unsupported := []presence{
			{"stage", limit.GetStage() != nil},
			{"disable_key", limit.GetDisableKey() != ""},
			{"limit", isLocal && limit.GetLimit() != nil},
		}
		for _, f := range unsupported {
			if f.isSet {
				message := f.field + " is not supported in this filter's own rate_limits"
				p.report(r.At().Field(f.field).Key(), message, "remove it")
			}
		}
		if hits := limit.GetHitsAddend(); hits != nil {
			p.checkHitsAddend(hits)
		}
	}
}

func (p *pass) checkHitsAddend(hits *routev3.RateLimit_HitsAddend) {
	p.exactlyOne(p.Index.Record(hits), "hits_addend",
		presence{"number", hits.GetNumber() != nil},
		presence{"format", hits.GetFormat() != ""})
	if !p.known(hits.GetFormat()) {
		return
	}
	if parts, err := format.Parse(hits.GetFormat()); err != nil || len(parts) != 1 {
		p.report(p.Index.At(hits).Field("format").Value(),
			"format must be one command that Envoy knows",
			"write it as %BYTES_RECEIVED%")
	}
}

// htpasswdLine matches a comment, a blank line, or a user with a SHA-1 hash in base64.
var htpasswdLine = lazy.Regexp(`^(?:#.*|([^:]+):\{SHA\}.{28})?$`)

func checkBasicAuth(p *pass) {
	for config, r := range origin.Each[*basicauthv3.BasicAuthPerRoute](p.Index) {
		p.checkUsers(config.GetUsers(), r.At().Field("users").Key())
	}
	for config, r := range origin.Each[*basicauthv3.BasicAuth](p.Index) {
		p.checkUsers(config.GetUsers(), r.At().Field("users").Key())
	}
}

func (p *pass) checkUsers(list *corev3.DataSource, at origin.Place) {
	text := router.InlineText(list)
	if !p.known(text) {
		return
	}
	users := map[string]bool{}
	for i, line := range strings.Split(text, "\n") {
		found := htpasswdLine().FindStringSubmatch(strings.TrimSpace(line))
		if found == nil {
			message := fmt.Sprintf("line %d of users is not a name, a colon, {SHA} and a hash", i+1)
			p.report(at, message, "make the list with htpasswd -s")
			continue
		}
		user := found[1]
		if user != "" && users[user] {
			p.report(at, fmt.Sprintf("line %d of users repeats a name", i+1), "remove one")
		}
		users[user] = true
	}
}

func checkOAuth(p *pass) {
	for config, r := range origin.Each[*oauthv3.OAuth2Config](p.Index) {
		needsSecret := config.GetAuthType() != oauthv3.OAuth2Config_TLS_CLIENT_AUTH
		if needsSecret && config.GetCredentials().GetTokenSecret() == nil && !r.Damaged {
			p.report(r.At().Field("credentials").Key(),
				"credentials needs token_secret",
				"only auth_type: TLS_CLIENT_AUTH works without it")
		}
	}
}

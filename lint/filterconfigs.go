package lint

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	limitv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/common/ratelimit/v3"
	basicauthv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/basic_auth/v3"
	tometadatav3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/header_to_metadata/v3"
	jsonmetadatav3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/json_to_metadata/v3"
	locallimitv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/local_ratelimit/v3"
	oauthv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/oauth2/v3"
	ratelimitv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/ratelimit/v3"
	typev3 "github.com/envoyproxy/go-control-plane/envoy/type/v3"

	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID: "filter-config", Severity: ir.Error,
	Summary: "A filter refuses its per-route config.",
	Explanation: `Some filters have checks beyond their protos. routec knows those of ratelimit, local_ratelimit, basic_auth, oauth2,
header_to_metadata and json_to_metadata. It does not compile Lua or CEL, or open files.`,
	Bad:  filterConfig("local_ratelimit", filters+"local_ratelimit.v3.LocalRateLimit", "stat_prefix: web"),
	Good: filterConfig("local_ratelimit", filters+"local_ratelimit.v3.LocalRateLimit", "stat_prefix: web", "token_bucket: {max_tokens: 100, fill_interval: 1s}"),
	run: func(p *pass) {
		checkLocalLimits(p)
		checkFilterLimits(p)
		checkBasicAuth(p)
		checkOAuth(p)
		for config, r := range origin.Each[*tometadatav3.Config](p.Index) {
			if len(config.GetRequestRules())+len(config.GetResponseRules()) == 0 && !r.Damaged {
				p.report(r.At().Key(), "on a route, this filter needs request_rules or response_rules", "")
			}
		}
		for config, r := range origin.Each[*jsonmetadatav3.JsonToMetadata](p.Index) {
			if config.GetRequestRules() == nil && config.GetResponseRules() == nil && !r.Damaged {
				p.report(r.At().Key(), "on a route, this filter needs request_rules or response_rules", "")
			}
		}
	},
})

func checkLocalLimits(p *pass) {
	const quickestFill = 50 * time.Millisecond
	checkBucket := func(bucket *typev3.TokenBucket) {
		if bucket.GetMaxTokens() > 0 && bucket.GetFillInterval().AsDuration() < quickestFill {
			p.report(p.Index.At(bucket).Field("fill_interval"), "fill_interval must be at least 0.05s", "fill more tokens, less often")
		}
	}
	for config, r := range origin.Each[*locallimitv3.LocalRateLimit](p.Index) {
		switch bucket := config.GetTokenBucket(); {
		case r.Damaged:
			continue
		case bucket == nil:
			p.report(r.At().Key(), "on a route, the local rate limit needs token_bucket", "")
		case bucket.GetFillInterval().AsDuration() >= time.Millisecond:
			// Envoy counts whole milliseconds, and takes 0 for no bucket.
			checkBucket(bucket)
		}
		seen := map[string]bool{}
		for _, descriptor := range config.GetDescriptors() {
			entries := p.JSON(&limitv3.LocalRateLimitDescriptor{Entries: descriptor.GetEntries()})
			if checkBucket(descriptor.GetTokenBucket()); seen[entries] {
				p.report(p.Index.At(descriptor), "this descriptor is listed twice", "remove one")
			}
			seen[entries] = true
		}
	}
}

// checkFilterLimits covers the rate limits in a filter's own config, which are stricter than a route's.
func checkFilterLimits(p *pass) {
	for limit, r := range origin.Each[*routev3.RateLimit](p.Index) {
		_, local := r.Parent.Msg.(*locallimitv3.LocalRateLimit)
		if _, global := r.Parent.Msg.(*ratelimitv3.RateLimitPerRoute); !local && !global || r.Damaged {
			continue
		}
		for _, f := range []set{{"stage", limit.GetStage() != nil}, {"disable_key", limit.GetDisableKey() != ""}, {"limit", local && limit.GetLimit() != nil}} {
			if f.is {
				p.report(r.At().Field(f.field).Key(), f.field+" is not supported in this filter's own rate_limits", "remove it")
			}
		}
		if hits := limit.GetHitsAddend(); hits != nil {
			p.exactlyOne(p.Index.Record(hits), "hits_addend", set{"number", hits.GetNumber() != nil}, set{"format", hits.GetFormat() != ""})
			if parts, err := format.Parse(hits.GetFormat()); known(hits.GetFormat()) && (err != nil || len(parts) != 1) {
				p.report(p.Index.At(hits).Field("format").Value(), "format must be one command that Envoy knows", "write it as %BYTES_RECEIVED%")
			}
		}
	}
}

var htpasswdLine = regexp.MustCompile(`^(?:#.*|([^:]+):\{SHA\}.{28})?$`)

func checkBasicAuth(p *pass) {
	for config, r := range origin.Each[*basicauthv3.BasicAuthPerRoute](p.Index) {
		text, users := config.GetUsers().GetInlineString()+string(config.GetUsers().GetInlineBytes()), map[string]bool{}
		for i, line := range strings.Split(text, "\n") {
			switch found, at := htpasswdLine.FindStringSubmatch(strings.TrimSpace(line)), r.At().Field("users").Key(); {
			case !known(text):
			case found == nil:
				p.report(at, fmt.Sprintf("line %d of users is not a name, a colon, {SHA} and a hash", i+1), "make the list with htpasswd -s")
			case users[found[1]]:
				p.report(at, fmt.Sprintf("line %d of users repeats a name", i+1), "remove one")
			default:
				users[found[1]] = found[1] != ""
			}
		}
	}
}

func checkOAuth(p *pass) {
	for config, r := range origin.Each[*oauthv3.OAuth2Config](p.Index) {
		if config.GetCredentials().GetTokenSecret() == nil && config.GetAuthType() != oauthv3.OAuth2Config_TLS_CLIENT_AUTH && !r.Damaged {
			p.report(r.At().Field("credentials").Key(), "credentials needs token_secret", "only auth_type: TLS_CLIENT_AUTH does without")
		}
	}
}

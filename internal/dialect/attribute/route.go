package attribute

import (
	"fmt"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

const (
	corsPolicyType    = "envoy.extensions.filters.http.cors.v3.CorsPolicy"
	extAuthzType      = "envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute"
	previousHostsType = "envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate"
)

// implied returns the place for what Gatekeeper adds by itself.
func (b *builder) implied() *source.Node { return new(b.in.With(source.Implied)) }

// set copies an attribute into a v3 field of out, if the route has it.
func (b *builder) set(out *source.Node, attribute, field string) {
	if value := b.values[attribute]; value != nil {
		out.Set(value.As(field))
	}
}

func setFilterConfig(route *source.Node, config source.Node) {
	route.Ensure("typed_per_filter_config", source.Map).Set(config)
}

func (b *builder) route() source.Node {
	out := b.in.NewMap("", b.in.NewMap("match"))
	if name := b.in.Member("name"); name != nil {
		out.Set(*name)
	}
	if test, ok := b.pathTest("path"); ok {
		out.Member("match").Set(test)
	}
	switch {
	case b.values["DirectResponseStatusCode"] != nil:
		out.Set(b.directResponse())
	case b.values["RedirectStatusCode"] != nil:
		out.Set(b.redirect())
	default:
		out.Set(b.forward())
		b.headerChanges(&out)
		b.cors(&out)
	}
	if !b.values["ExtAuthz"].True() {
		at := b.implied()
		setFilterConfig(&out, at.NewAny("envoy.filters.http.ext_authz", extAuthzType, at.NewBool("disabled", true)))
	}
	return out
}

func (b *builder) redirect() source.Node {
	out := b.values["RedirectStatusCode"].NewMap("redirect")
	b.set(&out, "RedirectStatusCode", "response_code")
	b.set(&out, "RedirectScheme", "scheme_redirect")
	b.set(&out, "RedirectHostName", "host_redirect")
	b.set(&out, "RedirectPort", "port_redirect")
	b.set(&out, "RedirectPath", "path_redirect")
	b.set(&out, "RedirectStripQuery", "strip_query")
	return out
}

// pathTest returns the route's path as a matcher, given the key for an exact match.
func (b *builder) pathTest(exact string) (source.Node, bool) {
	path := b.in.Member("path")
	kind := b.in.Member("pathType").Str()
	switch {
	case path == nil || kind == "":
		return source.Node{}, false
	case kind == "regexp":
		return path.NewMap("safe_regex", path.As("regex")), true
	case kind == "prefix":
		return path.As("prefix"), true
	}
	return path.As(exact), true
}

func (b *builder) virtualCluster() source.Node {
	at := b.implied()
	out := at.NewMap("", at.NewString("name", b.in.Member("name").Str()))
	if test, ok := b.pathTest("exact"); ok {
		matcher := at.NewMap("", at.NewString("name", ":path"), at.NewMap("string_match", test))
		out.Set(at.NewList("headers", matcher))
	}
	return out
}

func (b *builder) directResponse() source.Node {
	out := b.values["DirectResponseStatusCode"].NewMap("direct_response")
	b.set(&out, "DirectResponseStatusCode", "status")
	if body := b.values["DirectResponseBody"]; body != nil {
		out.Set(body.NewMap("body", body.As("inline_string")))
	}
	return out
}

func (b *builder) forward() source.Node {
	out := b.in.NewMap("route")
	b.set(&out, "WeightedClusters", "weighted_clusters")
	if len(out.Children) == 0 {
		b.set(&out, "Cluster", "cluster")
	}
	b.set(&out, "PrefixRewrite", "prefix_rewrite")
	b.set(&out, "HostHeader", "host_rewrite_literal")
	b.set(&out, "Timeout", "timeout")
	if b.values["RetryOn"] != nil {
		out.Set(b.retryPolicy())
	}
	b.mirror(&out)
	b.rateLimit(&out)
	return out
}

func (b *builder) mirror(action *source.Node) {
	cluster := b.values["RequestMirrorCluster"]
	percent := b.values["RequestMirrorPercentage"]
	if cluster == nil || percent == nil {
		return
	}
	share := rewrite.Nest(percent.As("numerator"), "runtime_fraction", "default_value")
	policy := cluster.NewMap("", cluster.As("cluster"), share)
	action.Set(cluster.NewList("request_mirror_policies", policy))
}

// rateLimit adds a rate limit whose descriptor is the route's name.
func (b *builder) rateLimit(action *source.Node) {
	on := b.values["RateLimiting"]
	if !on.True() {
		return
	}
	key := on.NewMap("generic_key", on.NewString("descriptor_value", b.in.Member("name").Str()))
	limit := on.NewMap("", on.NewList("actions", on.NewMap("", key)))
	action.Set(on.NewList("rate_limits", limit))
}

// retryPolicy starts from Gatekeeper's defaults.
func (b *builder) retryPolicy() source.Node {
	at := b.implied()
	previousHosts := at.NewMap("",
		at.NewString("name", "envoy.retry_host_predicates.previous_hosts"),
		at.NewAny("typed_config", previousHostsType),
	)
	out := b.values["RetryOn"].NewMap("retry_policy",
		at.NewInt("num_retries", 2),
		at.NewString("per_try_timeout", "0.5s"),
		at.NewList("retriable_status_codes", at.NewInt("", 500), at.NewInt("", 503), at.NewInt("", 504)),
		at.NewList("retry_host_predicate", previousHosts),
	)
	b.set(&out, "RetryOn", "retry_on")
	b.set(&out, "NumRetries", "num_retries")
	b.set(&out, "PerTryTimeout", "per_try_timeout")
	b.set(&out, "RetryOnStatusCodes", "retriable_status_codes")
	return out
}

func (b *builder) headerChanges(route *source.Node) {
	add := func(key string, items ...source.Node) {
		list := route.Ensure(key, source.List)
		list.Children = append(list.Children, items...)
	}
	if auth := b.values["BasicAuth"]; auth != nil {
		add("request_headers_to_add", *auth)
	}
	const numberedHeaders = 5
	for i := 1; i <= numberedHeaders; i++ {
		if header := b.values[fmt.Sprint("RequestHeaderToAdd", i)]; header != nil {
			add("request_headers_to_add", *header)
		}
	}
	if on := b.values["ExtAuthz"]; on.True() {
		add("request_headers_to_remove", on.NewString("", "Authorization"))
	}
	if names := b.values["RequestHeadersToRemove"]; names != nil {
		add("request_headers_to_remove", names.Items()...)
	}
}

func (b *builder) cors(route *source.Node) {
	policy := b.in.NewMap("")
	b.set(&policy, "CORSAllowMethods", "allow_methods")
	b.set(&policy, "CORSAllowHeaders", "allow_headers")
	b.set(&policy, "CORSExposeHeaders", "expose_headers")
	b.set(&policy, "CORSMaxAge", "max_age")
	if credentials := b.values["CORSAllowCredentials"]; credentials.True() {
		policy.Set(credentials.As("allow_credentials"))
		message := "attribute routes allow any origin, so any site may send requests with the user's credentials"
		b.report(credentials.KeySpan(), ir.Note, ruleid.OpenCORS, message, "")
	}
	if len(policy.Children) == 0 {
		return
	}
	at := b.implied()
	anyOrigin := at.NewMap("", at.NewMap("safe_regex", at.NewString("regex", ".*")))
	policy.Set(at.NewList("allow_origin_string_match", anyOrigin))
	// Findings about the policy point at its first attribute.
	first := &policy.Children[0]
	setFilterConfig(route, first.NewAny(extension.CORS, corsPolicyType, policy.Children...))
}

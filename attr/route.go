package attr

import (
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

const extensions = "envoy.extensions."

// implied returns the place for what Gatekeeper adds unasked.
func (b *builder) implied() *source.Node { return new(b.in.With(source.Implied)) }

// set copies attributes into out. Each pair is an attribute and its v3 field.
func (b *builder) set(out *source.Node, pairs ...string) {
	for i := 0; i < len(pairs); i += 2 {
		if value := b.values[pairs[i]]; value != nil {
			out.Set(value.As(pairs[i+1]))
		}
	}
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
		redirect := b.values["RedirectStatusCode"].NewMap("redirect")
		b.set(&redirect, "RedirectStatusCode", "response_code", "RedirectScheme", "scheme_redirect", "RedirectHostName", "host_redirect",
			"RedirectPort", "port_redirect", "RedirectPath", "path_redirect", "RedirectStripQuery", "strip_query")
		out.Set(redirect)
	default:
		out.Set(b.forward())
		b.headerChanges(&out)
		b.cors(&out)
	}
	if at := b.implied(); !b.values["ExtAuthz"].True() {
		out.Ensure("typed_per_filter_config", source.Map).Set(at.NewAny("envoy.filters.http.ext_authz",
			extensions+"filters.http.ext_authz.v3.ExtAuthzPerRoute", at.NewBool("disabled", true)))
	}
	return out
}

// pathTest returns the route's path as a matcher, given the key for an exact match.
func (b *builder) pathTest(exact string) (source.Node, bool) {
	path := b.in.Member("path")
	switch kind := b.in.Member("pathType").Str(); {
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
		out.Set(at.NewList("headers", at.NewMap("", at.NewString("name", ":path"), at.NewMap("string_match", test))))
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
	if b.set(&out, "WeightedClusters", "weighted_clusters"); len(out.Children) == 0 {
		b.set(&out, "Cluster", "cluster")
	}
	b.set(&out, "PrefixRewrite", "prefix_rewrite", "HostHeader", "host_rewrite_literal", "Timeout", "timeout")
	if b.values["RetryOn"] != nil {
		out.Set(b.retryPolicy())
	}
	if cluster, share := b.values["RequestMirrorCluster"], b.values["RequestMirrorPercentage"]; cluster != nil && share != nil {
		out.Set(cluster.NewList("request_mirror_policies", cluster.NewMap("", cluster.As("cluster"),
			share.NewMap("runtime_fraction", share.NewMap("default_value", share.As("numerator"))))))
	}
	if on := b.values["RateLimiting"]; on.True() {
		key := on.NewMap("generic_key", on.NewString("descriptor_value", b.in.Member("name").Str()))
		out.Set(on.NewList("rate_limits", on.NewMap("", on.NewList("actions", on.NewMap("", key)))))
	}
	return out
}

func (b *builder) retryPolicy() source.Node {
	at := b.implied()
	out := b.values["RetryOn"].NewMap("retry_policy",
		at.NewInt("num_retries", 2),
		at.NewString("per_try_timeout", "0.5s"),
		at.NewList("retriable_status_codes", at.NewInt("", 500), at.NewInt("", 503), at.NewInt("", 504)),
		at.NewList("retry_host_predicate", at.NewMap("", at.NewString("name", "envoy.retry_host_predicates.previous_hosts"),
			at.NewAny("typed_config", extensions+"retry.host.previous_hosts.v3.PreviousHostsPredicate"))))
	b.set(&out, "RetryOn", "retry_on", "NumRetries", "num_retries", "PerTryTimeout", "per_try_timeout", "RetryOnStatusCodes", "retriable_status_codes")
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
	for i := 1; i <= 5; i++ {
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

func headerOption(at *source.Node, name, value string) source.Node {
	return at.NewMap("", at.NewMap("header", at.NewString("key", name), at.NewString("value", value)))
}

func header(n *source.Node) (source.Node, string) {
	name, value, found := strings.Cut(n.Text, "=")
	value, _ = format.Modernize(value) // Envoy makes the same translation, exact or not.
	return headerOption(n, name, value), unless(found && name != "", "a header name, = and a value")
}

func basicAuth(n *source.Node) (source.Node, string) {
	// A placeholder cannot be encoded before it is filled in.
	return headerOption(n, "Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(n.Text))),
		unless(strings.Contains(n.Text, ":") && !source.HasPlaceholder(n.Text), "a user, a colon and a password")
}

func (b *builder) cors(route *source.Node) {
	policy := b.in.NewMap("")
	b.set(&policy, "CORSAllowMethods", "allow_methods", "CORSAllowHeaders", "allow_headers", "CORSExposeHeaders", "expose_headers", "CORSMaxAge", "max_age")
	if credentials := b.values["CORSAllowCredentials"]; credentials.True() {
		policy.Set(credentials.As("allow_credentials"))
		b.report(credentials.KeySpan(), ir.Note, ruleid.OpenCORS, "attribute routes allow any origin, so any site may send requests with the user's credentials", "")
	}
	if at := b.implied(); len(policy.Children) > 0 {
		policy.Set(at.NewList("allow_origin_string_match", at.NewMap("", at.NewMap("safe_regex", at.NewString("regex", ".*")))))
		route.Ensure("typed_per_filter_config", source.Map).Set(
			policy.Children[0].NewAny("envoy.filters.http.cors", extensions+"filters.http.cors.v3.CorsPolicy", policy.Children...))
	}
}

package lint

import (
	"fmt"
	"slices"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

var ignoredField = declare(Rule{
	ID:       ruleid.IgnoredField,
	Severity: ir.Warning,
	Summary:  "A field has no effect where it is written.",
	Explanation: `Envoy accepts the field and never reads it: an empty prefix_rewrite or header
		value, case_sensitive with a regex, request headers on a route that forwards nothing,
		forwarding settings on a v1 redirect, an attribute that needs another.`,
	Bad:  route("match: {prefix: /billing/}", `route: {cluster: web, prefix_rewrite: ""}`),
	Good: route("match: {prefix: /billing/}", "route: {cluster: web, prefix_rewrite: /}"),
	run: func(p *pass) {
		checkIgnoredInRoutes(p)
		checkIgnoredInActions(p)
		checkIgnoredInHeaders(p)
	},
})

func checkIgnoredInRoutes(p *pass) {
	for route, r := range origin.Each[*routev3.Route](p.Index) {
		p.checkCaseSensitive(route.GetMatch(), r)
		redirect := route.GetRedirect()
		forwardsNothing := redirect != nil || route.GetDirectResponse() != nil
		// A format string in a response header may read a request header that was added.
		addsOnlyToRequest := len(route.GetRequestHeadersToAdd()) > 0 && len(route.GetResponseHeadersToAdd()) == 0
		if forwardsNothing && addsOnlyToRequest {
			p.report(r.At().Field("request_headers_to_add").Key(),
				"this route forwards nothing, so its request headers are never sent",
				"use response_headers_to_add for the response")
		}
		if redirect.GetStripQuery() && strings.Contains(redirect.GetPathRedirect(), "?") {
			p.report(r.At().Field("redirect", "strip_query"),
				"strip_query does not remove the query that path_redirect has",
				"remove one of them")
		}
	}
}

func (p *pass) checkCaseSensitive(match *routev3.RouteMatch, route *origin.Record) {
	if sensitive := match.GetCaseSensitive(); sensitive == nil || sensitive.GetValue() {
		return
	}
	regex := match.GetSafeRegex().GetRegex()
	hasLetters := strings.ToUpper(regex) != strings.ToLower(regex)
	regexMindsCase := hasLetters && !strings.Contains(regex, "(?i")
	if !regexMindsCase && match.GetPathMatchPolicy() == nil {
		return
	}
	help := "use a regex that starts with (?i)"
	if p.Dialect.Legacy() {
		help = "list both cases in the regex, as in [Aa]"
	}
	p.report(route.At().Field("match", "case_sensitive"),
		"case_sensitive does not apply to a regex or a template",
		help)
}

var redirectStatuses = []uint32{301, 302, 303, 307, 308}

func checkIgnoredInActions(p *pass) {
	for action, r := range origin.Each[*routev3.RouteAction](p.Index) {
		// The message cannot tell an empty string from none, but the text can.
		written := r.Node.Get("prefix_rewrite")
		if written.Is(source.String) && written.Text == "" && action.GetRegexRewrite() == nil {
			p.report(r.At().Field("prefix_rewrite"),
				"an empty prefix_rewrite means no rewrite, so the path is not changed",
				"to strip a prefix that ends in a slash, rewrite it to /")
		}
		// A weighted cluster may rewrite the host too.
		mayRewriteHost := action.GetHostRewriteSpecifier() != nil || action.GetWeightedClusters() != nil
		if action.GetAppendXForwardedHost() && !mayRewriteHost {
			p.report(r.At().Field("append_x_forwarded_host"),
				"append_x_forwarded_host works only when the route rewrites the host",
				"add the header with request_headers_to_add")
		}
	}
	for policy, r := range origin.Each[*routev3.InternalRedirectPolicy](p.Index) {
		for i, code := range policy.GetRedirectResponseCodes() {
			if !slices.Contains(redirectStatuses, code) {
				p.report(r.At().Field("redirect_response_codes").Item(i),
					fmt.Sprintf("Envoy ignores the status %d here", code),
					"only 301, 302, 303, 307 and 308 are followed")
			}
		}
	}
}

func checkIgnoredInHeaders(p *pass) {
	for option, r := range origin.Each[*corev3.HeaderValueOption](p.Index) {
		header := option.GetHeader()
		if r.Damaged || header.GetValue() != "" {
			continue
		}
		switch {
		case len(header.GetRawValue()) > 0:
			p.report(r.At().Field("header", "raw_value"),
				"a route table does not read raw_value",
				"use value")
		case !option.GetKeepEmptyValue():
			help := "to remove a header, list it under the headers to remove"
			if p.Dialect == ir.V3 {
				help = "set keep_empty_value: true; " + help
			}
			p.report(r.At().Field("header", "key"),
				"a header with an empty value is not added, and replaces nothing",
				help)
		}
	}
}

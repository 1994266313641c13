package lint

import (
	"cmp"
	"fmt"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/ir"
)

func pathIs(path string) *router.Cond {
	return &router.Cond{On: router.OnPath, Test: router.Test{Op: router.Exact, Text: path}}
}

var _ = declare(Rule{
	ID:       "broken-rewrite",
	Severity: ir.Warning,
	Summary:  "A rewrite or a redirect gives a path, a host or a port that is clearly not intended.",
	Explanation: `prefix_rewrite replaces one text with another, so the prefix and its replacement
		should both end in a slash, or neither. A path must start with a slash, and a host has no
		scheme. To strip a prefix with and without its slash, use two routes or regex_rewrite.
		A redirect to HTTPS keeps any port of the request but 80.`,
	Bad:  route("match: {prefix: /billing}", "route: {cluster: web, prefix_rewrite: /}"),
	Good: route("match: {prefix: /billing/}", "route: {cluster: web, prefix_rewrite: /}"),
	run: func(p *pass) {
		p.eachRoute(func(h *router.Host, e *router.Entry) {
			p.checkPrefixRewrite(h, e)
			p.checkRegexRewrite(h, e)
			p.checkURLParts(e.Route)
			p.checkLocation(h, e)
			p.checkDroppedPath(h, e)
		})
	},
})

// checkURLParts reports a field for one part of a URL that holds more than that part.
func (p *pass) checkURLParts(route *routev3.Route) {
	const onlyHost = " takes only a host, with no scheme and no path"
	action := route.GetRoute()
	if strings.Contains(action.GetHostRewriteLiteral(), "/") {
		at := p.Index.At(action).Field("host_rewrite_literal")
		p.report(at, at.Name()+onlyHost, "")
	}
	redirect := route.GetRedirect()
	// A path after a redirect's host works, since the location is joined as text.
	if strings.Contains(redirect.GetHostRedirect(), "://") {
		at := p.Index.At(redirect).Field("host_redirect")
		p.report(at, at.Name()+onlyHost, "")
	}
	if substring.StartsWithAny(redirect.GetPathRedirect(), "http://", "https://") {
		p.report(p.Index.At(redirect).Field("path_redirect"),
			"path_redirect is only the path, so this URL is put after the request's own host",
			"use host_redirect for the host")
	}
}

func (p *pass) checkPrefixRewrite(h *router.Host, e *router.Entry) {
	var action proto.Message = e.Route.GetRoute()
	if e.Route.GetRedirect() != nil {
		action = e.Route.GetRedirect()
	}
	to := cmp.Or(e.Route.GetRoute().GetPrefixRewrite(), e.Route.GetRedirect().GetPrefixRewrite())
	c := e.PathCond()
	// literal-capture reports a rewrite with a capture in it.
	if !p.known(to) || c == nil || captureReference().MatchString(to) {
		return
	}
	if to[0] != '/' && e.Route.GetRoute() != nil && c.Text != "" {
		p.report(p.Index.At(action).Field("prefix_rewrite"),
			"the upstream gets a path that does not start with /",
			"write "+phrase.Quote("/"+to))
		return
	}
	if !isPrefixMatch(c) {
		return
	}
	rest, help := slashMismatch(c.Text, to)
	if rest != "" && p.exampleRequest(h, e, pathIs(c.Text+rest)) != nil {
		message := fmt.Sprintf("only one of the prefix and its rewrite ends in a slash, so %s becomes %s",
			phrase.Quote(c.Text+rest), phrase.Quote(to+rest))
		p.report(p.Index.At(action).Field("prefix_rewrite"), message, help)
	}
}

func isPrefixMatch(c *router.Cond) bool { return c.Op == router.Prefix || c.Op == router.Separated }

// slashMismatch returns an end of a path with which a prefix and its rewrite give two
// slashes or none, or "" if they fit.
func slashMismatch(from, to string) (rest, help string) {
	fromSlash := strings.HasSuffix(from, "/")
	toSlash := strings.HasSuffix(to, "/")
	// After one of these, what follows is meant to be joined on.
	joinsOn := strings.ContainsAny(to[len(to)-1:], "?=&-_.:")
	switch {
	case toSlash && !fromSlash:
		return "/x", fmt.Sprintf("match the prefix %s, with a second route for the path %s; or use regex_rewrite",
			phrase.Quote(from+"/"), phrase.Quote(from))
	case fromSlash && !toSlash && !joinsOn:
		return "x", "write " + phrase.Quote(to+"/")
	}
	return "", ""
}

func (p *pass) checkRegexRewrite(h *router.Host, e *router.Entry) {
	rewrite := cmp.Or(e.Route.GetRoute().GetRegexRewrite(), e.Route.GetRedirect().GetRegexRewrite())
	pattern := rewrite.GetPattern().GetRegex()
	substitution := rewrite.GetSubstitution()
	c := e.PathCond()
	if c == nil || !p.known(pattern) || p.Index.HasPlaceholder(substitution) {
		return
	}
	// literal-capture reports a $1.
	if dollarGroup().MatchString(strings.ReplaceAll(substitution, `\`, "")) {
		return
	}
	re, err := p.Regexp(pattern)
	if err != nil {
		return
	}
	var more []*router.Cond
	if isPrefixMatch(c) {
		more = append(more, pathIs(strings.TrimSuffix(c.Text, "/")+"/x"))
	}
	r := p.exampleRequest(h, e, more...)
	if r == nil {
		return
	}
	path, _ := router.SplitPath(r.Headers.Value(router.Path))
	result := re.ReplaceAll(path, substitution)
	// A redirect adds the slash that is missing.
	lacksSlash := result != "" && result[0] != '/' && (e.Route.GetRoute() != nil || strings.Contains(result, "://"))
	gainsSlash := strings.HasPrefix(result, "//") && result != "//" && !strings.Contains(path, "//")
	if lacksSlash || gainsSlash {
		p.report(p.Index.At(rewrite).Field("substitution"),
			fmt.Sprintf("this rewrites %s to %s", phrase.Quote(path), phrase.Quote(result)),
			"a path starts with exactly one slash")
	}
}

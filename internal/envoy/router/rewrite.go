package router

import (
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	rewritev3 "github.com/envoyproxy/go-control-plane/envoy/extensions/path/rewrite/uri_template/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/template"
)

// keepOriginal saves a value that is about to be rewritten.
func (x *Exchange) keepOriginal(name, value string) {
	if !x.Filter.GetSuppressEnvoyHeaders() {
		x.Request.Headers.Set(name, value)
	}
}

// appendForwardedHost adds the host to x-forwarded-host, unless it is the last one there.
func appendForwardedHost(headers *Headers) {
	host := headers.Value(Authority)
	forwarded := headers.Value("x-forwarded-host")
	last := forwarded[strings.LastIndexByte(forwarded, ',')+1:]
	if last != host {
		headers.Add("x-forwarded-host", host)
	}
}

func (x *Exchange) newHost(action *routev3.RouteAction) string {
	switch rewrite := action.GetHostRewriteSpecifier().(type) {
	case *routev3.RouteAction_HostRewriteHeader:
		return x.Request.Headers.Value(HeaderName(rewrite.HostRewriteHeader))
	case *routev3.RouteAction_HostRewritePathRegex:
		path, _ := SplitPath(x.Request.Headers.Value(Path))
		return x.replace(rewrite.HostRewritePathRegex, path)
	case *routev3.RouteAction_HostRewrite:
		return x.Format(rewrite.HostRewrite, "-")
	case *routev3.RouteAction_AutoHostRewrite:
		if rewrite.AutoHostRewrite.GetValue() {
			x.NoteUnknown("auto_host_rewrite replaces the host with the upstream's name, if the cluster has one")
		}
	}
	return action.GetHostRewriteLiteral()
}

func (x *Exchange) replace(rewrite *matcherv3.RegexMatchAndSubstitute, text string) string {
	test := x.Host.Table.regexTest(rewrite.GetPattern().GetRegex())
	if test.Op == Undecidable {
		x.NoteUnknown("a rewrite depends on " + test.Text)
		return text
	}
	return test.Regexp.ReplaceAll(text, rewrite.GetSubstitution())
}

// pathRewrites is what a forwarding action and a redirect have in common.
type pathRewrites interface {
	GetPrefixRewrite() string
	GetRegexRewrite() *matcherv3.RegexMatchAndSubstitute
}

func (x *Exchange) rewritePath(action pathRewrites) {
	target := x.Request.Headers.Value(Path)
	path, query := SplitPath(target)
	var rewritten string
	format := x.Entry.Route.GetRoute().GetPathRewrite()
	switch {
	case format != "":
		rewritten = x.Format(format, "")
	case action.GetPrefixRewrite() != "":
		rewritten = x.replacePrefix(path, action.GetPrefixRewrite())
	case action.GetRegexRewrite() != nil:
		rewritten = x.replace(action.GetRegexRewrite(), path)
		if x.Entry.Route.GetRedirect() != nil && !x.table.IsOn(release.RedirectRegexIsWhole) {
			rewritten = x.replacePrefix(path, rewritten)
		}
	default:
		rewritten = x.rewriteByTemplate(path)
		if !x.table.IsOn(release.TemplateKeepsQuery) {
			query = ""
		}
	}
	mayEmpty := x.Entry.Route.GetRoute().GetRegexRewrite() != nil && !x.table.IsOn(release.EmptyRewriteIsSkipped)
	if rewritten != "" || mayEmpty {
		x.Request.Headers.Set(Path, rewritten+query)
		x.keepOriginal(OriginalPath, target)
	}
}

// replacePrefix returns "" if Envoy sees that the path matched only with its parameters removed.
func (x *Exchange) replacePrefix(path, with string) string {
	c := x.Entry.PathCond()
	switch {
	case c == nil || c.Op == Regex || c.Op == Undecidable:
		return with
	case !strings.HasPrefix(Lower(path), Lower(c.Text)) && x.table.IsOn(release.PrefixRewriteChecksPath):
		return ""
	}
	return with + path[min(len(c.Text), len(path)):]
}

func (x *Exchange) rewriteByTemplate(path string) string {
	policy := x.Entry.Route.GetRoute().GetPathRewritePolicy()
	if policy == nil {
		return ""
	}
	config, _ := x.Host.Table.Index.Unpack(policy.GetTypedConfig()).(*rewritev3.UriTemplateRewriteConfig)
	rewrite, err := template.ParseRewrite(config.GetPathTemplateRewrite())
	if err != nil || x.Entry.template == nil {
		x.NoteUnknown("the path depends on the rewriter " + phrase.Quote(policy.GetName()))
		return ""
	}
	return rewrite.Apply(x.Entry.template, path)
}

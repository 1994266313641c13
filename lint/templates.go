package lint

import (
	"slices"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	matchv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/path/match/uri_template/v3"
	rewritev3 "github.com/envoyproxy/go-control-plane/envoy/extensions/path/rewrite/uri_template/v3"

	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/template"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       "uri-template",
	Severity: ir.Error,
	Summary:  "A URI template is malformed, or its rewrite does not fit it.",
	Explanation: `A template has at most five variables, one to a segment, and nothing variable
		after **. Its rewrite may use only those variables. A route that matches by template cannot
		use prefix_rewrite, in a redirect either.`,
	Bad:      templateExample("/files/{path=**}/{name}"),
	Good:     templateExample("/files/{name}/{path=**}"),
	anywhere: true,
	run: func(p *pass) {
		for route, r := range origin.Each[*routev3.Route](p.Index) {
			if route.GetMatch().GetPathMatchPolicy() != nil || route.GetRoute().GetPathRewritePolicy() != nil {
				p.checkTemplates(route, r)
			}
		}
	},
})

func templateExample(text string) string {
	return route(
		"match:",
		"  path_match_policy:",
		"    name: template",
		"    typed_config:",
		`      "@type": type.googleapis.com/envoy.extensions.path.match.uri_template.v3.UriTemplateMatchConfig`,
		"      path_template: "+text,
		"route: {cluster: web}",
	)
}

func (p *pass) checkTemplates(route *routev3.Route, r *origin.Record) {
	var match *template.Match
	if policy := route.GetMatch().GetPathMatchPolicy(); policy != nil {
		p.checkNoPrefixRewrite(route, r)
		match = p.checkMatchTemplate(policy)
	}
	p.checkRewriteTemplate(route, r, match)
}

func (p *pass) checkNoPrefixRewrite(route *routev3.Route, r *origin.Record) {
	// Beside a path_rewrite_policy, exactly-one-of reports it.
	if action := route.GetRoute(); action.GetPrefixRewrite() != "" && action.GetPathRewritePolicy() == nil {
		p.report(r.At().Field("route", "prefix_rewrite"),
			"prefix_rewrite cannot be used with path_match_policy",
			"use path_rewrite_policy or regex_rewrite")
	}
	if route.GetRedirect().GetPrefixRewrite() != "" && p.IsOn(release.NoRedirectPrefixByTemplate) {
		p.report(r.At().Field("redirect", "prefix_rewrite"),
			"a redirect's prefix_rewrite cannot be used with path_match_policy",
			"use regex_rewrite")
	}
}

// checkMatchTemplate returns the policy's template, or nil if it has none that can be read.
func (p *pass) checkMatchTemplate(policy *corev3.TypedExtensionConfig) *template.Match {
	config, _ := p.Index.Unpack(policy.GetTypedConfig()).(*matchv3.UriTemplateMatchConfig)
	if !p.known(config.GetPathTemplate()) {
		return nil
	}
	match, err := template.ParseMatch(config.GetPathTemplate())
	if err != nil {
		p.report(p.Index.At(config).Field("path_template").Value(),
			"this template is not valid: "+err.Error(), "")
	} else if match.MixesSegments && !p.IsOn(release.TemplatesMixSegments) {
		p.report(p.Index.At(config).Field("path_template").Value(),
			p.withoutChange(release.TemplatesMixSegments)+" takes no text before a variable in its segment, "+
				"nor after it but in the last",
			"Envoy "+release.TemplatesMixSegments.Since.AsFirst()+" is the first that does")
	}
	return match
}

func (p *pass) checkRewriteTemplate(route *routev3.Route, r *origin.Record, match *template.Match) {
	typed := route.GetRoute().GetPathRewritePolicy().GetTypedConfig()
	config, _ := p.Index.Unpack(typed).(*rewritev3.UriTemplateRewriteConfig)
	if !p.known(config.GetPathTemplateRewrite()) {
		return
	}
	at := p.Index.At(config).Field("path_template_rewrite").Value()
	rewrite, err := template.ParseRewrite(config.GetPathTemplateRewrite())
	switch {
	case err != nil:
		p.report(at, "this rewrite is not valid: "+err.Error(), "")
	case route.GetMatch().GetPathMatchPolicy() == nil && !r.Damaged:
		p.report(at,
			"a template rewrite needs a path_match_policy to take its variables from",
			"match by template, or use prefix_rewrite or regex_rewrite")
	case match != nil:
		for _, name := range rewrite.Variables {
			if !slices.Contains(match.Variables, name) {
				p.report(at,
					"the template has no variable {"+name+"}",
					spell.Nearest(name, match.Variables).Help(""))
				return
			}
		}
	}
}

package lint

import (
	"fmt"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	matchv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/path/match/uri_template/v3"
	rewritev3 "github.com/envoyproxy/go-control-plane/envoy/extensions/path/rewrite/uri_template/v3"

	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/envoy/template"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID: "uri-template", Severity: ir.Error,
	Summary: "A URI template is malformed, or its rewrite does not fit it.",
	Explanation: `A template has at most five variables, one to a segment, and nothing variable after **. Its rewrite may use
only those variables. A route that matches by template cannot use prefix_rewrite, in a redirect either.`,
	Bad:  templateExample("/files/{path=**}/{name}"),
	Good: templateExample("/files/{name}/{path=**}"),
	run: func(p *pass) {
		for route, r := range origin.Each[*routev3.Route](p.Index) {
			if route.GetMatch().GetPathMatchPolicy() != nil || route.GetRoute().GetPathRewritePolicy() != nil {
				p.checkTemplates(route, r)
			}
		}
	},
})

func templateExample(text string) string {
	return route("match:", "  path_match_policy:", "    name: template", "    typed_config:",
		`      "@type": type.googleapis.com/envoy.extensions.path.match.uri_template.v3.UriTemplateMatchConfig`,
		"      path_template: "+text, "route: {cluster: web}")
}

func (p *pass) checkTemplates(route *routev3.Route, r *origin.Record) {
	policy := route.GetMatch().GetPathMatchPolicy()
	if policy != nil && route.GetRoute().GetPrefixRewrite() != "" && route.GetRoute().GetPathRewritePolicy() == nil {
		p.report(r.At().Field("route", "prefix_rewrite"), "prefix_rewrite cannot be used with path_match_policy", "use path_rewrite_policy or regex_rewrite")
	}
	if policy != nil && route.GetRedirect().GetPrefixRewrite() != "" {
		p.report(r.At().Field("redirect", "prefix_rewrite"),
			"a redirect's prefix_rewrite cannot be used with path_match_policy", "use regex_rewrite")
	}
	var match *template.Match
	if config, _ := p.Index.Unpack(policy.GetTypedConfig()).(*matchv3.UriTemplateMatchConfig); known(config.GetPathTemplate()) {
		var err error
		if match, err = template.ParseMatch(config.GetPathTemplate()); err != nil {
			p.report(p.Index.At(config).Field("path_template").Value(), "this template is not valid: "+err.Error(), "")
		}
	}
	config, _ := p.Index.Unpack(route.GetRoute().GetPathRewritePolicy().GetTypedConfig()).(*rewritev3.UriTemplateRewriteConfig)
	if !known(config.GetPathTemplateRewrite()) {
		return
	}
	at := p.Index.At(config).Field("path_template_rewrite").Value()
	switch rewrite, err := template.ParseRewrite(config.GetPathTemplateRewrite()); {
	case err != nil:
		p.report(at, "this rewrite is not valid: "+err.Error(), "")
	case policy == nil && !r.Damaged:
		p.report(at, "a template rewrite needs a path_match_policy to take its variables from", "match by template, or use prefix_rewrite or regex_rewrite")
	case match != nil:
		if i := slices.IndexFunc(rewrite.Variables, func(name string) bool { return !slices.Contains(match.Variables, name) }); i >= 0 {
			p.report(at, fmt.Sprintf("the template has no variable {%s}", rewrite.Variables[i]), spell.Nearest(rewrite.Variables[i], match.Variables).Help(""))
		}
	}
}

package lint

import (
	"errors"
	"fmt"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	tracingv3 "github.com/envoyproxy/go-control-plane/envoy/type/tracing/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID: "protected-header", Severity: ir.Error,
	Summary:     "host and the pseudo-headers cannot be added or removed.",
	Explanation: `The route's action has fields of its own for rewriting the host and the path.`,
	Bad:         with("request_headers_to_add: [{header: {key: host, value: web.internal}}]"),
	Good:        forward("cluster: web, host_rewrite_literal: web.internal"),
	newInV3:     true,
	run:         checkProtectedHeaders,
})

var insteadOfHeader = map[string]string{
	router.Authority: "use host_rewrite_literal in the route's action",
	router.Path:      "use prefix_rewrite or regex_rewrite in the route's action",
}

func checkProtectedHeaders(p *pass) {
	check := func(name, verb string, at func() origin.Place) {
		if normal := router.HeaderName(name); strings.HasPrefix(normal, ":") {
			help, ok := insteadOfHeader[normal]
			if !ok || verb != "added" {
				help = "remove this entry"
			}
			p.report(at().Value(), fmt.Sprintf("the header %s cannot be %s", phrase.Quote(name), verb), help)
		}
	}
	checkList := func(r *origin.Record, field, verb string, names []string) {
		for i, name := range names {
			check(name, verb, func() origin.Place { return r.At().Field(field).Item(i) })
		}
	}
	for option, r := range origin.Each[*corev3.HeaderValueOption](p.Index) {
		check(option.GetHeader().GetKey(), "added", func() origin.Place { return r.At().Field("header", "key") })
	}
	for policy, r := range origin.Each[*routev3.InternalRedirectPolicy](p.Index) {
		checkList(r, "response_headers_to_copy", "copied", policy.GetResponseHeadersToCopy())
	}
	p.eachLevel(func(level router.Level, r *origin.Record) {
		checkList(r, "request_headers_to_remove", "removed", level.GetRequestHeadersToRemove())
		checkList(r, "response_headers_to_remove", "removed", level.GetResponseHeadersToRemove())
	})
}

func eachAs[T router.Level](index *origin.Index, visit func(router.Level, *origin.Record)) {
	for level, r := range origin.Each[T](index) {
		visit(level, r)
	}
}

// eachLevel visits the table, each host, each route and each weighted cluster.
func (p *pass) eachLevel(visit func(router.Level, *origin.Record)) {
	eachAs[*routev3.RouteConfiguration](p.Index, visit)
	eachAs[*routev3.VirtualHost](p.Index, visit)
	eachAs[*routev3.Route](p.Index, visit)
	eachAs[*routev3.WeightedCluster_ClusterWeight](p.Index, visit)
}

var _ = declare(Rule{
	ID: ruleid.FormatString, Severity: ir.Error,
	Summary: "A format string has a stray % or a bad command.",
	Explanation: `In a header value, path_rewrite, host_rewrite and body_format, % starts a command such as %REQ(x-id)%.
A percent sign is written %%. routec does not parse the expression inside %CEL(...)%.`,
	Bad:  with("response_headers_to_add: [{header: {key: x-sale, value: 50% off}}]"),
	Good: with("response_headers_to_add: [{header: {key: x-sale, value: 50%% off}}]"),
	run:  checkFormats,
})

func checkFormats(p *pass) {
	for option, r := range origin.Each[*corev3.HeaderValueOption](p.Index) {
		value, _ := format.Modernize(option.GetHeader().GetValue()) // Envoy makes the same translation.
		p.checkFormat(value, r, "header", "value")
	}
	for action, r := range origin.Each[*routev3.RouteAction](p.Index) {
		p.checkFormat(action.GetPathRewrite(), r, "path_rewrite")
		p.checkFormat(action.GetHostRewrite(), r, "host_rewrite")
	}
	for redirect, r := range origin.Each[*routev3.RedirectAction](p.Index) {
		p.checkFormat(redirect.GetPathRewrite(), r, "path_rewrite")
	}
	for tracing, r := range origin.Each[*routev3.Tracing](p.Index) {
		p.checkFormat(tracing.GetOperation(), r, "operation")
		p.checkFormat(tracing.GetUpstreamOperation(), r, "upstream_operation")
	}
	for action, r := range origin.Each[*routev3.RateLimit_Action_RemoteAddressMatch](p.Index) {
		p.checkFormat(action.GetDescriptorValue(), r, "descriptor_value")
	}
	for tag, r := range origin.Each[*tracingv3.CustomTag](p.Index) {
		p.checkFormat(tag.GetValue(), r, "value")
	}
	for config, r := range origin.Each[*corev3.SubstitutionFormatString](p.Index) {
		// A formatter extension may bring commands of its own.
		if _, unchecked := r.Parent.Msg.(*corev3.TlvEntry); len(config.GetFormatters()) > 0 || unchecked {
			continue
		}
		p.checkFormat(config.GetTextFormat(), r, "text_format")
		p.checkFormat(config.GetTextFormatSource().GetInlineString(), r, "text_format_source", "inline_string")
		p.checkFormat(string(config.GetTextFormatSource().GetInlineBytes()), r, "text_format_source", "inline_bytes")
		if at := r.At().Field("json_format"); !at.Absent {
			at.Node.Walk(func(n *source.Node) bool {
				p.checkFormatAt(n.Text, at.To(n))
				return true
			})
		}
	}
}

func (p *pass) checkFormat(text string, r *origin.Record, path ...string) {
	if strings.Contains(text, "%") {
		p.checkFormatAt(text, r.At().Field(path...))
	}
}

func (p *pass) checkFormatAt(text string, at origin.Place) {
	var refused *format.Error
	if _, err := format.Parse(text); !known(text) || !errors.As(err, &refused) {
		return
	}
	found := p.report(at.Value(), refused.Message, refused.Help)
	if raw := at.Raw(); refused.Escaped != "" && strings.Contains(raw, text) {
		found.Fix = at.Value().Fix(strings.Replace(raw, text, refused.Escaped, 1))
	}
}

var _ = declare(Rule{
	ID: "credential", Severity: ir.Warning,
	Summary: "A credential is written into the table.",
	Explanation: `Route tables end up in version control, in config dumps and in logs. routec never repeats such a value: it is masked
in findings, snippets, simulations and diffs. The BasicAuth of an attribute route and the fields that Envoy marks as sensitive
belong there, and are masked without a warning. So is a value that says it is a placeholder.`,
	Bad:  with("request_headers_to_add: [{header: {key: authorization, value: Bearer not-a-real-token}}]"),
	Good: with("request_headers_to_add: [{header: {key: authorization, value: 'Bearer %ENVIRONMENT(WEB_TOKEN)%'}}]"),
	run: func(p *pass) {
		for header, r := range origin.Each[*corev3.HeaderValue](p.Index) {
			if secret.IsCertain(header.GetKey(), header.GetValue()) && r.At().Field("value").Name() != "BasicAuth" {
				p.report(r.At().Field("value").Value(), fmt.Sprintf("the value of the header %s looks like a credential", phrase.Quote(header.GetKey())),
					"read it with %ENVIRONMENT(NAME)%, or use the credential_injector filter; then revoke this one")
			}
		}
		p.eachCond(func(c *router.Cond) {
			if c.Op == router.Exact && c.On != router.OnPath && len(c.Text) >= secret.ShortestCompared && secret.IsCertain(c.Name, c.Text) {
				p.report(p.condPlace(c), fmt.Sprintf("the value that %s is compared with looks like a credential", phrase.Quote(c.Name)),
					"check it in a filter, such as api_key_auth or jwt_authn; then revoke this one")
			}
		})
	},
})

var _ = declare(Rule{
	ID: "appended-header", Severity: ir.Warning,
	Summary:     "A value is appended to a header that is always there and holds one value.",
	Explanation: `Adding a header appends by default. Envoy sets x-forwarded-proto on every request, so the upstream gets "http,https".`,
	Bad:         with("request_headers_to_add: [{header: {key: x-forwarded-proto, value: https}}]"),
	Good:        with("request_headers_to_add:", "- header: {key: x-forwarded-proto, value: https}", "  append_action: OVERWRITE_IF_EXISTS_OR_ADD"),
	run: func(p *pass) {
		removed := false
		p.eachLevel(func(level router.Level, _ *origin.Record) {
			for _, name := range level.GetRequestHeadersToRemove() {
				removed = removed || router.Lower(name) == router.ForwardedProto
			}
		})
		for option, r := range origin.Each[*corev3.HeaderValueOption](p.Index) {
			header := option.GetHeader()
			if r.Field == "request_headers_to_add" && router.Lower(header.GetKey()) == router.ForwardedProto && header.GetValue() != "" && !removed &&
				router.AppendAction(option) == corev3.HeaderValueOption_APPEND_IF_EXISTS_OR_ADD {
				p.report(r.At().Field("header", "key"), fmt.Sprintf("this appends to the x-forwarded-proto that Envoy sets, and the upstream gets %s", phrase.Quote("http,"+header.GetValue())),
					map[ir.Dialect]string{ir.V2: "set append: false", ir.V3: "set append_action: OVERWRITE_IF_EXISTS_OR_ADD"}[p.Dialect])
			}
		}
	},
})

package lint

import (
	"fmt"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:          "protected-header",
	Severity:    ir.Error,
	Summary:     "host and the pseudo-headers cannot be added or removed.",
	Explanation: `The route's action has fields of its own for rewriting the host and the path.`,
	Bad:         with("request_headers_to_add: [{header: {key: host, value: web.internal}}]"),
	Good:        forward("cluster: web, host_rewrite_literal: web.internal"),
	newInV3:     true,
	anywhere:    true,
	run:         checkProtectedHeaders,
})

var insteadOfHeader = map[string]string{
	router.Authority: "use host_rewrite_literal in the route's action",
	router.Path:      "use prefix_rewrite or regex_rewrite in the route's action",
}

func checkProtectedHeaders(p *pass) {
	// at is a function, since a place is slow to make and seldom needed.
	check := func(name, verb string, at func() origin.Place) {
		normal := router.HeaderName(name)
		if !strings.HasPrefix(normal, ":") {
			return
		}
		help, ok := insteadOfHeader[normal]
		if !ok || verb != "added" {
			help = "remove this entry"
		}
		p.report(at().Value(), fmt.Sprintf("the header %s cannot be %s", phrase.Quote(name), verb), help)
	}
	checkList := func(r *origin.Record, field, verb string, names []string) {
		for i, name := range names {
			check(name, verb, func() origin.Place { return r.At().Field(field).Item(i) })
		}
	}
	for option, r := range origin.Each[*corev3.HeaderValueOption](p.Index) {
		check(option.GetHeader().GetKey(), "added", func() origin.Place {
			return r.At().Field("header", "key")
		})
	}
	for policy, r := range origin.Each[*routev3.InternalRedirectPolicy](p.Index) {
		checkList(r, "response_headers_to_copy", "copied", policy.GetResponseHeadersToCopy())
	}
	p.eachLevel(func(level router.Level, r *origin.Record) {
		checkList(r, "request_headers_to_remove", "removed", level.GetRequestHeadersToRemove())
		checkList(r, "response_headers_to_remove", "removed", level.GetResponseHeadersToRemove())
	})
}

var _ = declare(Rule{
	ID:       "appended-header",
	Severity: ir.Warning,
	Summary:  "A value is appended to a header that is always there and holds one value.",
	Explanation: `Adding a header appends by default. Envoy sets x-forwarded-proto on every request,
		so the upstream gets "http,https".`,
	Bad: with("request_headers_to_add: [{header: {key: x-forwarded-proto, value: https}}]"),
	Good: with("request_headers_to_add:",
		"- header: {key: x-forwarded-proto, value: https}",
		"  append_action: OVERWRITE_IF_EXISTS_OR_ADD"),
	run: checkAppendedHeaders,
})

var overwriteHelp = map[ir.Dialect]string{
	ir.V2: "set append: false",
	ir.V3: "set append_action: OVERWRITE_IF_EXISTS_OR_ADD",
}

func checkAppendedHeaders(p *pass) {
	if p.removesRequestHeader(router.ForwardedProto) {
		return
	}
	for option, r := range origin.Each[*corev3.HeaderValueOption](p.Index) {
		header := option.GetHeader()
		if r.Field != "request_headers_to_add" || router.Lower(header.GetKey()) != router.ForwardedProto {
			continue
		}
		appends := router.AppendAction(option) == corev3.HeaderValueOption_APPEND_IF_EXISTS_OR_ADD
		if appends && header.GetValue() != "" {
			result := phrase.Quote("http," + header.GetValue())
			p.report(r.At().Field("header", "key"),
				"this appends to the x-forwarded-proto that Envoy sets, and the upstream gets "+result,
				overwriteHelp[p.Dialect])
		}
	}
}

// removesRequestHeader reports whether any level of the table removes a header.
func (p *pass) removesRequestHeader(name string) (removes bool) {
	p.eachLevel(func(level router.Level, _ *origin.Record) {
		for _, removed := range level.GetRequestHeadersToRemove() {
			if router.Lower(removed) == name {
				removes = true
			}
		}
	})
	return removes
}

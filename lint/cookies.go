package lint

import (
	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       "cookie-attributes",
	Severity: ir.Warning,
	Summary:  "A set-cookie header has only attributes, and no cookie.",
	Explanation: `Each set-cookie is a header of its own, and is never joined to another. So this does not
		add attributes to the upstream's cookies.`,
	Bad:      with("response_headers_to_add: [{header: {key: set-cookie, value: 'Secure; HttpOnly'}}]"),
	Good:     with("response_headers_to_add: [{header: {key: set-cookie, value: 'seen=1; Secure; HttpOnly'}}]"),
	anywhere: true,
	run:      checkCookies,
})

var startsWithAttribute = lazy.Regexp(`(?i)^\s*(;|(secure|httponly|partitioned)\s*(;|$)|` +
	`samesite=(strict|lax|none)\b|path=/|max-age=\d|expires=\w{3},|domain=\S+\s*(;|$))`)

func checkCookies(p *pass) {
	for option, r := range origin.Each[*corev3.HeaderValueOption](p.Index) {
		header := option.GetHeader()
		if router.Lower(header.GetKey()) == "set-cookie" && startsWithAttribute().MatchString(header.GetValue()) {
			p.report(r.At().Field("header", "key"),
				"this value has no cookie, and is sent apart from the upstream's cookies, which stay as they are",
				"set the attributes in the upstream, or rewrite its set-cookie headers in a Lua filter")
		}
	}
}

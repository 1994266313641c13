package lint

import (
	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       "credential",
	Severity: ir.Warning,
	Summary:  "A credential is written into the table.",
	Explanation: `Route tables end up in version control, in config dumps and in logs. routec never
		repeats such a value: it is masked in findings, snippets, simulations and diffs. The
		BasicAuth of an attribute route and the fields that Envoy marks as sensitive belong there,
		and are masked without a warning. So is a value that says it is a placeholder.`,
	Bad:  with("request_headers_to_add: [{header: {key: authorization, value: Bearer not-a-real-token}}]"),
	Good: with("request_headers_to_add: [{header: {key: authorization, value: 'Bearer %ENVIRONMENT(WEB_TOKEN)%'}}]"),
	run: func(p *pass) {
		checkAddedCredentials(p)
		p.eachCond(p.checkComparedCredential)
	},
})

func checkAddedCredentials(p *pass) {
	for header, r := range origin.Each[*corev3.HeaderValue](p.Index) {
		if !secret.IsCertain(header.GetKey(), header.GetValue()) {
			continue
		}
		// An attribute route has no other place for its BasicAuth.
		if at := r.At().Field("value"); at.Name() != "BasicAuth" {
			p.report(at.Value(),
				"the value of the header "+phrase.Quote(header.GetKey())+" looks like a credential",
				"read it with %ENVIRONMENT(NAME)%, or use the credential_injector filter; then revoke this one")
		}
	}
}

func (p *pass) checkComparedCredential(c *router.Cond) {
	if c.Op != router.Exact || c.On == router.OnPath || len(c.Text) < secret.ShortestCompared {
		return
	}
	if secret.IsCertain(c.Name, c.Text) {
		p.report(p.condPlace(c),
			"the value that "+phrase.Quote(c.Name)+" is compared with looks like a credential",
			"check it in a filter, such as api_key_auth or jwt_authn; then revoke this one")
	}
}

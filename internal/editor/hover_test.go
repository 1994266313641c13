package editor

import (
	"fmt"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
)

func (s *session) hover(name, marked string) string {
	s.t.Helper()
	doc, at := s.edit(name, marked)
	return fmt.Sprint(s.Hover(s.t.Context(), doc, s.check(doc), at))
}

func TestHovers(t *testing.T) {
	example := func(name, word string) string {
		return strings.Replace(envoytest.Read(t, envoytest.Root("examples", name)), word, "^"+word, 1)
	}
	for marked, parts := range map[string][]string{
		example("routes.yaml", "timeout"): {
			"RouteAction.timeout: duration", "15s by default", "-routeaction-timeout",
			"GET shop.example.com/api/\n-> forward to api as shop.example.com/, route 2 \"api\" (a.yaml:14)",
		},
		example("routes.yaml", "x-beta"):       {"HeaderMatcher.name: string", "Required.", "-H 'x-beta: ", "api-next"},
		example("routes.yaml", "weight: 10"):   {"90% forward to web", "10% forward to web-canary"},
		example("legacy-v1.json", `"regex"`):   {"GET shop.example.com/orders/", "forward to orders"},
		example("gatekeeper.json", "pathType"): {"/orders\n-> forward to orders"},
		example("mistakes.yaml", "500ms"):      {"wrong-type: ", "once its table has no errors"},

		webOnly + "  - match: {prefix: /a^}\n    route: {cluster: a}\n": {"unreachable-route: ", "found no request"},
		webOnly + "  # routec:ignore dead-chain,unreach^able-route\n":   {"unreachable-route: "},
		oneHost + "  - match: {path_sep^arated_prefix: /a":              {"Since Envoy 1.22.", "with prefix, path"},
		manager + "          codec_^type: AUTO":                         {"One of AUTO, HTTP1, HTTP2 or HTTP3."},
	} {
		got := newSession(t).hover("a.yaml", marked)
		for _, part := range parts {
			if !strings.Contains(got, part) {
				t.Errorf("%s\nwant %q in %s", marked, part, got)
			}
		}
	}
}

func TestARouteIsExplainedBehindItsListener(t *testing.T) {
	s := newSession(t)
	got := s.hover("rds.yaml", s.saved("rds.yaml", "serach", "ser^ach"))
	if !strings.Contains(got, "/search\n-> respond (503)") {
		t.Errorf("got %s", got)
	}
}

func TestNoAnswerShowsACredential(t *testing.T) {
	const token = "s3cr3t-Zx81Qw7Lm2Vb"
	const table = oneHost + `  - name: ` + token + `
    match:
      prefix: /` + token + `
      headers: [{name: authorization, string_match: {exact: Bearer ` + token + `}}]
    route: {cluster: ` + token + `}
  - match: {prefix: /b}
    route: {cluster: b}
`
	for _, end := range []string{"", "  - {"} {
		for _, word := range []string{"prefix", "b}\n"} {
			s := newSession(t)
			at := strings.LastIndex(table, word)
			if word == "prefix" {
				at = strings.Index(table, word)
			}
			doc, caret := s.edit("a.yaml", table[:at]+"^"+table[at:]+end)
			ctx := t.Context()
			report := s.check(doc)
			notes := s.Hover(ctx, doc, report, caret)
			all := fmt.Sprint(report.Findings, notes, s.Complete(ctx, doc, caret), s.Outline(ctx, doc))
			if strings.Contains(all, token) || !strings.Contains(all, "***") {
				t.Errorf("got %s", all)
			}
		}
	}
}

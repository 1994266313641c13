package lint_test

import (
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
)

// firstErrorOn returns the message of the first error that a release has in a text, or "".
func firstErrorOn(t *testing.T, version, text string) string {
	t.Helper()
	var options project.LintOptions
	options.EnvoyVersion = version
	inputs := []project.Input{{Name: "a.yaml", Data: []byte(text), Stream: true}}
	report, err := project.Lint(t.Context(), inputs, options)
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range report.Files[0].Findings {
		if d.Severity == ir.Error {
			return d.Message
		}
	}
	return ""
}

func TestOneReleaseRefusesWhatTheNextOrLastLoads(t *testing.T) {
	route := func(fields string) string { return "- {route: {cluster: a}, " + fields + "}" }
	filter := func(kind, config string) string {
		return envoytest.Sample{Filters: envoytest.Filter("f", kind, config)}.String()
	}
	for _, c := range []struct{ text, loadedBy, refusedBy, want string }{
		{
			route("match: {prefix: /, cookies: []}"), "1.37.0", "1.36.4",
			"Envoy 1.36.4 has no field cookies here; the first release with it is 1.37",
		},
		{
			route("match: {prefix: /}, request_headers_to_add: [{header: {key: a, value: b}, " +
				"append_action: OVERWRITE_IF_EXISTS}]"), "1.27", "1.26",
			"has no value OVERWRITE_IF_EXISTS for append_action; the first release with it is 1.27",
		},
		{
			route("match: {prefix: /}, request_headers_to_add: [{header: {key: a, value: '%QUERY_PARAMS(ORIG)%'}}]"),
			"1.38.3", "1.37.0", "does not take %QUERY_PARAMS(ORIG)%; the first release that does is 1.38",
		},
		{route("match: {safe_regex: {regex: /a}}"), "1.23", "1.22", "needs google_re2 in a regex"},
		{route(`match: {safe_regex: {regex: '/\x{20AC}'}}`), "1.39.0", "1.39.1", `\x{20AC}`},
		{route("match: {safe_regex: {regex: '/.{14}'}}"), "1.39.1", "1.39.0", "program size"},
		{
			filter("api_key_auth.v3.ApiKeyAuth", ""), "1.33", "1.32",
			"has no type envoy.extensions.filters.http.api_key_auth.v3.ApiKeyAuth; the first release with it is 1.33",
		},
		{
			filter("local_ratelimit.v3.LocalRateLimit", "stat_prefix: a, token_bucket: {fill_interval: 1s}"),
			"1.39.0", "1.38.3", "needs max_tokens, and not empty or 0; the first release that does not is 1.39",
		},
		{`{vhost_header: "a\nb", virtual_hosts: [{name: a, domains: [a]}]}`, "1.39.3", "1.40", "line break"},
		{"- match: {prefix: /}\r  route: {cluster: a}\r", "1.38.3", "1.37.0", "lines that end in CR alone"},
		{"[{match: {prefix: /}\n, route: {cluster: a}}]", "1.37.0", "1.38.3", "a comma in the first column"},
	} {
		if got := firstErrorOn(t, c.loadedBy, c.text); got != "" {
			t.Errorf("%s: got %q for %s", c.loadedBy, got, c.text)
		}
		if got := firstErrorOn(t, c.refusedBy, c.text); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.refusedBy, got, c.want)
		}
	}
}

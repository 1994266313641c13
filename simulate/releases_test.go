package simulate_test

import (
	"cmp"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/simulate"
)

// The releases from 1.36 on are also compared with real Envoys. Those before cannot be.
func TestAnOlderReleaseRoutesInItsOwnWay(t *testing.T) {
	const (
		kinds    = "'@type': type.googleapis.com/envoy.extensions.path."
		template = "match: {path_match_policy: {name: t, typed_config: {" + kinds +
			"match.uri_template.v3.UriTemplateMatchConfig, path_template: '/a/{x}'}}}, " +
			"route: {cluster: c, path_rewrite_policy: {name: t, typed_config: {" + kinds +
			"rewrite.uri_template.v3.UriTemplateRewriteConfig, path_template_rewrite: '/{x}'}}}"
		stripsA = "regex_rewrite: {pattern: {regex: '^/a'}, substitution: ''}"
	)
	for _, c := range []struct{ route, path, older, newer, before, after string }{
		{template, "/a/b?q", "1.24", "1.25", "/b", "/b?q"},
		{
			"match: {prefix: /a}, redirect: {" + stripsA + "}", "/a/b",
			"1.24", "1.25", "http://a.test/b/b", "http://a.test/b",
		},
		{
			"match: {prefix: /, query_parameters: [{name: q, present_match: false}]}, route: {cluster: c}", "/?q",
			"1.33", "1.34", "/?q", "",
		},
		{"match: {prefix: /a}, route: {cluster: c, " + stripsA + "}", "/a?q", "1.36.4", "1.37.0", "?q", "/a?q"},
	} {
		for version, want := range map[string]string{c.older: c.before, c.newer: c.after} {
			file, err := compile.Load("a.yaml", []byte("- {"+c.route+"}"), compile.Options{EnvoyVersion: version})
			if err != nil {
				t.Fatal(err)
			}
			o := simulate.New(file.Tables[0]).Route(simulate.Request{Method: "GET", Host: "a.test", Path: c.path})
			if got := cmp.Or(o.Location, o.Path); got != want {
				t.Errorf("%s: got %q, want %q, for %s", version, got, want, c.route)
			}
		}
	}
}

package container

import (
	"cmp"
	"strings"
	"testing"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

const (
	route = "{match: {prefix: /}, route: {cluster: a}}"
	hosts = "virtual_hosts: [{name: h, domains: ['*'], routes: [" + route + "]}]"
)

func find(t *testing.T, text string) Result {
	t.Helper()
	file, _ := source.NewFile("t.yaml", []byte(text))
	parsed, err := file.Parse()
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return Find(parsed, []string{"*"})
}

func TestWhatIsFoundAndHowSurely(t *testing.T) {
	const typed = "'@type': type.googleapis.com/"
	for _, c := range []struct{ name, text, want string }{
		{"a bare table", hosts, "table"},
		{"a list of routes", "[" + route + "]", "table"},
		{"a typed resource", "resources: [{" + typed + "envoy.api.v2.RouteConfiguration, " + hosts + "}]", "v2"},
		{"an untyped manager", "config: {http_filters: [], route_config: {" + hosts + "}}", "v2"},
		{"attribute routes", "[{name: a, routeGroup: g, path: /}]", "attr"},
		{"a ConfigMap", "{kind: ConfigMap, metadata: {}, data: {rds.yaml: \"" + hosts + "\"}}", "table"},
		{"an alias", "{a: &t {" + hosts + "}, b: *t}", "table"},
		{"among a chart's values", "{image: a, replicas: 2, " + hosts + "}", "guess"},
		{"another tool's object", "{kind: Proxy, spec: {" + hosts + "}}", SkipForeign},
		{"a strange patch", "{kind: EnvoyFilter, spec: {configPatches: [{patch: {value: {}}}]}}", SkipPatch},
		{"a Thrift proxy", "{" + typed + "envoy.extensions.filters.network.thrift_proxy.v3.X, " + hosts + "}", ""},
		{"a web server", "virtual_hosts: [{name: h, domains: [a], docroot: /srv}]", ""},
	} {
		result := find(t, c.text)
		got := result.Skipped
		for _, table := range result.Tables {
			got = append(got, cmp.Or(phrase.If(table.Guess, "guess"), string(table.Dialect), "table"))
		}
		if strings.Join(got, ", ") != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestSignsOfADialect(t *testing.T) {
	for route, want := range map[string]ir.Dialect{
		"{prefix: /, cluster: a}":                   ir.V1,
		"{match: {regex: /a}, route: {cluster: a}}": ir.V2,
		"{match: {prefix: /}, route: {cluster: a}}": ir.V3,
		// One field that only v3 has outweighs one that only v2 has.
		"{match: {regex: /a}, route: {cluster: a, host_rewrite_literal: b}}": ir.V3,
	} {
		root := find(t, "["+route+"]").Tables[0].Root
		got := ir.V3
		if IsV1(root) {
			got = ir.V1
		} else if OnlyV2(root) != nil {
			got = ir.V2
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", route, got, want)
		}
	}
}

func TestTextThatCannotBeParsed(t *testing.T) {
	for text, want := range map[string]bool{
		"virtual_hosts:\n- domains: [":               true,
		"- match: {prefix: /}\n  route: {cluster: [": true,
		"server:\n  virtual_hosts:\n  - domains: [":  false,
	} {
		if got := LooksLikeEnvoy(text); got != want {
			t.Errorf("LooksLikeEnvoy(%q) = %v", text, got)
		}
	}
}

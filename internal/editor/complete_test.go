package editor

import (
	"slices"
	"strings"
	"testing"
)

const (
	typeURL     = "type.googleapis.com/envoy."
	httpFilter  = typeURL + "extensions.filters.http."
	inRoute     = oneHost + "  - match: {prefix: /}\n"
	inJSONRoute = `{"virtual_hosts": [{"name": "a", "domains": ["*"], "routes": [{"match": {"prefix": "/"}, `
	inFilters   = manager + "          http_filters:\n          - "
)

// Each case has a choice that must be offered, with what it types, and one that must not be.
var completions = []struct{ marked, label, typed, absent string }{
	// Keys.
	{inRoute + "    ^", "route", "route:", "match"},
	{inRoute + "    ro^\n  - match: {", "route", "route:", "match"},
	{inRoute + "    route:\n      ^", "cluster", "cluster: ", "match"},
	{inRoute + "    route:\n      ti^\n      cluster: a\n", "timeout", "timeout: ", "weighted_clusters"},
	{inRoute + "    route: {cluster: a, ^\n", "retry_policy", "retry_policy: ", "cluster"},
	{inRoute + "    route: {cluster: a, time^: 1s}", "timeout", "timeout", ""},
	{inRoute + "    route: {cluster: a}\n  - ^", "match", "match:", "cluster"},
	{oneHost + "    ^", "name", "- name: ", ""},
	{inJSONRoute + `"route": {"^"}}]}]}`, "cluster", `"cluster": `, ""},
	{inJSONRoute + "\n\"route\": {\n\"cluster\": \"a\"\n\"ti^\n}", "timeout", `"timeout": `, "cluster"},
	{inJSONRoute + `"route": {^`, "cluster", `"cluster": `, ""},
	{"virtualHosts:\n- name: a\n  ^", "requireTls", "requireTls: ", "require_tls"},
	{inRoute + "    route: {prefix_rewrite: /, idleTimeout: 1s, ^}", "retry_policy", "retry_policy: ", "retryPolicy"},
	{"static_resources:\n  ^", "listeners", "listeners:", ""},
	{manager + "          ^", "stat_prefix", "stat_prefix: ", "@type"},
	{inFilters + "typed_config:\n              ^", "@type", `"@type": `, "type_url"},
	{inFilters + "typed_config:\n              '@type': " + httpFilter + "buffer.v3.Buffer\n              ^",
		"max_request_bytes", "max_request_bytes: ", ""},
	{inFilters + "typed_config: {'@type': type.googleapis.com/xds.type.v3.TypedStruct,\n" +
		"              type_url: " + httpFilter + "buffer.v3.Buffer, value: {^",
		"max_request_bytes", "max_request_bytes: ", ""},
	{"kind: ConfigMap\napiVersion: v1\ndata:\n  envoy.yaml: |\n    static_resources:\n      clusters:\n      - ^",
		"lb_policy", "lb_policy: ", ""},
	{"kind: EnvoyFilter\napiVersion: a\nspec:\n  configPatches:\n  - applyTo: CLUSTER\n    patch: {value: {^",
		"lb_policy", "lb_policy: ", ""},
	// Values.
	{inRoute + "    route: {cluster: a, priority: ^}", "HIGH", "HIGH", ""},
	{inRoute + "    route:\n      priority:^", "HIGH", " HIGH", ""},
	{inJSONRoute + `"route": {"priority": ^`, "HIGH", `"HIGH"`, ""},
	{inJSONRoute + `"route": {"auto_host_rewrite": ^`, "true", "true", ""},
	{"static_resources:\n  clusters:\n  - lb_policy: R^", "RING_HASH", "RING_HASH", "HIGH"},
	// Extensions.
	{inFilters + "name: ^", "envoy.filters.http.cors", "envoy.filters.http.cors", "envoy.filters.network.tcp_proxy"},
	{manager + "      - name: ^", "envoy.filters.network.tcp_proxy", "envoy.filters.network.tcp_proxy", "envoy.router"},
	{manager + "    listener_filters:\n    - name: '^'", "envoy.filters.listener.tls_inspector",
		"'envoy.filters.listener.tls_inspector'", ""},
	{inFilters + "typed_config:\n              '@type': type.goo^", httpFilter + "cors.v3.Cors",
		httpFilter + "cors.v3.Cors", httpFilter + "cors.v3.CorsPolicy"},
	{inRoute + "    typed_per_filter_config:\n      envoy.filters.http.cors: {'@type': ^}",
		httpFilter + "cors.v3.CorsPolicy", httpFilter + "cors.v3.CorsPolicy", httpFilter + "lua.v3.LuaPerRoute"},
	{inRoute + "    typed_per_filter_config:\n      ^", "envoy.filters.http.lua", "envoy.filters.http.lua:", ""},
	{"static_resources:\n  clusters:\n  - transport_socket:\n      typed_config: {'@type': ^}",
		typeURL + "extensions.transport_sockets.tls.v3.UpstreamTlsContext", "",
		typeURL + "extensions.transport_sockets.tls.v3.DownstreamTlsContext"},
	{"static_resources: {listeners: [{address: {socket_address: {protocol: UDP}}, listener_filters: [{name: ^",
		"envoy.filters.udp_listener.udp_proxy", "", "envoy.filters.listener.tls_inspector"},
	// Clusters.
	{manager + "          route_config: {virtual_hosts: [{routes: [{route: {cluster: ^",
		"odd: name", `"odd: name"`, ""},
	{webOnly + "  - route:\n      weighted_clusters:\n        clusters:\n        - name: ^", "web", "web", ""},
	{`{"virtual_hosts": [{"name": "a", "domains": ["*"], "routes": [{"prefix": "/", "cluster": "web"},
	   {"prefix": "/", "cluster": "^"}]}]}`, "web", `"web"`, ""},
}

func (s *session) choices(name, marked string) (labels []string, byLabel map[string]Choice) {
	doc, at := s.edit(name, marked)
	byLabel = map[string]Choice{}
	for _, choice := range s.Complete(s.t.Context(), doc, at) {
		labels = append(labels, choice.Label)
		byLabel[choice.Label] = choice
	}
	return labels, byLabel
}

func TestCompletions(t *testing.T) {
	for _, c := range completions {
		labels, byLabel := newSession(t).choices("a.yaml", c.marked)
		if !slices.Contains(labels, c.label) || slices.Contains(labels, c.absent) {
			t.Errorf("%s\nwant %s and no %q, got %v", c.marked, c.label, c.absent, labels)
		} else if c.typed != "" {
			want(t, c.marked, byLabel[c.label].Edit.Text, c.typed)
		}
	}
}

func TestNothingIsOfferedWhereAnythingGoes(t *testing.T) {
	for _, marked := range []string{
		inRoute + "    route: {cluster: a} # ^",
		inRoute + "    route: ^",
		inRoute + "    name: ^",
		inRoute + "    route:\n      timeout:\n        ^",
		inRoute + "    metadata:\n      filter_metadata:\n        a:\n          ^",
		inFilters + "typed_config:\n              '@type': type.googleapis.com/example.Own\n              ^",
		"node: {cluster: ^}\n" + manager,
		// The fields of v3 are not those of v1.
		`{"virtual_hosts": [{"name": "a", "domains": ["*"], "routes": [{"prefix": "/", "cluster": "web", "^": 1}]}]}`,
	} {
		if labels, _ := newSession(t).choices("a.yaml", marked); len(labels) > 0 {
			t.Errorf("%s\ngot %v", marked, labels)
		}
	}
}

func TestNamesComeFromLinkedFilesWhileTheTextIsBroken(t *testing.T) {
	s := newSession(t)
	s.edit("cds.yaml", s.saved("cds.yaml", "name: web", "name: unsaved"))
	for _, c := range []struct{ name, part, replacement, wanted string }{
		{"rds.yaml", "serach}", "^", "unsaved search"},
		{"rds.yaml", "route: {cluster: web}", "typed_per_filter_config: {^", "router"},
		{"lds.yaml", "route_config_name: shop", "route_config_name: \"^", "shop"},
	} {
		labels, _ := s.choices(c.name, s.saved(c.name, c.part, c.replacement))
		want(t, c.replacement, strings.Join(labels, " "), c.wanted)
		s.edit(c.name, s.saved(c.name, "", ""))
	}
}

func TestABootstrapStaysOneWhileItsOnlySignIsRetyped(t *testing.T) {
	s := newSession(t)
	for _, content := range []string{manager, "admin:\n  address:\n"} {
		doc, _ := s.edit("a.yaml", content)
		s.check(doc)
	}
	labels, _ := s.choices("a.yaml", "admin:\n  address:\nsta^")
	if !slices.Contains(labels, "static_resources") {
		t.Errorf("got %v", labels)
	}
}

func TestTheLikeliestChoiceIsFirst(t *testing.T) {
	s := newSession(t)
	labels, _ := s.choices("a.yaml", inFilters+"{name: envoy.filters.http.router, typed_config: {'@type': ^}}")
	want(t, "the named filter's type", labels[0], httpFilter+"router.v3.Router")
	labels, byLabel := s.choices("envoy.yaml", "^")
	want(t, "in an empty file", labels[0], "node")
	if !byLabel[labels[len(labels)-1]].IsDeprecated {
		t.Errorf("the deprecated fields are not last in %v", labels)
	}
}

func TestOnlyTheFieldsOfTheUsersReleaseAreOffered(t *testing.T) {
	s := newSession(t)
	for version, isOffered := range map[string]bool{"1.21": false, "1.22": true} {
		s.save(".routec.yaml", "version: 1\nenvoy_version: '"+version+"'\n")
		labels, _ := s.choices("a.yaml", oneHost+"  - match: {^}")
		if slices.Contains(labels, "path_separated_prefix") != isOffered || len(labels) == 0 {
			t.Errorf("%s: got %v", version, labels)
		}
	}
}

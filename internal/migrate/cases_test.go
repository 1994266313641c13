package migrate

import (
	"errors"
	"strings"
	"testing"

	"github.com/routec/routec/compile"
)

const (
	localAddress = "address: {socket_address: {address: 127.0.0.1, port_value: 1}}"
	noRoutes     = "route_config: {virtual_hosts: []}"
)

func withCluster(fields string) string {
	return "static_resources:\n  clusters:\n  - {name: a, " + fields + "}\n"
}

func withChain(filters string) string {
	return "static_resources:\n  listeners:\n  - " + localAddress +
		"\n    filter_chains:\n    - filters: [" + filters + "]\n"
}

func withManager(fields string) string {
	return withChain("{name: envoy.http_connection_manager, config: {stat_prefix: a, " + fields + "}}")
}

func withFilter(filter string) string {
	return withManager(noRoutes + ", http_filters: [" + filter + ", {name: envoy.router}]")
}

func withRoutes(routes string) string {
	return withManager("http_filters: [{name: envoy.router}], " +
		"route_config: {virtual_hosts: [{name: a, domains: ['*'], routes: [" + routes + "]}]}")
}

func withTCPRoutes(routes string) string {
	return "cluster_manager: {clusters: []}\nlisteners:\n- address: tcp://127.0.0.1:1\n  filters:\n" +
		"  - {name: tcp_proxy, config: {stat_prefix: a, route_config: {routes: [" + routes + "]}}}\n"
}

// stops stands for the result of a migration that has none.
const stops = "(stops)"

var cases = []struct {
	name, text string
	isLossy    bool
	version    string
	// has and lacks are parts of the result, and says one of the findings.
	has, lacks, says string
}{
	{name: "a private filter", text: withFilter("{name: acme.auth, config: {a: 1}}"), has: stops,
		says: `5: error: this has no v3 form: the extension "acme.auth" is not in Envoy's standard build`},
	{name: "one that is left out", text: withFilter("{name: acme.auth}"), isLossy: true, lacks: "acme",
		says: "5: warning: this has no v3 form"},
	{name: "one with a type", text: withFilter(`{name: acme, typed_config: {"@type": a.com/acme.Auth, hosts: 1}}`),
		has: `{"@type": a.com/acme.Auth, hosts: 1}`},
	{name: "a TypedStruct", has: "type_url: envoy.extensions.filters.http.buffer.v3.Buffer", text: withFilter(
		`{name: a, typed_config: {"@type": a.com/udpa.type.v1.TypedStruct, ` +
			`type_url: envoy.config.filter.http.buffer.v2.Buffer, value: {max_request_bytes: 1}}}`)},
	{name: "an unknown field", text: withCluster("hosts: [], conect_timeout: 1s"), has: stops,
		says: `Cluster has no field "conect_timeout"`},
	{name: "an error that lint finds, at its old place", text: withCluster("hosts: [],\n    connect_timeout: 1"),
		has: stops, says: "4: error: connect_timeout"},
	{name: "a lookahead", text: withRoutes("{match: {regex: '/(?!a).*'}, route: {cluster: a}}"),
		has: stops, says: "lookahead"},
	{name: "a route that is left out", isLossy: true, has: "cluster: b", lacks: "cluster: a",
		says: "the whole route is left out",
		text: withRoutes("{match: {regex: '/(?!a).*'}, route: {cluster: a}}, " +
			"{match: {prefix: /}, route: {cluster: b}}")},
	{name: "a filter that a route switches off", has: "envoy.filters.http.buffer", lacks: "envoy.buffer",
		text: withRoutes("{match: {prefix: /}, route: {cluster: a}, " +
			"per_filter_config: {envoy.buffer: {disabled: true}}}")},
	{name: "a table that is v3 already", has: "host_rewrite_literal: b", lacks: "strip_query", text: withRoutes(
		"{match: {path: /a}, route: {cluster: a, host_rewrite_literal: b}}, " +
			"{match: {path: /b}, redirect: {path_redirect: /c}}")},
	{name: "a rate limit without its service", text: withFilter("{name: envoy.rate_limit, config: {domain: a}}"),
		has: stops, says: "name"},
	{name: "a list of filters without a router", text: withManager(noRoutes + ", http_filters: [{name: envoy.cors}]"),
		has: "router.v3.Router", says: "must now end in a router"},
	{name: "a field that is null", text: withCluster("hosts: ~, tls_context: ~, lb_policy: ~"),
		has: "{name: a, lb_policy: ~}"},
	{name: "a renamed field", text: withCluster("hosts: [], drainConnectionsOnHostRemoval: true"),
		has: "ignore_health_on_host_removal: true"},
	{name: "TCP routes that overlap", has: stops, says: "cannot be turned into filter chains",
		text: withTCPRoutes("{cluster: a, source_ip_list: [10.0.0.0/8]}, {cluster: b, source_ip_list: [10.1.0.0/16]}")},
	{name: "TCP routes on different conditions", has: stops, says: "cannot be turned into filter chains",
		text: withTCPRoutes("{cluster: a, source_ports: '1'}, {cluster: b, destination_ports: '2'}")},
	{name: "TCP routes after one for all", text: withTCPRoutes("{cluster: a}, {cluster: b}"),
		has: "cluster: a", lacks: "cluster: b"},
	{name: "a release without typed CORS", version: "1.22", has: "google_re2", lacks: "typed_per_filter_config",
		text: withRoutes("{match: {regex: /a}, route: {cluster: a, cors: {allow_origin: ['*']}}}")},
	{name: "a release that must be told the API", version: "1.30", has: "transport_api_version: V3",
		text: withFilter("{name: envoy.ext_authz, config: {grpc_service: {envoy_grpc: {cluster_name: a}}}}")},
	{name: "line ends and a mark", text: "\ufeff" + strings.ReplaceAll(withCluster("hosts: []"), "\n", "\r\n"),
		has: "\ufeffstatic_resources:\r\n  clusters:\r\n  - {name: a, load_assignment: {cluster_name: a}}\r\n"},
	{name: "a byte that is not UTF-8", text: "# caf\xe9\n" + withCluster("hosts: []"), has: "# caf\xe9\n"},
	{name: "a chart's template",
		has: "{{- if .Values.on }}\ndata:\n  envoy.yaml: |\n    static_resources:\n      clusters:\n" +
			"      - {name: {{ .Name }}, load_assignment: {cluster_name: {{ .Name }}}}\n{{- end }}\n",
		text: "{{- if .Values.on }}\ndata:\n  envoy.yaml: |\n    static_resources:\n      clusters:\n" +
			"      - {name: {{ .Name }}, hosts: []}\n{{- end }}\n"},
	{name: "an error inside a ConfigMap", has: stops, says: "7: error: connect_timeout",
		text: "data:\n  envoy.yaml: |\n    static_resources:\n      clusters:\n" +
			"      - name: a\n        hosts: []\n        connect_timeout: 1\n"},
}

func TestCases(t *testing.T) {
	for _, c := range cases {
		options := Options{Lossy: c.isLossy}
		options.EnvoyVersion = c.version
		f := migrateOne(t, "envoy.yaml", c.text, options)
		result := string(f.Data)
		if f.IsStopped() {
			result = stops
		}
		isAsWanted := strings.Contains(result, c.has) && f.IsStopped() == (c.has == stops)
		if !isAsWanted || c.lacks != "" && strings.Contains(result, c.lacks) || !strings.Contains(said(f), c.says) {
			t.Errorf("%s gives:\n%s\n%s", c.name, result, said(f))
		}
	}
}

func TestFilesThatAreNamedTogetherInformEachOther(t *testing.T) {
	const routes = `resources:
- "@type": type.googleapis.com/envoy.api.v2.RouteConfiguration
  virtual_hosts:
  - {name: a, domains: ["*"], cors: {allow_origin: ["*"]}, routes: [{match: {prefix: /}, route: {cluster: a}}]}`
	const listeners = `resources:
- "@type": type.googleapis.com/envoy.api.v2.Listener
  ` + localAddress + `
  filter_chains:
  - filters:
    - name: envoy.http_connection_manager
      config:
        stat_prefix: a
        rds: {config_source: {path: /etc/rds.yaml}}
        http_filters: [{name: envoy.cors}, {name: envoy.rate_limit, config: {domain: a}}, {name: envoy.router}]`
	const bootstrap = "rate_limit_service: {cluster_name: limits}\n" +
		"dynamic_resources: {lds_config: {path: /etc/lds.yaml}}"
	files := migrateAll(t, Options{},
		compile.Input{Name: "rds.yaml", Data: []byte(routes)},
		compile.Input{Name: "lds.yaml", Data: []byte(listeners)},
		compile.Input{Name: "envoy.yaml", Data: []byte(bootstrap)})
	if !strings.Contains(string(files[1].Data), "cluster_name: limits") {
		t.Errorf("the filter lacks the bootstrap's service:\n%s\n%s", files[1].Data, said(files[1]))
	}
	if got := said(files[0]) + said(files[2]); got != "" {
		t.Errorf("there is nothing to say of the table and the bootstrap, but:\n%s", got)
	}
	for text, want := range map[string]string{
		routes:    "must be named envoy.filters.http.cors",
		bootstrap: "must be in v3 too",
	} {
		if got := said(migrateOne(t, "a.yaml", text, Options{})); !strings.Contains(got, want) {
			t.Errorf("alone, a file needs the warning %q, but has:\n%s", want, got)
		}
	}
}

func TestWhatCannotBeMigratedIsAnError(t *testing.T) {
	for text, want := range map[string]string{
		"name: a\n":                  "no bootstrap",
		"static_resources {\n}\n":    "only YAML and JSON",
		"static_resources: {\n":      "never closed",
		"admin: {}\n---\nadmin: [\n": "never closed",
		`{"configs": [{"@type": "a/envoy.admin.v3.BootstrapConfigDump", ` +
			`"bootstrap": {"static_resources": {}}}]}`: "no bootstrap",
	} {
		_, err := Files(t.Context(), []compile.Input{{Name: "a.conf", Data: []byte(text)}}, Options{})
		if failure, ok := errors.AsType[*compile.InputError](err); !ok || !strings.Contains(failure.Message, want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}

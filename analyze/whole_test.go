package analyze_test

import (
	"strings"
	"testing"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/ir"
)

type sample = envoytest.Sample

const (
	same      = "same"
	changed   = "changed"
	undecided = "undecided"
)

func verdictOf(d analyze.Difference) string {
	switch {
	case d.Equivalent == nil:
		return undecided
	case *d.Equivalent:
		return same
	}
	return changed
}

func diffAll(t *testing.T, before, after sample) analyze.Difference {
	t.Helper()
	d, err := analyze.DiffAll(t.Context(), before.Tables(t), after.Tables(t))
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestDiffOfWholeConfigs(t *testing.T) {
	const (
		toA    = "{match: {prefix: /}, route: {cluster: a}}"
		half   = "{match: {prefix: /, runtime_fraction: {default_value: {numerator: 50}}}, redirect: {}}, "
		office = "source_prefix_ranges: [{address_prefix: 10.0.0.0, prefix_len: 8}]"
		halves = "source_prefix_ranges: [{address_prefix: 10.0.0.0, prefix_len: 9}, " +
			"{address_prefix: 10.128.0.0, prefix_len: 9}]"
		sendsName = "request_headers_to_add: [{header: {key: x-route, value: '%ROUTE_NAME%'}}]"
	)
	split := func(first, second string) string {
		clusters := "{name: " + first + ", weight: 50}, {name: " + second + ", weight: 50}"
		return "{match: {prefix: /}, route: {weighted_clusters: {clusters: [" + clusters + "]}}}"
	}
	named := func(name string) string { return "{name: " + name + ", " + toA[1:] }
	byHeader := func(name string) sample {
		return sample{Routes: "{match: {prefix: /, headers: [{name: " + name + "}]}, route: {cluster: b}}, " + toA}
	}
	runtime := func(values string) sample {
		return sample{Bootstrap: "layered_runtime: {layers: [{name: l, static_layer: {" + values + "}}]}"}
	}
	rbac := func(config string) sample { return sample{Filters: envoytest.Filter("f", "rbac.v3.RBAC", config)} }
	for _, c := range []struct {
		name          string
		before, after sample
		want          string
	}{
		{"a default written out", sample{}, sample{Manager: "generate_request_id: true"}, same},
		{"a field without effect", sample{}, sample{Manager: "access_log_flush_interval: 1s"}, same},
		{"a manager's option", sample{}, sample{Manager: "merge_slashes: true"}, changed},
		{"a field that is not modelled", sample{}, sample{Manager: "tracing: {}"}, undecided},
		{"a misspelt field", sample{}, sample{Manager: "merge_slash: true"}, undecided},
		{"a value that cannot be read", sample{}, sample{Manager: "codec_type: HTTP9"}, undecided},
		{"a filter's value that cannot be read", rbac("rules: {}"), rbac("rules: {action: DENIED}"), undecided},
		{"a misspelt match", sample{}, sample{Matches: []string{"server_name: [a.test]"}}, undecided},
		{"a match that cannot be read", sample{}, sample{Matches: []string{"destination_port: x"}}, undecided},
		{"no address", sample{}, sample{Matches: []string{"prefix_ranges: [{address_prefix: 10.0.0.0/8}]"}}, undecided},
		{"a placeholder for a filter", sample{Filters: "'${A}'"}, sample{Filters: "'${B}'"}, undecided},
		{"the same placeholder", sample{Filters: "'${A}'"}, sample{Filters: "'${A}'"}, same},
		{"a listener filter", sample{}, sample{Listener: envoytest.TLSInspector}, undecided},
		{"a range in two parts", sample{Matches: []string{office}}, sample{Matches: []string{halves}}, same},
		{"a chain for fewer clients", sample{}, sample{Matches: []string{office}}, changed},
		{"a filter that denies all", sample{}, rbac("rules: {}"), changed},
		{"a filter's config", rbac("rules: {action: LOG}"), rbac("rules: {action: DENY}"), undecided},
		{"a runtime key that nothing reads", sample{}, runtime("mine: 1"), same},
		{"a runtime switch", sample{}, runtime("http_connection_manager.normalize_path: 100"), changed},
		{"weights in another order", sample{Routes: split("a", "b")}, sample{Routes: split("b", "a")}, same},
		{
			"weights in another order, after a fraction",
			sample{Routes: half + split("a", "b")}, sample{Routes: half + split("b", "a")}, changed,
		},
		{"a name that nothing reads", sample{Routes: named("x")}, sample{Routes: named("z")}, same},
		{
			"a name that is sent",
			sample{Routes: named("x"), Host: sendsName}, sample{Routes: named("z"), Host: sendsName}, changed,
		},
		{
			"a route for a certificate, without TLS",
			sample{}, sample{Routes: "{match: {prefix: /, tls_context: {presented: true}}, redirect: {}}, " + toA},
			same,
		},
		{"a route for a header that passes", sample{}, byHeader("x-a"), changed},
		{"a route for a header that is stripped", sample{}, byHeader("x-forwarded-client-cert"), same},
	} {
		for _, d := range []analyze.Difference{diffAll(t, c.before, c.after), diffAll(t, c.after, c.before)} {
			if got := verdictOf(d); got != c.want {
				t.Errorf("%s: got %s, want %s: %+v", c.name, got, c.want, d)
			}
		}
	}
}

func TestARemovedClusterThatAFilterNamesIsUndecided(t *testing.T) {
	const authz = "ext_authz.v3.ExtAuthz"
	const toTCP = "default_filter_chain: {filters: [{name: tcp, typed_config: {" +
		"'@type': type.googleapis.com/envoy.extensions.filters.network.tcp_proxy.v3.TcpProxy, " +
		"stat_prefix: t, weighted_clusters: {clusters: [{name: b, weight: 1}]}}}]}"
	for _, c := range []struct {
		before sample
		want   string
	}{
		{sample{Filters: envoytest.Filter("f", authz, "grpc_service: {envoy_grpc: {cluster_name: b}}")}, undecided},
		{sample{Listener: toTCP}, undecided},
		{sample{Filters: envoytest.Filter("b", authz, "grpc_service: {envoy_grpc: {cluster_name: a}}")}, same},
	} {
		after := load(t, strings.Replace(c.before.String(), ", {name: b}]", "]", 1))
		d, err := analyze.DiffAll(t.Context(), c.before.Tables(t), after)
		if got := verdictOf(d); err != nil || got != c.want {
			t.Errorf("got %s, want %s, for:\n%s%v", got, c.want, c.before, err)
		}
	}
}

func TestRoutesAreJudgedOnRequestsAsTheRouterGetsThem(t *testing.T) {
	const overHTTP = "{match: {prefix: /, headers: [{name: x-forwarded-proto, string_match: {prefix: http}}]}, " +
		"route: {cluster: a}}, "
	const byCertificate = "prefix: /, headers: [{name: x-forwarded-client-cert}]"
	for _, c := range []struct {
		manager, earlier, match string
		isDead                  bool
	}{
		{"", overHTTP, "prefix: /", false},
		{"use_remote_address: true", overHTTP, "prefix: /", true},
		{"", "", "prefix: /a/../", false},
		{"normalize_path: true", "", "prefix: /a/../", true},
		{"merge_slashes: true", "", "path: //", false},
		{"", "", byCertificate, true},
		{"forward_client_cert_details: FORWARD_ONLY", "", byCertificate, false},
	} {
		s := sample{Manager: c.manager, Routes: c.earlier + "{match: {" + c.match + "}, route: {cluster: b}}"}
		if dead := analyze.Reachability(s.Tables(t)[0]).Dead; len(dead) > 0 != c.isDead {
			t.Errorf("{%s} with {%s}: got %+v", c.match, c.manager, dead)
		}
	}
}

func TestRemovingAListenerThatTakesNothingIsNoProof(t *testing.T) {
	// Without the TLS inspector, no connection matches.
	closed := sample{Matches: []string{"server_names: [a.test]"}}
	d, err := analyze.DiffAll(t.Context(), closed.Tables(t), nil)
	if got := verdictOf(d); err != nil || got != undecided {
		t.Errorf("got %s, %v", got, err)
	}
}

// listenerOf returns one that has some fields, and sends every request to a cluster.
func listenerOf(fields, cluster string) string {
	text := sample{Routes: "{match: {prefix: /}, route: {cluster: " + cluster + "}}"}.String()
	_, text, _ = strings.Cut(text, "port_value: 8080}}, ")
	text, _, _ = strings.Cut(text, "], clusters:")
	return "{" + fields + ", " + text
}

func loadListeners(t *testing.T, listeners ...string) []*ir.Table {
	t.Helper()
	const clusters = "clusters: [{name: a}, {name: b}]"
	return load(t, "static_resources: {listeners: ["+strings.Join(listeners, ", ")+"], "+clusters+"}")
}

func TestEnvoyPassesOverAListenerWithATakenName(t *testing.T) {
	withSecond := func(name string) []*ir.Table {
		return loadListeners(t,
			listenerOf("name: first, address: {socket_address: {address: 0.0.0.0, port_value: 81}}", "a"),
			listenerOf("name: "+name+", address: {socket_address: {address: 0.0.0.0, port_value: 82}}", "a"))
	}
	d, err := analyze.DiffAll(t.Context(), withSecond("second"), withSecond("first"))
	if err != nil || len(d.Changes) != 1 || !strings.Contains(d.Changes[0].New.Reason, "the same name") {
		t.Errorf("got %+v, %v", d, err)
	}
}

func TestEachListenerOnOneAddressIsCompared(t *testing.T) {
	for _, address := range []string{
		"{pipe: {path: /p}}",
		"{socket_address: {address: 127.0.0.1, port_value: 0}}",
		"{socket_address: {address: 127.0.0.1, port_value: 80}}",
	} {
		withLast := func(cluster string) []*ir.Table {
			first := listenerOf("address: "+address, "a")
			return loadListeners(t, first, first, listenerOf("address: "+address, cluster))
		}
		for _, cluster := range []string{"a", "b"} {
			d, err := analyze.DiffAll(t.Context(), withLast("a"), withLast(cluster))
			if err != nil || (verdictOf(d) == same) != (cluster == "a") {
				t.Errorf("%s, from a to %s: got %+v, %v", address, cluster, d, err)
			}
		}
	}
}

func TestAChangeIsSeenWhereEnvoyMayShowIt(t *testing.T) {
	const (
		router   = `envoy.extensions.filters.http.router.v3.Router"`
		mutation = "header_mutation.v3.HeaderMutation"
		inOffice = "source_prefix_ranges: [{address_prefix: 10.0.0.0, prefix_len: 8}]"
	)
	perRoute := envoytest.FilterConfig(mutation+"PerRoute", "mutations: {request_mutations: [{remove: x-old}]}")
	withUpstreamFilter := strings.Replace(sample{Host: "typed_per_filter_config: {up: " + perRoute + "}"}.String(),
		router, router+", upstream_http_filters: ["+envoytest.Filter("up", mutation, "")+"]", 1)
	// A program on the machine can choose any of the machine's addresses.
	onLoopback := strings.Replace(sample{Matches: []string{inOffice, ""}}.String(), "0.0.0.0,", "127.0.0.1,", 1)
	for _, c := range []struct{ name, text, old, new string }{
		{"the config of an upstream filter", withUpstreamFilter, "x-old", "x-new"},
		{"a chain of a loopback listener for other clients", onLoopback, "cluster: a", "cluster: b"},
	} {
		d, err := analyze.DiffAll(t.Context(), load(t, c.text), load(t, strings.Replace(c.text, c.old, c.new, 1)))
		if got := verdictOf(d); err != nil || got != changed {
			t.Errorf("%s: got %s, %v", c.name, got, err)
		}
	}
}

package simulate_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/simulate"
)

type headers = map[string]simulate.Values

func load(t *testing.T, text string) *simulate.Router {
	t.Helper()
	file, err := compile.Load("t.yaml", []byte(text), compile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return simulate.NewForAll(file.Tables)
}

func route(t *testing.T, sample envoytest.Sample, r simulate.Request) simulate.Outcome {
	t.Helper()
	r.Host = "a.test"
	return simulate.NewForAll(sample.Tables(t)).Route(r)
}

func TestAnOpenChoiceSaysWhatWouldSettleIt(t *testing.T) {
	sample := envoytest.Sample{Matches: []string{"source_prefix_ranges: [{address_prefix: 10.0.0.0, prefix_len: 8}]"}}
	for client, want := range map[string]string{
		"":         "unknown: it depends on the client's address (give it with --client)",
		"10.0.0.1": "forward: ",
		"11.0.0.1": "none: no filter chain takes the connection, so Envoy closes it",
	} {
		o := route(t, sample, simulate.Request{Client: client})
		if got := fmt.Sprint(o.Action, ": ", o.Reason); got != want {
			t.Errorf("from %q: got %q, want %q", client, got, want)
		}
	}
}

func TestWhatAFilterMayDoToARequest(t *testing.T) {
	const (
		authz      = "grpc_service: {envoy_grpc: {cluster_name: b}}"
		transcoder = "proto_descriptor: p.pb, services: [s.S]"
	)
	script := func(code string) string { return "default_source_code: {inline_string: '" + code + "'}" }
	grpc := headers{"content-type": {"application/grpc"}}
	for _, c := range []struct {
		kind, config string
		sent         headers
		want         simulate.Effect
	}{
		{"ext_authz.v3.ExtAuthz", authz, nil, simulate.MayStop},
		{"ext_authz.v3.ExtAuthz", authz + ", clear_route_cache: true", nil, simulate.MayReroute},
		{"lua.v3.Lua", script("function envoy_on_request(h) end"), nil, simulate.MayReroute},
		{"lua.v3.Lua", script("function envoy_on_response(h) end"), nil, simulate.MayEdit},
		{"lua.v3.Lua", "default_source_code: {filename: f.lua}", nil, simulate.MayReroute},
		{"grpc_json_transcoder.v3.GrpcJsonTranscoder", transcoder, nil, simulate.MayReroute},
		{"grpc_json_transcoder.v3.GrpcJsonTranscoder", transcoder, grpc, simulate.NoEffect},
		{"rbac.v3.RBAC", "", nil, simulate.NoEffect},
		{"rbac.v3.RBAC", "rules: {}", nil, simulate.MayStop},
		{"of_my_own.v3.Config", "", nil, simulate.MayReroute},
	} {
		sample := envoytest.Sample{Filters: envoytest.Filter("f", c.kind, c.config)}
		o := route(t, sample, simulate.Request{Headers: c.sent})
		if len(o.HTTPFilters) != 2 || o.HTTPFilters[0].Effect != c.want {
			t.Errorf("%s {%s}: got %+v, want %s", c.kind, c.config, o.HTTPFilters, c.want)
		}
		if c.want == simulate.MayReroute && o.Action == simulate.Unknown {
			o = *o.UnlessRerouted
		} else if c.want == simulate.MayReroute {
			t.Errorf("%s {%s}: the outcome is not unknown", c.kind, c.config)
		}
		if o.Cluster != "a" {
			t.Errorf("%s {%s}: got %+v", c.kind, c.config, o)
		}
	}
}

func TestAFilterGetsTheMostSpecificConfig(t *testing.T) {
	limit := func(bytes int) string {
		config := fmt.Sprintf("buffer: {max_request_bytes: %d}", bytes)
		return "typed_per_filter_config: {f: " + envoytest.FilterConfig("buffer.v3.BufferPerRoute", config) + "}"
	}
	const off = "typed_per_filter_config: {f: " +
		"{'@type': type.googleapis.com/envoy.config.route.v3.FilterConfig, disabled: true}}"
	sample := envoytest.Sample{
		Filters: envoytest.Filter("f", "buffer.v3.Buffer", "max_request_bytes: 1"),
		Host:    limit(22),
		Routes: "{match: {path: /own}, route: {cluster: a}, " + limit(33) + "}, " +
			"{match: {path: /off}, route: {cluster: a}, " + off + "}, {match: {prefix: /}, route: {cluster: a}}",
	}
	for path, want := range map[string]string{"/own": "33", "/other": "22"} {
		configs := route(t, sample, simulate.Request{Path: path}).HTTPFilters[0].Configs
		if len(configs) != 1 || !strings.Contains(string(configs[0]), want) {
			t.Errorf("%s: got %s, want %s", path, configs, want)
		}
	}
	if filters := route(t, sample, simulate.Request{Path: "/off"}).HTTPFilters; len(filters) != 1 {
		t.Errorf("a disabled filter is passed: %+v", filters)
	}
}

func TestWhatIsNotModelledIsNamed(t *testing.T) {
	for name, sample := range map[string]envoytest.Sample{
		"tracing":       {Manager: "tracing: {}"},
		"merge_slash":   {Manager: "merge_slash: true"},
		"codec_type":    {Manager: "codec_type: HTTP9"},
		"server_name":   {Matches: []string{"server_name: [a.test]"}},
		"header_prefix": {Bootstrap: "header_prefix: x-mine"},
		"internal_redirect_policy": {
			Routes: "{match: {prefix: /}, route: {cluster: a, internal_redirect_policy: {}}}",
		},
	} {
		unknowns := route(t, sample, simulate.Request{}).Unknowns
		if !slices.ContainsFunc(unknowns, func(text string) bool { return strings.Contains(text, name) }) {
			t.Errorf("%s is not among %q", name, unknowns)
		}
	}
	harmless := envoytest.Sample{Manager: "access_log_flush_interval: 1s"}
	if unknowns := route(t, harmless, simulate.Request{}).Unknowns; unknowns != nil {
		t.Errorf("a field without effect gives %q", unknowns)
	}
}

func TestTheTimeoutInForce(t *testing.T) {
	grpc := headers{"content-type": {"application/grpc"}, "grpc-timeout": {"30S"}}
	asks := headers{"x-envoy-upstream-rq-timeout-ms": {"100"}}
	for _, c := range []struct {
		action string
		r      simulate.Request
		want   string
	}{
		{"timeout: 2s", simulate.Request{Headers: grpc}, "2s"},
		{"max_grpc_timeout: 0s", simulate.Request{Headers: grpc}, "30s"},
		{"max_grpc_timeout: 10s", simulate.Request{Headers: grpc}, "10s"},
		{"timeout: 2s", simulate.Request{Headers: asks, Client: "10.0.0.1"}, "0.1s"},
		{"timeout: 2s", simulate.Request{Headers: asks, Client: "11.0.0.1"}, "2s"},
	} {
		sample := envoytest.Sample{
			Manager: "use_remote_address: true, internal_address_config: {}",
			Routes:  "{match: {prefix: /}, route: {cluster: a, " + c.action + "}}",
		}
		if got := route(t, sample, c.r).Timeout; got != c.want {
			t.Errorf("%s for %s: got %q, want %s", c.action, &c.r, got, c.want)
		}
	}
}

func TestAManagerWithoutARouterGetsANote(t *testing.T) {
	const router = `http_filters: \[.*?\], `
	text := regexp.MustCompile(router).ReplaceAllString(envoytest.Sample{}.String(), "")
	notes := load(t, text).Route(simulate.Request{Host: "a.test"}).Notes
	if len(notes) != 1 || !strings.Contains(notes[0], "no router") {
		t.Errorf("got the notes %q", notes)
	}
}

func TestALaterScopeReplacesOneWithItsNameOrKey(t *testing.T) {
	scope := func(name, key, cluster string) string {
		return fmt.Sprintf("{name: %s, key: {fragments: [{string_key: %s}]}, route_configuration: {virtual_hosts: "+
			"[{name: h, domains: ['*'], routes: [{match: {prefix: /}, route: {cluster: %s}}]}]}}", name, key, cluster)
	}
	table := regexp.MustCompile(`route_config: .*?\}\}\]\}\]\}`)
	for later, want := range map[string]string{
		scope("q", "other", "b"): "a",
		scope("p", "other", "b"): "",
		scope("q", "k", "b"):     "b",
	} {
		both := scope("p", "k", "a") + ", " + later
		scopes := "route_config: null, scoped_routes: {name: s, " +
			"scope_key_builder: {fragments: [{header_value_extractor: {name: x-key}}]}, " +
			"scoped_route_configurations_list: {scoped_route_configurations: [" + both + "]}}"
		router := load(t, table.ReplaceAllString(envoytest.Sample{}.String(), scopes))
		if o := router.Route(simulate.Request{Host: "a.test", Headers: headers{"x-key": {"k"}}}); o.Cluster != want {
			t.Errorf("before %s: got %+v", later, o)
		}
	}
}

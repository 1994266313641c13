package compile_test

import (
	"path/filepath"
	"strings"
	"testing"

	apiv2 "github.com/envoyproxy/go-control-plane/envoy/api/v2"
	bootstrapv2 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v2"
	_ "github.com/envoyproxy/go-control-plane/envoy/config/filter/network/http_connection_manager/v2"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"golang.org/x/text/encoding/unicode"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/simulate"
)

func fixture(tb testing.TB, path ...string) string {
	tb.Helper()
	return envoytest.Read(tb, filepath.Join(envoytest.Root("testdata"), filepath.Join(path...)))
}

func load(t *testing.T, name, text string) *ir.File {
	t.Helper()
	file, err := compile.Load(name, []byte(text), compile.Options{})
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return file
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	wide := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(text string) string {
			encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
			return encoded
		}
	}
	for _, name := range []string{"v1.yaml", "v2-2018.yaml", "v2-final.yaml", "deprecated.yaml", "attr.json"} {
		clean := load(t, name, fixture(t, "convert", name))
		for form, save := range map[string]func(string) string{
			"CRLF":     func(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") },
			"BOM":      func(text string) string { return "\ufeff" + text },
			"UTF-16LE": wide(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": wide(unicode.BigEndian, unicode.UseBOM), "no mark": wide(unicode.LittleEndian, unicode.IgnoreBOM),
			"code page": func(text string) string { return text + "# caf\xe9\n" },
		} {
			got, want := load(t, "no extension", save(fixture(t, "convert", name))).Tables[0], clean.Tables[0]
			place := func(t *ir.Table) [2]int {
				at := t.Origins.Locate(t.Config.GetVirtualHosts()[0].GetRoutes()[0].GetMatch(), "")
				return [2]int{at.Line, at.Column}
			}
			if !proto.Equal(got.Config, want.Config) || got.Dialect != want.Dialect || place(got) != place(want) {
				t.Errorf("%s with %s reads differently", name, form)
			}
		}
	}
}

func TestV2InProtobufFormsKeepsTheFieldsOf2018(t *testing.T) {
	const table = `{"virtual_hosts": [{"name": "h", "domains": ["*"], "routes": [{"match": {"prefix": "/", "runtime": {"default_value": 5, "runtime_key": "k"},
		"headers": [{"name": "x", "value": "a.*", "regex": true}]}, "route": {"cluster": "a", "use_websocket": true, "response_headers_to_remove": ["y"]}}]}]}`
	old := types.V2Table().New().Interface()
	if err := protojson.Unmarshal([]byte(table), old); err != nil {
		t.Fatal(err)
	}
	binary, _ := proto.Marshal(old)
	want := load(t, "t.json", table).Tables[0]
	for name, text := range map[string]string{"t.pb": string(binary), "t.pb_text": prototext.Format(old)} {
		if got := load(t, name, text).Tables[0]; !proto.Equal(got.Config, want.Config) || got.Dialect != ir.V2 {
			t.Errorf("%s gives %s %v", name, got.Dialect, got.Config)
		}
	}
}

func TestTablesAreFoundInEveryContainer(t *testing.T) {
	const (
		hosts   = "virtual_hosts: [{name: h, domains: ['*'], routes: [{match: {prefix: /}, route: {cluster: a}}]}]"
		v1Hosts = "virtual_hosts: [{name: h, domains: ['*'], routes: [{prefix: /, cluster: a}]}]"
		v3Type  = "'@type': type.googleapis.com/envoy.config.route.v3.RouteConfiguration, "
		v2Type  = "'@type': type.googleapis.com/envoy.api.v2.RouteConfiguration, "
		manager = "'@type': type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager, "
	)
	listener := func(filter string) string {
		return "{address: {socket_address: {address: '::', port_value: 80}}, filter_chains: [{filters: [" + filter + "]}]}"
	}
	for text, want := range map[string]string{
		"{listeners: [{address: 'tcp://0.0.0.0:80', filters: [{name: m, config: {filters: [], route_config: {" + v1Hosts + "}}}]}], cluster_manager: {}}": "v1",
		"static_resources: {listeners: [" + listener("{name: m, config: {http_filters: [], route_config: {"+hosts+"}}}") + "]}":                           "v2",
		"resources: [" + listener("{typed_config: {"+manager+"route_config: {"+hosts+"}}}") + "]":                                                         "v3",
		"resources: [{" + v2Type + hosts + "}, {" + v3Type + hosts + "}]":                                                                                 "v2 v3",
		"[{name: a, " + hosts + "}, {name: empty}]":                                                                                                       "v3 v3",
		hosts + "\n---\n" + v1Hosts + "\n---\nkind: Service":                                                                                              "v3 v1",
		"{a: &t {" + hosts + "}, b: *t}":                                                                                                                  "v3",
		"{" + manager + "scoped_routes: {scoped_route_configurations_list: {scoped_route_configurations: [{route_configuration: {" + hosts + "}}]}}}":     "v3",
		"{name: h, domains: [a.test], routes: [{match: {prefix: /}, route: {cluster: a}}]}":                                                               "v3",
		"[{match: {regex: /a}, route: {cluster: a}}]":                                                                                                     "v2",
		"[{match: {regex: /a}, route: {cluster: a, host_rewrite_literal: b}}]":                                                                            "v3",
	} {
		var dialects []string
		for _, table := range load(t, "t.yaml", text).Tables {
			dialects = append(dialects, string(table.Dialect))
		}
		if got := strings.Join(dialects, " "); got != want {
			t.Errorf("got %q, want %q, in %s", got, want, text)
		}
	}
}

func TestATableInTwoSectionsOfADumpIsReportedOnce(t *testing.T) {
	table := string(emit.CompactJSON(parse(t, "{name: t, virtual_hosts: [{name: h, domains: ['*'], routes: [{match: {prefix: a}, route: {cluster: a}}]}]}")))
	dump := `{"configs": [{"@type": "type.googleapis.com/envoy.admin.v3.ListenersConfigDump", "static_listeners": [{"route_config": ` + table + `}]},
		{"@type": "type.googleapis.com/envoy.admin.v3.RoutesConfigDump", "static_route_configs": [{"route_config": ` + table + `}]}]}`
	if found := lint.File(load(t, "dump.json", dump)); len(found) != 1 {
		t.Errorf("got %+v", found)
	}
}

func TestV2ContainersAreReadFromProtobufBinary(t *testing.T) {
	const (
		table    = `"route_config": {"virtual_hosts": [{"name": "h", "domains": ["*"], "routes": [{"match": {"regex": "/a"}, "route": {"cluster": "a"}}]}]}`
		typed    = `"typed_config": {"@type": "type.googleapis.com/envoy.config.filter.network.http_connection_manager.v2.HttpConnectionManager", "merge_slashes": true, ` + table + "}"
		untyped  = `"config": {"http_filters": [], "merge_slashes": true, ` + table + "}"
		listener = `"name": "l", "address": {"pipe": {"path": "p"}}, "filter_chains": [{"filters": [{"name": "m", FILTER}]}]`
	)
	for text, m := range map[string]proto.Message{
		`{"static_resources": {"listeners": [{` + listener + `}]}}`:                                 &bootstrapv2.Bootstrap{},
		`{"resources": [{"@type": "type.googleapis.com/envoy.api.v2.Listener", ` + listener + `}]}`: &apiv2.DiscoveryResponse{},
	} {
		for _, filter := range []string{typed, untyped} {
			if err := protojson.Unmarshal([]byte(strings.Replace(text, "FILTER", filter, 1)), m); err != nil {
				t.Fatal(err)
			}
			data, _ := proto.Marshal(m)
			got := load(t, "t.pb", string(data)).Tables[0]
			if match := got.Config.GetVirtualHosts()[0].GetRoutes()[0].GetMatch(); got.Dialect != ir.V2 || match.GetSafeRegex().GetRegex() != "/a" || !got.Surroundings.Manager.MergeSlashes {
				t.Errorf("%s gives %s %v", filter, got.Dialect, got.Config)
			}
		}
	}
}

// A program may fill in a Table itself, so that it has no origins.
func TestATableWithoutOriginsWorksEverywhere(t *testing.T) {
	route := func(prefix, cluster string) *routev3.Route {
		return &routev3.Route{
			Match:  &routev3.RouteMatch{PathSpecifier: &routev3.RouteMatch_Prefix{Prefix: prefix}},
			Action: &routev3.Route_Route{Route: &routev3.RouteAction{ClusterSpecifier: &routev3.RouteAction_Cluster{Cluster: cluster}}},
		}
	}
	table := func(routes ...*routev3.Route) *ir.Table {
		return &ir.Table{Config: &routev3.RouteConfiguration{VirtualHosts: []*routev3.VirtualHost{{Name: "a", Domains: []string{"*"}, Routes: routes}}}}
	}
	dead, mended := table(route("/", "web"), route("/api", "api")), table(route("/api", "api"), route("/", "web"))
	if found := lint.Table(dead); len(found) != 1 || found[0].Rule != "unreachable-route" {
		t.Errorf("lint finds %+v", found)
	}
	if o := simulate.New(mended).Explain(simulate.Request{Method: "GET", Host: "a.test", Path: "/api"}); o.Cluster != "api" {
		t.Errorf("the request goes to %+v", o)
	}
	if changes := analyze.Diff(dead, mended).Changes; len(changes) != 1 || len(analyze.Reachability(dead).Dead) != 1 {
		t.Errorf("the changes are %+v", changes)
	}
	if data, _, err := compile.Emit([]*ir.Table{compile.Modernize(mended)}, compile.EmitOptions{}); err != nil || !strings.Contains(string(data), "cluster: api") {
		t.Errorf("the output is %s, %v", data, err)
	}
}

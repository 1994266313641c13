package compile_test

import (
	"path/filepath"
	"slices"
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
	"github.com/routec/routec/attr"
	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/simulate"
	v1 "github.com/routec/routec/v1"
	v2 "github.com/routec/routec/v2"
	v3 "github.com/routec/routec/v3"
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

// firstMatchAt returns the line and the column of a table's first match.
func firstMatchAt(t *ir.Table) [2]int {
	match := t.Config.GetVirtualHosts()[0].GetRoutes()[0].GetMatch()
	at := t.Origins.Locate(match, "")
	return [2]int{at.Line, at.Column}
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	wide := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(text string) string {
			encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
			return encoded
		}
	}
	forms := map[string]func(string) string{
		"CRLF":      func(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") },
		"BOM":       func(text string) string { return "\ufeff" + text },
		"UTF-16LE":  wide(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":  wide(unicode.BigEndian, unicode.UseBOM),
		"no mark":   wide(unicode.LittleEndian, unicode.IgnoreBOM),
		"code page": func(text string) string { return text + "# caf\xe9\n" },
	}
	for _, name := range []string{"v1.yaml", "v2-2018.yaml", "v2-final.yaml", "deprecated.yaml", "attr.json"} {
		text := fixture(t, "convert", name)
		want := load(t, name, text).Tables[0]
		for form, save := range forms {
			got := load(t, "no extension", save(text)).Tables[0]
			isSame := proto.Equal(got.Config, want.Config) && got.Dialect == want.Dialect
			if !isSame || firstMatchAt(got) != firstMatchAt(want) {
				t.Errorf("%s with %s reads differently", name, form)
			}
		}
	}
}

func TestV2InProtobufFormsKeepsTheFieldsOf2018(t *testing.T) {
	const table = `{"virtual_hosts": [{"name": "h", "domains": ["*"], "routes": [{
		"match": {
			"prefix": "/",
			"runtime": {"default_value": 5, "runtime_key": "k"},
			"headers": [{"name": "x", "value": "a.*", "regex": true}]
		},
		"route": {"cluster": "a", "use_websocket": true, "response_headers_to_remove": ["y"]}
	}]}]}`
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
		routes   = "routes: [{match: {prefix: /}, route: {cluster: a}}]"
		hosts    = "virtual_hosts: [{name: h, domains: ['*'], " + routes + "}]"
		v1Hosts  = "virtual_hosts: [{name: h, domains: ['*'], routes: [{prefix: /, cluster: a}]}]"
		typed    = "'@type': type.googleapis.com/envoy."
		v3Type   = typed + "config.route.v3.RouteConfiguration, "
		v2Type   = typed + "api.v2.RouteConfiguration, "
		manager  = typed + "extensions.filters.network.http_connection_manager.v3.HttpConnectionManager, "
		v1Filter = "{name: m, config: {filters: [], route_config: {" + v1Hosts + "}}}"
		v2Filter = "{name: m, config: {http_filters: [], route_config: {" + hosts + "}}}"
		v3Filter = "{typed_config: {" + manager + "route_config: {" + hosts + "}}}"
		scopes   = "{scoped_route_configurations: [{route_configuration: {" + hosts + "}}]}"
	)
	listener := func(filter string) string {
		return "{address: {pipe: {path: p}}, filter_chains: [{filters: [" + filter + "]}]}"
	}
	for _, c := range []struct{ want, text string }{
		{"v1", "{listeners: [{address: 'tcp://0.0.0.0:80', filters: [" + v1Filter + "]}], cluster_manager: {}}"},
		{"v2", "static_resources: {listeners: [" + listener(v2Filter) + "]}"},
		{"v3", "resources: [" + listener(v3Filter) + "]"},
		{"v2 v3", "resources: [{" + v2Type + hosts + "}, {" + v3Type + hosts + "}]"},
		{"v3 v3", "[{name: a, " + hosts + "}, {name: empty}]"},
		{"v3 v1", hosts + "\n---\n" + v1Hosts + "\n---\nkind: Service"},
		{"v3", "{a: &t {" + hosts + "}, b: *t}"},
		{"v3", "{" + manager + "scoped_routes: {scoped_route_configurations_list: " + scopes + "}}"},
		{"v3", "{name: h, domains: [a.test], " + routes + "}"},
		{"v2", "[{match: {regex: /a}, route: {cluster: a}}]"},
		{"v3", "[{match: {regex: /a}, route: {cluster: a, host_rewrite_literal: b}}]"},
	} {
		var dialects []string
		for _, table := range load(t, "t.yaml", c.text).Tables {
			dialects = append(dialects, string(table.Dialect))
		}
		if got := strings.Join(dialects, " "); got != c.want {
			t.Errorf("got %q, want %q, in %s", got, c.want, c.text)
		}
	}
}

func TestATableInTwoSectionsOfADumpIsReportedOnce(t *testing.T) {
	const table = `{"route_config": {"name": "t", "virtual_hosts": [{"name": "h", "domains": ["*"],
		"routes": [{"match": {"prefix": "a"}, "route": {"cluster": "a"}}]}]}}`
	const dump = `{"configs": [
		{"@type": "type.googleapis.com/envoy.admin.v3.ListenersConfigDump", "static_listeners": [` + table + `]},
		{"@type": "type.googleapis.com/envoy.admin.v3.RoutesConfigDump", "static_route_configs": [` + table + `]}]}`
	if found := lint.File(load(t, "dump.json", dump)); len(found) != 1 {
		t.Errorf("got %+v", found)
	}
}

func TestV2ContainersAreReadFromProtobufBinary(t *testing.T) {
	const (
		settings = `"merge_slashes": true, "route_config": {"virtual_hosts": [{"name": "h", "domains": ["*"],
			"routes": [{"match": {"regex": "/a"}, "route": {"cluster": "a"}}]}]}`
		manager  = "envoy.config.filter.network.http_connection_manager.v2.HttpConnectionManager"
		typed    = `"typed_config": {"@type": "type.googleapis.com/` + manager + `", ` + settings + "}"
		untyped  = `"config": {"http_filters": [], ` + settings + "}"
		listener = `"name": "l", "address": {"pipe": {"path": "p"}},
			"filter_chains": [{"filters": [{"name": "m", FILTER}]}]`
		bootstrap = `{"static_resources": {"listeners": [{` + listener + `}]}}`
		resources = `{"resources": [{"@type": "type.googleapis.com/envoy.api.v2.Listener", ` + listener + `}]}`
	)
	for text, m := range map[string]proto.Message{
		bootstrap: &bootstrapv2.Bootstrap{},
		resources: &apiv2.DiscoveryResponse{},
	} {
		for _, filter := range []string{typed, untyped} {
			if err := protojson.Unmarshal([]byte(strings.Replace(text, "FILTER", filter, 1)), m); err != nil {
				t.Fatal(err)
			}
			data, _ := proto.Marshal(m)
			got := load(t, "t.pb", string(data)).Tables[0]
			regex := got.Config.GetVirtualHosts()[0].GetRoutes()[0].GetMatch().GetSafeRegex().GetRegex()
			if got.Dialect != ir.V2 || regex != "/a" || !got.Surroundings.Manager.MergeSlashes {
				t.Errorf("%s gives %s %v", filter, got.Dialect, got.Config)
			}
		}
	}
}

// Each front end's Parse must be Load with its dialect named.
func TestParseAgreesWithLoad(t *testing.T) {
	for _, c := range []struct {
		dialect ir.Dialect
		name    string
		parse   func(string, []byte) (*ir.File, error)
	}{
		{ir.V1, "v1.yaml", v1.Parse},
		{ir.V2, "v2-2018.yaml", v2.Parse},
		{ir.V3, "deprecated.yaml", v3.Parse},
		{ir.Attr, "attr.json", attr.Parse},
	} {
		data := []byte("\ufeff" + fixture(t, "convert", c.name))
		got, err := c.parse(c.name, data)
		want, loadErr := compile.Load(c.name, data, compile.Options{From: c.dialect})
		if err != nil || loadErr != nil {
			t.Fatal(err, loadErr)
		}
		sameConfig := func(a, b *ir.Table) bool { return proto.Equal(a.Config, b.Config) }
		sameMessage := func(a, b ir.Diagnostic) bool { return a.Location == b.Location && a.Message == b.Message }
		if !slices.EqualFunc(got.Tables, want.Tables, sameConfig) ||
			!slices.EqualFunc(lint.File(got), lint.File(want), sameMessage) {
			t.Errorf("%s: Parse and Load differ", c.name)
		}
		if file, err := c.parse("t.json", []byte("{")); file != nil || err == nil {
			t.Errorf("%s: broken JSON gives %v and %v", c.dialect, file, err)
		}
	}
}

// A program may fill in a Table itself, so that it has no origins.
func TestATableWithoutOriginsWorksEverywhere(t *testing.T) {
	route := func(prefix, cluster string) *routev3.Route {
		action := &routev3.RouteAction{ClusterSpecifier: &routev3.RouteAction_Cluster{Cluster: cluster}}
		return &routev3.Route{
			Match:  &routev3.RouteMatch{PathSpecifier: &routev3.RouteMatch_Prefix{Prefix: prefix}},
			Action: &routev3.Route_Route{Route: action},
		}
	}
	table := func(routes ...*routev3.Route) *ir.Table {
		host := &routev3.VirtualHost{Name: "a", Domains: []string{"*"}, Routes: routes}
		return &ir.Table{Config: &routev3.RouteConfiguration{VirtualHosts: []*routev3.VirtualHost{host}}}
	}
	dead := table(route("/", "web"), route("/api", "api"))
	fixed := table(route("/api", "api"), route("/", "web"))
	if found := lint.Table(dead); len(found) != 1 || found[0].Rule != "unreachable-route" {
		t.Errorf("lint finds %+v", found)
	}
	request := simulate.Request{Host: "a.test", Path: "/api"}
	if o := simulate.New(fixed).Explain(request); o.Cluster != "api" {
		t.Errorf("the request goes to %+v", o)
	}
	if changes := analyze.Diff(dead, fixed).Changes; len(changes) != 1 {
		t.Errorf("the changes are %+v", changes)
	}
	data, _, err := compile.Emit([]*ir.Table{compile.Modernize(fixed)}, compile.EmitOptions{})
	if err != nil || !strings.Contains(string(data), "cluster: api") {
		t.Errorf("the output is %s, %v", data, err)
	}
}

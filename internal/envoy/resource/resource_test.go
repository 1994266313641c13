package resource

import (
	"fmt"
	"maps"
	"reflect"
	"testing"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

func parse(t *testing.T, text string) source.Doc {
	t.Helper()
	file, _ := source.NewFile("t.yaml", []byte(text))
	parsed, failure := file.Parse()
	if failure != nil {
		t.Fatal(failure)
	}
	return parsed.Docs[0]
}

func TestAManagersSettingsInEverySpelling(t *testing.T) {
	const (
		typedStruct = `{"@type": type.googleapis.com/xds.type.v3.TypedStruct, type_url: type.googleapis.com/my.Filter}`
		corsType    = "envoy.extensions.filters.http.cors.v3.Cors"
	)
	for text, want := range map[string]ir.Manager{
		"merge_slashes: true":                                     {MergeSlashes: true},
		"mergeSlashes: true":                                      {MergeSlashes: true},
		"merge_slashes: ${MERGE}":                                 {},
		"normalize_path: true":                                    {NormalizePath: true},
		"normalize_path: {value: true}":                           {NormalizePath: true},
		"path_with_escaped_slashes_action: REJECT_REQUEST":        {EscapedSlashes: "REJECT_REQUEST"},
		"path_with_escaped_slashes_action: reject_request":        {EscapedSlashes: "REJECT_REQUEST"},
		"path_with_escaped_slashes_action: 2":                     {EscapedSlashes: "REJECT_REQUEST"},
		"path_with_escaped_slashes_action: 99":                    {},
		"{unknown: 1, codec_type: [], strip_any_host_port: true}": {StripAnyHostPort: true},
		"upgrade_configs: [{upgrade_type: WebSocket}, {upgrade_type: CONNECT, enabled: false}]": {
			Upgrades: map[string]bool{"websocket": true, "connect": false},
		},
		`http_filters: [{name: a, typed_config: {"@type": type.googleapis.com/` + corsType + `}}]`: {
			Filters: []ir.Filter{{Name: "a", Type: corsType}},
		},
		"http_filters: [{name: a, typed_config: " + typedStruct + "}]": {
			Filters: []ir.Filter{{Name: "a", Type: "my.Filter"}},
		},
		"http_filters: [{name: envoy.cors, config: {}}]":  {Filters: []ir.Filter{{Name: "envoy.cors"}}},
		"filters: [{type: both, name: cors, config: {}}]": {Filters: []ir.Filter{{Name: "cors"}}},
	} {
		got := *ReadManager(parse(t, text), nil, nil).Summary
		got.Locations = nil
		if len(got.Upgrades) == 0 {
			got.Upgrades = nil
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", text, got)
		}
	}
}

func TestAListenersNameAndPort(t *testing.T) {
	for text, want := range map[string]string{
		"{name: a, address: {socket_address: {address: 0.0.0.0, port_value: 80}}}": "a 80",
		`address: {socketAddress: {address: 0.0.0.0, portValue: "80"}}`:            "0.0.0.0:80 80",
		`address: {socket_address: {address: 0.0.0.0, port_value: "${PORT}"}}`:     "0.0.0.0:${PORT} 0",
		"address: tcp://0.0.0.0:80":   "0.0.0.0:80 80",
		"address: {pipe: {path: /a}}": " 0",
	} {
		l := ReadListener(parse(t, text), "")
		if got := fmt.Sprint(l.Name, " ", l.Port); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestWhichChainsTerminateTLS(t *testing.T) {
	const tls = "type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.DownstreamTlsContext"
	for text, want := range map[string]bool{
		"filters: []":                          false,
		"transport_socket: {name: raw_buffer}": false,
		"tls_context: {}":                      true,
		`transport_socket: {name: a, typed_config: {"@type": ` + tls + `}}`: true,
	} {
		if got := ReadChain(parse(t, text), 0).terminatesTLS(); got != want {
			t.Errorf("%s: got %t", text, got)
		}
	}
}

func TestABootstrapsClustersAndSources(t *testing.T) {
	for text, want := range map[string]string{
		`static_resources: {clusters: [{name: a}, {name: "${B}"}]}`:            `["a" ""] none`,
		"dynamicResources: {cdsConfig: {pathConfigSource: {path: /cds.yaml}}}": `[] "/cds.yaml" at 1:57`,
		"dynamic_resources: {cds_config: {path: /cds.yaml}}":                   `[] "/cds.yaml" at 1:40`,
		"dynamic_resources: {cds_config: {ads: {}}}":                           `[] "" at 1:21`,
		"cluster_manager: {clusters: [{name: a}], cds: {cluster: {name: b}}}":  `["a"] "" at 1:42`,
	} {
		b := ReadBootstrap(parse(t, text))
		var names []string
		for _, cluster := range b.Clusters {
			names = append(names, cluster.Name)
		}
		cds := "none"
		if b.CDS != nil {
			cds = fmt.Sprintf("%q at 1:%d", b.CDS.Path, b.CDS.At.Location().Column)
		}
		if got := fmt.Sprintf("%q %s", names, cds); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestRuntimeValues(t *testing.T) {
	type values = map[string]string
	for layers, want := range map[string]values{
		"{a: 5, b: true, c: 2.5}":                   {"a": "5", "b": "true", "c": "2.5"},
		`{a: " 5 ", b: "1e2", c: "0x10", d: "+1"}`:  {"a": "5", "b": "100", "c": "16", "d": "1"},
		`{a: "true", b: "1/100", c: "1_0", d: inf}`: {"a": "", "b": "", "c": "", "d": ""},
		"{a: {b: {c: 1}}, a.d: 2}":                  {"a.b.c": "1", "a.d": "2"},
		"{a: {numerator: 5}, b: {}}":                {"a": "5/100", "b": "0/100"},
		"{a: {numerator: 5, denominator: MILLION}}": {"a": "5/1000000"},
		"{a: {numerator: 5, denominator: 1}}":       {"a": ""},
		"{a: {numerator: 5, other: 1}}":             {"a": ""},
		"{a: 1, b: 1}}, {static_layer: {a: [2]}":    {"a": "", "b": "1"},
	} {
		got := values{}
		bootstrap := "layered_runtime: {layers: [{static_layer: " + layers + "}]}"
		for _, layer := range ReadBootstrap(parse(t, bootstrap)).Layers {
			layer.AddTo(got)
		}
		if !maps.Equal(got, want) {
			t.Errorf("%s: got %q", layers, got)
		}
	}
}

func TestTheRuntimeOfV2(t *testing.T) {
	got := map[string]string{}
	for _, layer := range ReadBootstrap(parse(t, "runtime: {base: {a: {b: 5}}}")).Layers {
		layer.AddTo(got)
	}
	if got["a.b"] != "5" {
		t.Errorf("got %q", got)
	}
}

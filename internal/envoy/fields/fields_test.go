package fields

import (
	"maps"
	"slices"
	"testing"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	routerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/router/v3"
	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/source"
)

// When this fails after an update of Envoy's protos, find out what the new field does, and list it.
func TestEveryFieldIsListed(t *testing.T) {
	unseen := maps.Clone(classes())
	walked := map[protoreflect.FullName]bool{}
	var walk func(protoreflect.MessageDescriptor)
	walk = func(message protoreflect.MessageDescriptor) {
		if walked[message.FullName()] {
			return
		}
		walked[message.FullName()] = true
		for i := range message.Fields().Len() {
			field := message.Fields().Get(i)
			if _, isListed := classes()[field.FullName()]; !isListed {
				t.Errorf("%s is not listed", field.FullName())
			}
			delete(unseen, field.FullName())
			if hasListedFields(field) {
				walk(field.Message())
			}
		}
	}
	for _, root := range []proto.Message{
		&bootstrapv3.Bootstrap{}, &managerv3.HttpConnectionManager{}, &routerv3.Router{},
	} {
		walk(root.ProtoReflect().Descriptor())
	}
	for name := range unseen {
		t.Errorf("%s is listed, but no such field was reached", name)
	}
	if !walked["envoy.config.listener.v3.FilterChainMatch"] || !walked["envoy.config.route.v3.RouteAction"] {
		t.Error("the walk did not get to the listener and the route table")
	}
}

func read(t *testing.T, text string, m proto.Message) *Reader {
	t.Helper()
	file, _ := source.NewFile("t.yaml", []byte(text))
	parsed, err := file.Parse()
	if err != nil {
		t.Fatal(err)
	}
	return NewReader(decode.Known(parsed.Docs[0], m, decode.Part{Skip: func(*plan.Field) bool { return false }}))
}

func TestUnmodelledNamesWhatIsSet(t *testing.T) {
	route := &routev3.Route{}
	read(t, `{match: {prefix: /}, route: {cluster: a, internal_redirect_policy: {},
		upgrade_configs: [{upgrade_type: CONNECT, connect_config: {}}]}}`, route)
	want := []string{"route.internal_redirect_policy", "route.upgrade_configs.connect_config"}
	if got := Unmodelled(route); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDifferingSettings(t *testing.T) {
	settingsOf := func(text string) Settings {
		config := &managerv3.HttpConnectionManager{}
		return read(t, text, config).Settings(config, "http_filters")
	}
	for _, c := range []struct{ a, b, want string }{
		{"stat_prefix: a", "statPrefix: b", ""},
		{"stream_idle_timeout: 300s", "{use_remote_address: false, http_protocol_options: {}}", ""},
		{"http_filters: [{name: a}]", "http_filters: [{name: b}]", ""},
		{"internal_address_config: {}", "{}", "internal_address_config"},
		{"http_protocol_options: {accept_http_10: true}", "{}", "http_protocol_options.accept_http_10"},
		{"idle_timeout: 1s", "idle_timeout: 2s", "idle_timeout"},
		{"tracing: {operation_name: INGRESS}", "tracing: {}", "tracing"},
		{"xff_num_trusted_hops: ${A}", "xff_num_trusted_hops: ${B}", "xff_num_trusted_hops"},
	} {
		got := append(Differing(settingsOf(c.a), settingsOf(c.b)), "")
		if got[0] != c.want || len(got) > 2 {
			t.Errorf("%s and %s differ in %q, want %q", c.a, c.b, got, c.want)
		}
	}
}

func TestClassOfKey(t *testing.T) {
	for key, want := range map[string]Class{
		"routing.canary":                   NoEffect,
		"re2.max_program_size.error_level": NoEffect,
		NormalizePathKey:                   Modelled,
		"envoy.reloadable_features.match_headers_individually": Modelled,
		"envoy.reloadable_features.quic_reject_all":            Plumbing,
		"envoy.reloadable_features.added_next_year":            NotModelled,
		"upstream.maintenance_mode.web":                        NotModelled,
	} {
		if got := ClassOfKey(key); got != want {
			t.Errorf("%s has class %d, want %d", key, got, want)
		}
	}
}

package encode_test

import (
	"testing"
	"time"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
)

func TestTreeIsCanonicalAndLosesNothing(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"one spelling", `{prefixRewrite: /b, priority: high}`, `{"prefix_rewrite":"/b","priority":"HIGH"}`},
		{"a duration", `{timeout: {seconds: 1, nanos: 500000000}}`, `{"timeout":"1.5s"}`},
		{"a wrapper's zero", `{auto_host_rewrite: false}`, `{"auto_host_rewrite":false}`},
		{"a placeholder for a value", `{timeout: ${T}}`, `{"timeout":"${T}"}`},
		{"a placeholder for a key", `{${K}: 5s}`, `{"${K}":"5s"}`},
		{
			"a Struct, sorted",
			`{metadata_match: {filter_metadata: {m: {b: [1, null], a: true}}}}`,
			`{"metadata_match":{"filter_metadata":{"m":{"a":true,"b":[1,null]}}}}`,
		},
		{
			"an unknown type",
			`{retry_policy_typed_config: {"@type": x/y.Z, someKey: 1}}`,
			`{"retry_policy_typed_config":{"@type":"x/y.Z","someKey":1}}`,
		},
	} {
		file, _ := source.NewFile("a.yaml", []byte(c.text))
		parsed, err := file.Parse()
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		action := &routev3.RouteAction{}
		index, _ := decode.Message(parsed.Docs[0], action, nil)
		tree := encode.Encoder{Index: index}.Tree(action)
		if got := string(emit.CompactJSON(&tree)); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestOmit(t *testing.T) {
	host := &routev3.VirtualHost{Routes: []*routev3.Route{{Name: "a"}, {Name: "b"}}, Name: "h"}
	encoder := encode.Encoder{Omit: map[proto.Message]bool{host.GetRoutes()[0]: true}}
	tree := encoder.Tree(host)
	const want = `{"name":"h","routes":[{"name":"b"}]}`
	if got := string(emit.CompactJSON(&tree)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestDuration(t *testing.T) {
	for duration, want := range map[time.Duration]string{
		0:                       "0s",
		time.Minute:             "60s",
		time.Nanosecond:         "0.000000001s",
		-250 * time.Millisecond: "-0.25s",
	} {
		if got := encode.Duration(durationpb.New(duration)); got != want {
			t.Errorf("%v: got %s, want %s", duration, got, want)
		}
	}
}

package decode

import (
	"slices"
	"testing"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/dynamicpb"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// unlinkedConfigs have linked types inside: in a field, a list, a oneof and a map.
var unlinkedConfigs = []string{
	`{"@type": "type.googleapis.com/envoy.extensions.filters.http.csrf.v3.CsrfPolicy",
	  "filter_enabled": {"default_value": {"numerator": 1}},
	  "additional_origins": [{"safe_regex": {"regex": "a"}}]}`,
	`{"@type": "type.googleapis.com/envoy.extensions.filters.http.composite.v3.ExecuteFilterAction",
	  "typed_config": {"name": "a", "typed_config": {
	    "@type": "type.googleapis.com/envoy.extensions.filters.http.buffer.v3.BufferPerRoute", "disabled": true}}}`,
	`{"@type": "type.googleapis.com/envoy.extensions.filters.network.thrift_proxy.v3.ThriftProxy",
	  "stat_prefix": "a", "thrift_filters": [{"name": "a", "typed_config": {}}]}`,
	`{"@type": "type.googleapis.com/envoy.extensions.filters.network.generic_proxy.action.v3.RouteAction",
	  "cluster": "a", "per_filter_config": {"a": {}}}`,
}

func decodeAny(t *testing.T, text string) (*anypb.Any, *origin.Index) {
	t.Helper()
	file, _ := source.NewFile("a.json", []byte(`{"name": "a", "typed_config": `+text+`}`))
	parsed, err := file.Parse()
	if err != nil {
		t.Fatal(err)
	}
	entry := types.Find("envoy.config.core.v3.TypedExtensionConfig").New().Interface()
	index, found := Message(parsed.Docs[0], entry, nil)
	if len(found) > 0 {
		t.Fatal(found)
	}
	return types.Value[*anypb.Any](entry, "typed_config"), index
}

// Rules find messages by their Go types, so they would miss a regex that was dynamic.
func TestLinkedTypesStayGeneratedInsideDynamicOnes(t *testing.T) {
	for _, text := range unlinkedConfigs {
		config, index := decodeAny(t, text)
		if !isDynamic(index.Unpack(config).ProtoReflect()) {
			t.Fatalf("%s is linked, so this test needs another", config.GetTypeUrl())
		}
		for _, r := range index.Records {
			m := r.Msg.ProtoReflect()
			_, err := protoregistry.GlobalFiles.FindDescriptorByName(m.Descriptor().FullName())
			if isLinked := err == nil; isLinked == isDynamic(m) {
				t.Errorf("%s is a %T", m.Descriptor().FullName(), r.Msg)
			}
		}
	}
}

func isDynamic(m protoreflect.Message) bool {
	_, ok := m.(*dynamicpb.Message)
	return ok
}

func TestProtobufItselfCanReadATypeThatAFileHasNamed(t *testing.T) {
	for _, text := range unlinkedConfigs {
		config, _ := decodeAny(t, text)
		if written, err := protojson.Marshal(config); err != nil || !slices.Contains(written, '@') {
			t.Errorf("got %s, %v", written, err)
		}
	}
}

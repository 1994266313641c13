package types

import (
	"testing"

	apiv2 "github.com/envoyproxy/go-control-plane/envoy/api/v2"
	proxyv2 "github.com/envoyproxy/go-control-plane/envoy/config/filter/http/dynamic_forward_proxy/v2alpha"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

func TestBuiltTypesHaveTheFieldsOfTheRealOnes(t *testing.T) {
	generated := []proto.Message{&apiv2.RouteConfiguration{}, &proxyv2.PerRouteConfig{}, &apiv2.DiscoveryResponse{}}
	for _, m := range generated {
		want := m.ProtoReflect().Descriptor()
		kind := Resources
		if own := built[string(want.FullName())]; own != nil {
			kind = own
		}
		describe := func(f protoreflect.FieldDescriptor) [3]string {
			return [3]string{string(f.Name()), f.Kind().String(), f.Cardinality().String()}
		}
		got := kind().Descriptor().Fields()
		if got.Len() != want.Fields().Len() {
			t.Fatalf("%s has %d fields, want %d", want.FullName(), got.Len(), want.Fields().Len())
		}
		for i := range want.Fields().Len() {
			f := want.Fields().Get(i)
			if describe(got.ByNumber(f.Number())) != describe(f) {
				t.Errorf("%s differs", f.FullName())
			}
		}
	}
}

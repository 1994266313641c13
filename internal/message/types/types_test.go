package types

import (
	"testing"

	apiv2 "github.com/envoyproxy/go-control-plane/envoy/api/v2"
	proxyv2 "github.com/envoyproxy/go-control-plane/envoy/config/filter/http/dynamic_forward_proxy/v2alpha"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

func TestBuiltTypesHaveTheFieldsOfTheRealOnes(t *testing.T) {
	for _, m := range []proto.Message{&apiv2.RouteConfiguration{}, &proxyv2.PerRouteConfig{}, &apiv2.DiscoveryResponse{}} {
		want, kind := m.ProtoReflect().Descriptor(), Resources
		if own := built[string(want.FullName())]; own != nil {
			kind = own
		}
		describe := func(f protoreflect.FieldDescriptor) [3]string {
			return [3]string{string(f.Name()), f.Kind().String(), f.Cardinality().String()}
		}
		got := kind().Descriptor().Fields()
		for i := range want.Fields().Len() {
			if f := want.Fields().Get(i); got.Len() != want.Fields().Len() || describe(got.ByNumber(f.Number())) != describe(f) {
				t.Errorf("%s differs", f.FullName())
			}
		}
	}
}

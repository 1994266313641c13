package plan

import (
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
)

func TestShapes(t *testing.T) {
	action := Of((&routev3.RouteAction{}).ProtoReflect().Descriptor())
	for key, want := range map[string]Shape{
		"cluster":                   Scalar,
		"retry_policy":              Object,
		"retryPolicy":               Object,
		"auto_host_rewrite":         Wrapper,
		"timeout":                   Duration,
		"retry_policy_typed_config": Typed,
	} {
		if got := action.ByKey[key].Shape; got != want {
			t.Errorf("%s has shape %d, want %d", key, got, want)
		}
	}
}

// A shortcut must do just what reflection would.
func TestShortcutsSetTheirOwnField(t *testing.T) {
	for name := range shortcuts {
		kind, err := protoregistry.GlobalTypes.FindMessageByName(name.Parent())
		if err != nil {
			t.Fatal(err)
		}
		f := Of(kind.Descriptor()).ByKey[string(name.Name())]
		got := kind.New()
		want := kind.New()
		if f.Shape == Scalar {
			f.Set(got, protoreflect.ValueOfString("x"))
			want.Set(f.Desc, protoreflect.ValueOfString("x"))
		} else {
			f.Mutable(got)
			want.Mutable(f.Desc)
		}
		if !proto.Equal(got.Interface(), want.Interface()) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

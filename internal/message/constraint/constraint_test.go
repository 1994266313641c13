package constraint

import (
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/durationpb"
)

func fieldOf(m proto.Message, name protoreflect.Name) protoreflect.FieldDescriptor {
	return m.ProtoReflect().Descriptor().Fields().ByName(name)
}

func TestCheck(t *testing.T) {
	var (
		status   = fieldOf(&routev3.DirectResponseAction{}, "status")
		header   = fieldOf(&routev3.HeaderMatcher{}, "name")
		prefix   = fieldOf(&routev3.RouteMatch{}, "path_separated_prefix")
		code     = fieldOf(&routev3.RedirectAction{}, "response_code")
		interval = fieldOf(&routev3.RetryPolicy_RetryBackOff{}, "base_interval")
		free     = fieldOf(&routev3.Route{}, "name")
	)
	for _, c := range []struct {
		field protoreflect.FieldDescriptor
		value protoreflect.Value
		want  string
	}{
		{status, protoreflect.ValueOfUint32(200), ""},
		{status, protoreflect.ValueOfUint32(600), "must be at least 200 and less than 600"},
		{header, protoreflect.ValueOfString("x-a"), ""},
		{header, protoreflect.ValueOfString(""), "must not be empty"},
		{header, protoreflect.ValueOfString("a\nb"), "must not contain a line break or a NUL"},
		{prefix, protoreflect.ValueOfString("/a/"), patternWords["^[^?#]+[^?#/]$"]},
		{code, protoreflect.ValueOfEnum(99), "has no value with that number"},
		{interval, protoreflect.ValueOfMessage(durationpb.New(0).ProtoReflect()), "must be more than 0s"},
		{free, protoreflect.ValueOfString(""), ""},
	} {
		if got := For(c.field).Check(c.value); got != c.want {
			t.Errorf("%s = %v: got %q, want %q", c.field.Name(), c.value, got, c.want)
		}
	}
}

func TestDemands(t *testing.T) {
	for field, want := range map[protoreflect.FieldDescriptor]bool{
		fieldOf(&routev3.Route{}, "match"):         true,
		fieldOf(&routev3.VirtualHost{}, "name"):    true,
		fieldOf(&routev3.VirtualHost{}, "domains"): true,
		fieldOf(&routev3.VirtualHost{}, "routes"):  false,
		// A member of a oneof is demanded only as one of its group.
		fieldOf(&routev3.RouteAction{}, "cluster"): false,
	} {
		if got := For(field).Demands(field); got != want {
			t.Errorf("Demands(%s) = %v", field.FullName(), got)
		}
	}
}

package types

import (
	"strings"
	"sync"
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"
	"google.golang.org/protobuf/types/known/wrapperspb"
)

func TestEveryEmbeddedTypeIsFoundFromSeveralGoroutines(t *testing.T) {
	if len(messageLines()) < 1500 {
		t.Fatalf("there are only %d types", len(messageLines()))
	}
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for _, line := range messageLines() {
				name, _, _ := strings.Cut(line, " ")
				if kind := Find(URLPrefix + name); kind == nil || string(kind.Descriptor().FullName()) != name {
					t.Errorf("%s is not found", name)
				}
			}
		})
	}
	group.Wait()
}

func TestWhatIsNoMessageIsNotFound(t *testing.T) {
	const buffer = "envoy.extensions.filters.http.buffer.v3"
	for _, name := range []string{"", " ", "zzz", buffer, buffer + ".Buff", buffer + ".Buffer ", buffer + ".Buffer.x"} {
		if Find(name) != nil {
			t.Errorf("%q is found", name)
		}
	}
}

func TestValueReadsGeneratedAndDynamicMessages(t *testing.T) {
	perRoute := Find("envoy.extensions.filters.http.buffer.v3.BufferPerRoute").New()
	if _, isDynamic := perRoute.(*dynamicpb.Message); !isDynamic {
		t.Fatal("the type is linked, so this test needs another")
	}
	perRoute.Set(perRoute.Descriptor().Fields().ByName("disabled"), protoreflect.ValueOfBool(true))
	for _, c := range []struct {
		m    proto.Message
		want bool
	}{
		{perRoute.Interface(), true},
		{&routev3.FilterConfig{Disabled: true}, true},
		{&routev3.FilterConfig{}, false},
		{&routev3.Route{}, false},
		{(*routev3.FilterConfig)(nil), false},
		{nil, false},
	} {
		if got := Value[bool](c.m, "disabled"); got != c.want {
			t.Errorf("%T: got %t", c.m, got)
		}
	}
	match := &routev3.RouteMatch{CaseSensitive: wrapperspb.Bool(true)}
	if Value[*wrapperspb.BoolValue](match, "case_sensitive") != match.GetCaseSensitive() {
		t.Error("a message is not read as its Go type")
	}
}

package glossary

import (
	"strings"
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/types"
)

func field(name protoreflect.FullName) protoreflect.FieldDescriptor {
	return types.Find(string(name.Parent())).Descriptor().Fields().ByName(name.Name())
}

func TestADescriptionHoldsOnlyInItsPackages(t *testing.T) {
	for name, want := range map[protoreflect.FullName]string{
		"envoy.config.route.v3.RouteAction.timeout": "Time for the whole request",
		"envoy.config.core.v3.HealthCheck.timeout":  "",
		"envoy.config.cluster.v3.Cluster.name":      "The cluster's name",
		"envoy.config.cluster.v3.Filter.name":       "A name",
	} {
		if got := Of(field(name)); !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestEveryDescriptionIsOfSomeField(t *testing.T) {
	used := map[string]bool{OfType(): true}
	var visit func(protoreflect.MessageDescriptors)
	visit = func(messages protoreflect.MessageDescriptors) {
		for i := range messages.Len() {
			md := messages.Get(i)
			for j := range md.Fields().Len() {
				used[Of(md.Fields().Get(j))] = true
			}
			visit(md.Messages())
		}
	}
	for _, file := range append(types.Files(), types.RouteTest("Validation").Descriptor().ParentFile()) {
		visit(file.Messages())
	}
	for term, text := range terms() {
		if !used[text] {
			t.Errorf("there is no field %v", term)
		}
	}
	if len(used) < 250 {
		t.Errorf("there are only %d descriptions", len(used))
	}
}

func TestLink(t *testing.T) {
	const want = "https://www.envoyproxy.io/docs/envoy/latest/api-v3/config/route/v3/route_components.proto" +
		"#envoy-v3-api-field-config-route-v3-routeaction-hashpolicy-connection-properties"
	if got := Link(field("envoy.config.route.v3.RouteAction.HashPolicy.connection_properties")); got != want {
		t.Errorf("got %s", got)
	}
	if got := Link(field("xds.type.v3.TypedStruct.value")); got != "" {
		t.Errorf("got %s", got)
	}
}

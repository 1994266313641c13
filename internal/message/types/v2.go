package types

import (
	"slices"
	"strings"
	"sync"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"
)

const (
	boolValue   = "google.protobuf.BoolValue"
	uint32Value = "google.protobuf.UInt32Value"
	stringValue = "google.protobuf.StringValue"
)

// removedFields are the fields of mid-2018 that the final v2 protos reserve.
var removedFields = map[string][]field{
	"RouteMatch":    {optional(5, "runtime", "envoy.api.v2.core.RuntimeUInt32")},
	"HeaderMatcher": {optional(2, "value", "string"), optional(3, "regex", boolValue)},
	"RouteAction": {
		optional(12, "request_headers_to_add", "[]envoy.api.v2.core.HeaderValueOption"),
		optional(16, "use_websocket", boolValue),
		optional(18, "response_headers_to_add", "[]envoy.api.v2.core.HeaderValueOption"),
		optional(19, "response_headers_to_remove", "[]string"),
		optional(22, "websocket_config", "envoy.api.v2.route.WebSocketProxyConfig"),
	},
}

// V2Table returns a v2 RouteConfiguration that has the fields of both eras.
var V2Table = sync.OnceValue(func() protoreflect.MessageType {
	components := protodesc.ToFileDescriptorProto(must(fileAt("envoy/api/v2/route/route_components.proto")))
	for _, m := range components.GetMessageType() {
		for _, f := range removedFields[m.GetName()] {
			m.Field = append(m.Field, f.descriptor())
			m.ReservedRange = nil
			m.ReservedName = nil
		}
	}
	components.MessageType = append(components.MessageType, message("WebSocketProxyConfig",
		optional(1, "stat_prefix", "string"),
		optional(2, "idle_timeout", "google.protobuf.Duration"),
		optional(3, "max_connect_attempts", uint32Value),
	))
	file := link(components, v2TableFile(components.GetName()))
	return dynamicpb.NewMessageType(file.Messages().ByName("RouteConfiguration"))
})

// lastInV2 is the highest field number of v2's RouteConfiguration. Up to it, v3's is the same.
const lastInV2 = 10

var v2Packages = strings.NewReplacer(
	".envoy.config.route.v3.Vhds", ".envoy.api.v2.Vhds",
	".envoy.config.route.v3.", ".envoy.api.v2.route.",
	".envoy.config.core.v3.", ".envoy.api.v2.core.",
)

// v2TableFile derives v2's RouteConfiguration from v3's. components names the file of its parts.
func v2TableFile(components string) *descriptorpb.FileDescriptorProto {
	file := newFile("envoy.api.v2",
		components,
		"envoy/api/v2/core/base.proto",
		"envoy/api/v2/core/config_source.proto",
		"google/protobuf/wrappers.proto",
	)
	for _, m := range []proto.Message{&routev3.RouteConfiguration{}, &routev3.Vhds{}} {
		own := protodesc.ToDescriptorProto(m.ProtoReflect().Descriptor())
		own.Field = slices.DeleteFunc(own.GetField(), func(f *descriptorpb.FieldDescriptorProto) bool {
			return f.GetNumber() > lastInV2
		})
		for _, f := range own.GetField() {
			if f.TypeName != nil {
				f.TypeName = new(v2Packages.Replace(f.GetTypeName()))
			}
		}
		file.MessageType = append(file.MessageType, &descriptorpb.DescriptorProto{
			Name:  own.Name,
			Field: own.GetField(),
		})
	}
	return file
}

// Resources is a DiscoveryResponse, which is the same in v2 and v3.
var Resources = sync.OnceValue(func() protoreflect.MessageType {
	file := newFile("envoy.service.discovery.v3", "envoy/config/core/v3/base.proto", "google/protobuf/any.proto")
	return soleMessage(file, message("DiscoveryResponse",
		optional(1, "version_info", "string"),
		optional(2, "resources", "[]google.protobuf.Any"),
		optional(3, "canary", "bool"),
		optional(4, "type_url", "string"),
		optional(5, "nonce", "string"),
		optional(6, "control_plane", "envoy.config.core.v3.ControlPlane"),
	))
})

// built holds the v2 types that are not embedded, since their packages bring in all the rest of v2.
var built = map[string]func() protoreflect.MessageType{
	"envoy.api.v2.RouteConfiguration":  V2Table,
	forwardProxyV2 + ".PerRouteConfig": forwardProxyPerRoute,
}

const forwardProxyV2 = "envoy.config.filter.http.dynamic_forward_proxy.v2alpha"

var forwardProxyPerRoute = sync.OnceValue(func() protoreflect.MessageType {
	return soleMessage(newFile(forwardProxyV2), message("PerRouteConfig",
		optional(1, "host_rewrite", "string"),
		optional(2, "auto_host_rewrite_header", "string"),
	))
})

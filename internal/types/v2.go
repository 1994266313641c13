package types

import (
	"sync"

	apiv2 "github.com/envoyproxy/go-control-plane/envoy/api/v2"
	routev2 "github.com/envoyproxy/go-control-plane/envoy/api/v2/route"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"
)

const (
	boolValue   = "google.protobuf.BoolValue"
	uint32Value = "google.protobuf.UInt32Value"
	stringValue = "google.protobuf.StringValue"
)

// removedFields are the fields of mid-2018 that the final v2 protos reserve.
var removedFields = map[string][]field{
	"RouteMatch":    {{5, "runtime", "envoy.api.v2.core.RuntimeUInt32", 0}},
	"HeaderMatcher": {{2, "value", "string", 0}, {3, "regex", boolValue, 0}},
	"RouteAction": {
		{12, "request_headers_to_add", "[]envoy.api.v2.core.HeaderValueOption", 0},
		{16, "use_websocket", boolValue, 0},
		{18, "response_headers_to_add", "[]envoy.api.v2.core.HeaderValueOption", 0},
		{19, "response_headers_to_remove", "[]string", 0},
		{22, "websocket_config", "envoy.api.v2.route.WebSocketProxyConfig", 0},
	},
}

// RemovedFromV2 reports whether a field of the named message existed in 2018
// and not in the final v2 API.
func RemovedFromV2(message, name string) bool {
	for _, f := range removedFields[message] {
		if f.name == name {
			return true
		}
	}
	return false
}

// V2Table returns a v2 RouteConfiguration that has the fields of both eras.
var V2Table = sync.OnceValue(func() protoreflect.MessageType {
	components := protodesc.ToFileDescriptorProto(routev2.File_envoy_api_v2_route_route_components_proto)
	for _, m := range components.GetMessageType() {
		for _, f := range removedFields[m.GetName()] {
			m.Field, m.ReservedRange, m.ReservedName = append(m.Field, f.descriptor()), nil, nil
		}
	}
	components.MessageType = append(components.MessageType, message("WebSocketProxyConfig",
		field{1, "stat_prefix", "string", 0},
		field{2, "idle_timeout", "google.protobuf.Duration", 0},
		field{3, "max_connect_attempts", uint32Value, 0}))
	table := link(components, protodesc.ToFileDescriptorProto(apiv2.File_envoy_api_v2_route_proto))
	return dynamicpb.NewMessageType(table.Messages().ByName("RouteConfiguration"))
})

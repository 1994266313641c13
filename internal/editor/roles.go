package editor

import (
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/sketch"
	"github.com/routec/routec/internal/syntax/source"
)

// role is what a node of a sketch stands for. A list has the role of its items.
type role struct {
	// field is nil for a node that is in no known message.
	field protoreflect.FieldDescriptor
	// message is the type whose fields the node's keys name, or nil.
	message protoreflect.MessageDescriptor
	// isEntries is set for the node of a map field, whose keys are the user's own.
	isEntries bool
}

func (r role) is(typeName string) bool {
	return r.message != nil && string(r.message.FullName()) == typeName
}

// roles works out the roles of the nodes of one sketch.
type roles struct {
	guesser
	known map[*sketch.Node]role
}

func (rs *roles) of(n *sketch.Node) role {
	if n == nil || n.Parent == nil {
		return role{}
	}
	r, isKnown := rs.known[n]
	if isKnown {
		return r
	}
	r = rs.inherited(n)
	declared := types.Name(n.Get("@type").Str())
	switch {
	case declared != "" && (r.is(anyType) || r.field == nil && strings.HasPrefix(declared, "envoy.")):
		r.message = descriptorOf(declared)
	case r.field == nil && n.Kind != source.List:
		r.message = rs.guess(n)
	}
	rs.known[n] = r
	return r
}

// inherited returns the role that a node has by its parent's.
func (rs *roles) inherited(n *sketch.Node) role {
	parent := rs.of(n.Parent)
	switch {
	case !n.IsMember():
		return parent
	case parent.isEntries:
		return role{field: parent.field, message: withFields(parent.field.MapValue().Message())}
	case parent.message == nil:
		return role{}
	}
	field := types.Field(parent.message, n.Key)
	switch {
	case field == nil:
		return role{}
	case field.IsMap():
		return role{field: field, isEntries: true}
	case parent.message.Name() == "TypedStruct" && n.Is("value"):
		return role{field: field, message: descriptorOf(n.Parent.Get("type_url").Str())}
	}
	return role{field: field, message: withFields(field.Message())}
}

// withFields returns nil for a type that is not written as a map of its fields, such as a duration.
func withFields(md protoreflect.MessageDescriptor) protoreflect.MessageDescriptor {
	if shape := plan.ShapeOf(md); shape == plan.Object || shape == plan.Typed {
		return md
	}
	return nil
}

// descriptorOf returns nil for a type that is unknown, or of v2.
func descriptorOf(url string) protoreflect.MessageDescriptor {
	if types.IsV2(url) {
		return nil
	}
	return types.Descriptor(url)
}

// isTypedConfig reports whether a node is an Any, whatever type it declares.
func (rs *roles) isTypedConfig(n *sketch.Node) bool { return n != nil && rs.inherited(n).is(anyType) }

// isA reports whether a node is one message of a type, and not a list of them.
func (rs *roles) isA(n *sketch.Node, typeName string) bool {
	return n.Kind == source.Map && rs.of(n).is(typeName)
}

// nearest returns n or the first node above it that is of a type, or nil.
func (rs *roles) nearest(n *sketch.Node, typeName string) *sketch.Node {
	for n != nil && !rs.isA(n, typeName) {
		n = n.Parent
	}
	return n
}

// The types that the editor knows by name.
const (
	anyType        = "google.protobuf.Any"
	bootstrapType  = "envoy.config.bootstrap.v3.Bootstrap"
	listenerType   = "envoy.config.listener.v3.Listener"
	clusterType    = "envoy.config.cluster.v3.Cluster"
	tableType      = "envoy.config.route.v3.RouteConfiguration"
	hostType       = "envoy.config.route.v3.VirtualHost"
	routeType      = "envoy.config.route.v3.Route"
	httpFilterType = "envoy.extensions.filters.network.http_connection_manager.v3.HttpFilter"
)

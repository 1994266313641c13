package decode

import (
	"slices"
	"sync"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/routec/routec/internal/message/constraint"
)

// shape is how a message is written in JSON and YAML.
type shape uint8

const (
	scalar shape = iota
	object
	wrapper
	duration
	// anything is a Struct, Value or ListValue.
	anything
	typed
	// text is a Timestamp or a FieldMask.
	text
)

var wellKnown = map[protoreflect.Name]shape{
	"Any": typed, "Duration": duration, "Struct": anything, "Value": anything, "ListValue": anything,
	"Timestamp": text, "FieldMask": text, "BoolValue": wrapper, "StringValue": wrapper, "BytesValue": wrapper,
	"Int32Value": wrapper, "Int64Value": wrapper, "UInt32Value": wrapper, "UInt64Value": wrapper,
	"FloatValue": wrapper, "DoubleValue": wrapper,
}

func shapeOf(md protoreflect.MessageDescriptor) shape {
	if md == nil {
		return scalar
	}
	if s, ok := wellKnown[md.Name()]; ok && md.FullName().Parent() == "google.protobuf" {
		return s
	}
	return object
}

// plan is what the decoder needs to know about a message type. It is worked
// out once, since reading options by reflection is slow.
type plan struct {
	desc   protoreflect.MessageDescriptor
	fields []*field
	// written holds the fields in the order in which they are written out.
	written []*field
	names   []string
	byKey   map[string]*field
	// required lists the fields whose absence breaks a constraint.
	required []*field
	// groups lists the oneofs of which a member is required.
	groups []protoreflect.OneofDescriptor
}

type field struct {
	desc protoreflect.FieldDescriptor
	name string
	// elem describes one value: the field itself, or a map's value.
	elem           protoreflect.FieldDescriptor
	shape          shape
	group          protoreflect.OneofDescriptor
	rules          *constraint.Rules
	isList, isMap  bool
	deprecated     bool
	neverValidated bool
	always         bool
	contents       func() *plan
	shortcut
}

// neverValidated lists the typed configs that Envoy parses and does not check
// when it loads a table.
var neverValidated = map[protoreflect.FullName]bool{
	"envoy.config.core.v3.Metadata.typed_filter_metadata":               true,
	"envoy.config.route.v3.FilterAction.action":                         true,
	"envoy.config.route.v3.RetryPolicy.RetryHostPredicate.typed_config": true,
	"envoy.config.route.v3.RetryPolicy.RetryPriority.typed_config":      true,
	"envoy.config.route.v3.RouteAction.retry_policy_typed_config":       true,
	"envoy.config.route.v3.VirtualHost.retry_policy_typed_config":       true,
}

var plans sync.Map

func planOf(md protoreflect.MessageDescriptor) *plan {
	cached, ok := plans.Load(md)
	if !ok {
		cached, _ = plans.LoadOrStore(md, newPlan(md))
	}
	p, _ := cached.(*plan)
	return p
}

func newPlan(md protoreflect.MessageDescriptor) *plan {
	p := &plan{desc: md, byKey: map[string]*field{}}
	for i := range md.Fields().Len() {
		f := newField(md.Fields().Get(i))
		p.fields, p.names = append(p.fields, f), append(p.names, f.name)
		p.byKey[f.name], p.byKey[f.desc.JSONName()] = f, f
		if f.rules.Demands(f.desc) {
			p.required = append(p.required, f)
		}
	}
	p.written = slices.Clone(p.fields)
	slices.SortStableFunc(p.written, func(a, b *field) int { return rank[a.name] - rank[b.name] })
	for i := range md.Oneofs().Len() {
		if group := md.Oneofs().Get(i); constraint.OneRequired(group) {
			p.groups = append(p.groups, group)
		}
	}
	return p
}

func newField(fd protoreflect.FieldDescriptor) *field {
	f := &field{
		desc: fd, name: string(fd.Name()), elem: fd, group: fd.ContainingOneof(), rules: constraint.For(fd),
		isList: fd.IsList(), isMap: fd.IsMap(), neverValidated: neverValidated[fd.FullName()], always: alwaysWritten[string(fd.Name())],
	}
	if f.isMap {
		f.elem = fd.MapValue()
	}
	options, _ := fd.Options().(*descriptorpb.FieldOptions)
	f.shape, f.deprecated = shapeOf(f.elem.Message()), options.GetDeprecated()
	f.shortcut = shortcuts[fd.FullName()]
	f.contents = sync.OnceValue(func() *plan { return planOf(f.elem.Message()) })
	return f
}

// elemRules returns the constraints on one value of the field.
func (f *field) elemRules() *constraint.Rules {
	if f.rules != nil && (f.isList || f.isMap) {
		return f.rules.Items
	}
	return f.rules
}

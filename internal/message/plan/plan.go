// Package plan describes a message type for the decoder and the encoder. Each
// type is worked out once, since reading options by reflection is slow.
package plan

import (
	"slices"
	"sync"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/routec/routec/internal/message/constraint"
	"github.com/routec/routec/internal/message/types"
)

// Message describes a message type.
type Message struct {
	Desc   protoreflect.MessageDescriptor
	Fields []*Field
	// WritingOrder holds the fields in the order in which a person would write them.
	WritingOrder []*Field
	// Names holds the names of Fields.
	Names []string
	// ByKey finds a field by its name in snake_case or in camelCase.
	ByKey map[string]*Field
	// Required lists the fields whose absence breaks a constraint.
	Required []*Field
	// Groups lists the oneofs of which a member is required.
	Groups []protoreflect.OneofDescriptor
}

// Field describes one field.
type Field struct {
	Desc protoreflect.FieldDescriptor
	Name string
	// Elem describes one value: the field itself, or a map's value.
	Elem  protoreflect.FieldDescriptor
	Shape Shape
	// Group is the oneof that the field is in, or nil.
	Group protoreflect.OneofDescriptor
	Rules *constraint.Rules
	// Contents returns the plan of Elem's message. It is lazy, since types can hold themselves.
	Contents func() *Message
	// elemType returns the type of Elem's message.
	elemType func() protoreflect.MessageType

	IsList     bool
	IsMap      bool
	Deprecated bool
	// NeverValidated is set for a typed config that Envoy parses and does not check.
	NeverValidated bool
	// AlwaysWritten is set when a reader expects to see even the zero value.
	AlwaysWritten bool

	shortcut
}

var neverValidated = map[protoreflect.FullName]bool{
	"envoy.config.core.v3.Metadata.typed_filter_metadata":               true,
	"envoy.config.route.v3.FilterAction.action":                         true,
	"envoy.config.route.v3.RetryPolicy.RetryHostPredicate.typed_config": true,
	"envoy.config.route.v3.RetryPolicy.RetryPriority.typed_config":      true,
	"envoy.config.route.v3.RouteAction.retry_policy_typed_config":       true,
	"envoy.config.route.v3.VirtualHost.retry_policy_typed_config":       true,
}

var alwaysWritten = map[string]bool{"numerator": true, "virtual_hosts": true, "start": true, "end": true}

// writingRank moves a name to the front, and the long lists to the end. The rest have rank 0.
var writingRank = map[string]int{"name": -1, "runtime_key": 1, "routes": 1, "virtual_hosts": 1}

// plans maps descriptors to their *Message.
var plans sync.Map

// Of returns the plan of a message type.
func Of(md protoreflect.MessageDescriptor) *Message {
	cached, ok := plans.Load(md)
	if !ok {
		cached, _ = plans.LoadOrStore(md, newMessage(md))
	}
	p, _ := cached.(*Message)
	return p
}

func newMessage(md protoreflect.MessageDescriptor) *Message {
	p := &Message{Desc: md, ByKey: map[string]*Field{}}
	for i := range md.Fields().Len() {
		f := newField(md.Fields().Get(i))
		p.Fields = append(p.Fields, f)
		p.Names = append(p.Names, f.Name)
		p.ByKey[f.Name] = f
		p.ByKey[f.Desc.JSONName()] = f
		if f.Rules.Demands(f.Desc) {
			p.Required = append(p.Required, f)
		}
	}
	p.WritingOrder = slices.Clone(p.Fields)
	slices.SortStableFunc(p.WritingOrder, func(a, b *Field) int {
		return writingRank[a.Name] - writingRank[b.Name]
	})
	for i := range md.Oneofs().Len() {
		if group := md.Oneofs().Get(i); constraint.OneRequired(group) {
			p.Groups = append(p.Groups, group)
		}
	}
	return p
}

func newField(fd protoreflect.FieldDescriptor) *Field {
	elem := fd
	if fd.IsMap() {
		elem = fd.MapValue()
	}
	options, _ := fd.Options().(*descriptorpb.FieldOptions)
	return &Field{
		Desc:           fd,
		Name:           string(fd.Name()),
		Elem:           elem,
		Shape:          ShapeOf(elem.Message()),
		Group:          fd.ContainingOneof(),
		Rules:          constraint.For(fd),
		Contents:       sync.OnceValue(func() *Message { return Of(elem.Message()) }),
		elemType:       sync.OnceValue(func() protoreflect.MessageType { return types.Of(elem.Message()) }),
		IsList:         fd.IsList(),
		IsMap:          fd.IsMap(),
		Deprecated:     options.GetDeprecated(),
		NeverValidated: neverValidated[fd.FullName()],
		AlwaysWritten:  alwaysWritten[string(fd.Name())] && !fd.HasPresence(),
		shortcut:       shortcuts[fd.FullName()],
	}
}

// NewElem returns an empty message for one value of the field. It is of the generated type even where
// its holder is dynamic, since rules find messages by their Go types.
func (f *Field) NewElem() protoreflect.Value { return protoreflect.ValueOfMessage(f.elemType().New()) }

// ElemRules returns the constraints on one value of the field.
func (f *Field) ElemRules() *constraint.Rules {
	if f.Rules != nil && (f.IsList || f.IsMap) {
		return f.Rules.Items
	}
	return f.Rules
}

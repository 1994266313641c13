package container

import (
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// target is the place in a resource that a JSON patch names.
type target struct {
	// holder is the message that has field. Without a field, the place is that message itself.
	holder protoreflect.MessageDescriptor
	field  protoreflect.FieldDescriptor
	// isItem is set for one item of a list or a map, and key is its index or its key.
	isItem bool
	key    string
}

func (t target) isCollection() bool {
	return t.field != nil && (t.field.IsList() || t.field.IsMap()) && !t.isItem
}

func (t target) isList() bool { return t.isCollection() && t.field.IsList() }

// usualConfigs lists the types that Envoy Gateway puts into some typed configs.
var usualConfigs = map[protoreflect.FullName][]string{
	"envoy.config.listener.v3.Filter.typed_config": {
		managerPackage + "HttpConnectionManager",
		"envoy.extensions.filters.network.tcp_proxy.v3.TcpProxy",
	},
	"envoy.config.core.v3.TransportSocket.typed_config": {
		"envoy.extensions.transport_sockets.tls.v3.DownstreamTlsContext",
		"envoy.extensions.transport_sockets.tls.v3.UpstreamTlsContext",
	},
}

// messages returns the types that the value at the place may have.
func (t target) messages() (all []protoreflect.MessageDescriptor) {
	if t.field == nil {
		return append(all, t.holder)
	}
	for _, name := range usualConfigs[t.field.FullName()] {
		all = append(all, types.Find(name).Descriptor())
	}
	message := t.field.Message()
	if t.field.IsMap() {
		message = t.field.MapValue().Message()
	}
	// What is inside a Struct, or another typed config, has no declared type.
	if message != nil && message.FullName().Parent() != "google.protobuf" {
		all = append(all, message)
	}
	return all
}

// search finds a field at any depth. All those of its name must be of one type.
func (t target) search(name string) (found target, isKnown bool) {
	seen := map[protoreflect.FullName]bool{}
	for queue := t.messages(); len(queue) > 0; queue = queue[1:] {
		if field := types.Field(queue[0], name); field != nil {
			if isKnown && !haveSameType(field, found.field) {
				return found, false
			}
			found = target{holder: queue[0], field: field}
			isKnown = true
		}
		for _, inner := range messagesIn(queue[0]) {
			if !seen[inner.FullName()] {
				seen[inner.FullName()] = true
				queue = append(queue, inner)
			}
		}
	}
	return found, isKnown
}

func messagesIn(holder protoreflect.MessageDescriptor) (all []protoreflect.MessageDescriptor) {
	for i := range holder.Fields().Len() {
		all = slices.Concat(all, target{holder: holder, field: holder.Fields().Get(i)}.messages())
	}
	return all
}

func haveSameType(a, b protoreflect.FieldDescriptor) bool {
	return a.Kind() == b.Kind() && a.Cardinality() == b.Cardinality() &&
		a.Message() == b.Message() && a.Enum() == b.Enum()
}

// patchOf returns the patch that puts a value at the place.
func (t target) patchOf(value *source.Node) patch {
	// An item stands alone, since what holds for its list depends on the others too.
	if t.field == nil || t.isItem && t.field.IsList() && len(t.messages()) == 1 {
		return patch{value: value, kind: types.Find(string(t.messages()[0].FullName()))}
	}
	return patch{value: t.holderOf(value), kind: types.Find(string(t.holder.FullName()))}
}

// holderOf makes a value the only field of its holder.
func (t target) holderOf(value *source.Node) *source.Node {
	name := string(t.field.Name())
	member := value.As(name)
	switch {
	case t.isItem && t.field.IsMap():
		member = value.NewMap(name, value.As(t.key))
	case t.isItem:
		member = value.NewList(name, value.As(""))
	}
	// The holder has more fields than this one, though the value is whole.
	holder := value.NewMap("", member)
	return new(holder.With(source.Damaged))
}

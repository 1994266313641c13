package agreement

import (
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/message/types"
)

// place is a message somewhere in another, typed configs included.
type place struct {
	message protoreflect.Message
	// save packs the message into the typed configs around it again.
	save func()
}

func placesIn(m protoreflect.Message, save func()) (places []place) {
	if packed, isAny := m.Interface().(*anypb.Any); isAny {
		types.Find(packed.GetTypeUrl()) // That loads the type.
		content, err := packed.UnmarshalNew()
		if err != nil {
			return nil
		}
		return placesIn(content.ProtoReflect(), func() {
			_ = packed.MarshalFrom(content) // It was unpacked a moment ago.
			save()
		})
	}
	places = append(places, place{m, save})
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		for _, inner := range messagesIn(m, fields.Get(i)) {
			places = append(places, placesIn(inner, save)...)
		}
	}
	return places
}

func messagesIn(m protoreflect.Message, field protoreflect.FieldDescriptor) (all []protoreflect.Message) {
	switch {
	case !m.Has(field):
	case field.IsMap() && field.MapValue().Message() != nil:
		var keys []string
		m.Get(field).Map().Range(func(key protoreflect.MapKey, _ protoreflect.Value) bool {
			keys = append(keys, key.String())
			return true
		})
		for _, key := range slices.Sorted(slices.Values(keys)) {
			all = append(all, m.Get(field).Map().Get(protoreflect.ValueOfString(key).MapKey()).Message())
		}
	case field.IsMap() || field.Message() == nil:
	case field.IsList():
		for i := range m.Get(field).List().Len() {
			all = append(all, m.Get(field).List().Get(i).Message())
		}
	default:
		all = append(all, m.Get(field).Message())
	}
	return all
}

// editAnyField sets, changes or clears one field somewhere in a message, and describes that. Each
// type of message is as likely as another, so that routes, of which there are many, do not get most edits.
func (d *dice) editAnyField(root proto.Message) string {
	byType := map[protoreflect.FullName][]place{}
	var types []protoreflect.FullName
	for _, p := range placesIn(root.ProtoReflect(), func() {}) {
		name := p.message.Descriptor().FullName()
		// A type with many fields counts as several.
		if count := p.message.Descriptor().Fields().Len(); byType[name] == nil && count > 0 {
			types = append(types, slices.Repeat([]protoreflect.FullName{name}, 1+count/5)...)
		}
		byType[name] = append(byType[name], p)
	}
	places := byType[types[d.IntN(len(types))]]
	p := places[d.IntN(len(places))]
	fields := p.message.Descriptor().Fields()
	field := fields.Get(d.IntN(fields.Len()))
	// Most fields are not set, and those that are matter more.
	for range 3 {
		if !p.message.Has(field) {
			field = fields.Get(d.IntN(fields.Len()))
		}
	}
	before := p.message.Get(field).String()
	d.editField(p.message, field)
	p.save()
	return fmt.Sprintf("%s from %.200s to %.200v", field.FullName(), before, p.message.Get(field))
}

func (d *dice) editField(m protoreflect.Message, field protoreflect.FieldDescriptor) {
	switch {
	case m.Has(field) && (field.IsMap() || d.chance(30)):
		m.Clear(field)
	case field.IsMap():
	case field.IsList():
		d.editList(m.Mutable(field).List(), field)
	default:
		m.Set(field, d.anyValue(field, m.NewField(field), 2))
	}
}

func (d *dice) editList(list protoreflect.List, field protoreflect.FieldDescriptor) {
	if list.Len() < 2 || d.chance(20) {
		list.Append(d.anyValue(field, list.NewElement(), 2))
		return
	}
	i := d.IntN(list.Len())
	last := list.Len() - 1
	moved := list.Get(i)
	list.Set(i, list.Get(last))
	list.Set(last, moved)
	if d.chance(40) {
		list.Truncate(last)
	}
}

// anyValue returns a value for a field, given an empty one. No text of it names a host or a file.
func (d *dice) anyValue(field protoreflect.FieldDescriptor, empty protoreflect.Value, depth int) protoreflect.Value {
	number := []int{0, 1, 2, 30, 100, 404}[d.IntN(6)]
	switch field.Kind() {
	case protoreflect.BoolKind:
		return protoreflect.ValueOfBool(d.chance(75))
	case protoreflect.StringKind:
		return protoreflect.ValueOfString(d.word("a b x-a edit c0 /a / %ROUTE_NAME% websocket https p"))
	case protoreflect.EnumKind:
		values := field.Enum().Values()
		return protoreflect.ValueOfEnum(values.Get(d.IntN(values.Len())).Number())
	case protoreflect.Uint32Kind:
		return protoreflect.ValueOfUint32(uint32(number))
	case protoreflect.Uint64Kind:
		return protoreflect.ValueOfUint64(uint64(number))
	case protoreflect.Int64Kind:
		return protoreflect.ValueOfInt64(int64(number))
	case protoreflect.DoubleKind:
		return protoreflect.ValueOfFloat64(float64(number))
	case protoreflect.MessageKind:
		if fields := field.Message().Fields(); depth > 0 && fields.Len() > 0 {
			if inner := fields.Get(d.IntN(fields.Len())); !inner.IsList() && !inner.IsMap() {
				empty.Message().Set(inner, d.anyValue(inner, empty.Message().NewField(inner), depth-1))
			}
		}
	}
	return empty
}

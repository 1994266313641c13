package decode

import (
	"cmp"
	"encoding/base64"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// Encoder turns a message into a tree in canonical form: snake_case names in
// the order a person would write them, and one spelling for each value.
type Encoder struct {
	// Index, if set, gives the nodes their positions, and supplies the text that
	// the message could not hold.
	Index *origin.Index
	// Omit lists messages to leave out.
	Omit map[proto.Message]bool
	// Keep names a field to write even when it is empty, if the source had it.
	Keep string
	// Rewrite, if set, may replace a message that is about to be encoded.
	Rewrite func(protoreflect.Message, *source.Node) (source.Node, bool)

	depth int
	// forked is set below a list that is shared among the cores.
	forked bool
}

// Tree returns the tree of m.
func (e Encoder) Tree(m proto.Message) source.Node { return e.message(m.ProtoReflect(), nil) }

// nowhere stands in for the source of something that has none.
var nowhere = &source.Node{}

func (e Encoder) message(m protoreflect.Message, from *source.Node) source.Node {
	r := e.Index.Record(m.Interface())
	if r != nil {
		from = r.Node
	}
	from = cmp.Or(from, nowhere)
	if e.depth++; e.depth > source.MaxDepth {
		// Only binary input can be this deep. The decoder will refuse the string.
		return from.NewString("", "nested too deeply")
	}
	if e.Rewrite != nil {
		if n, ok := e.Rewrite(m, from); ok {
			return n
		}
	}
	switch shapeOf(m.Descriptor()) {
	case object:
		n := e.object(m, from)
		if r != nil && r.Damaged {
			n.Flags |= source.Damaged
			n.Children = append(n.Children, unnamedMembers(r.Node)...)
		}
		return n
	case typed:
		return e.typed(m, r, from)
	default:
		return wellKnownNode(m, from)
	}
}

// unnamedMembers returns the members of an object that no field could hold, because
// their keys are placeholders.
func unnamedMembers(object *source.Node) (members []source.Node) {
	for _, member := range object.Members() {
		if source.HasPlaceholder(member.Key) {
			members = append(members, member.With(source.Unnamed))
		}
	}
	return members
}

// rank moves a name to the front, and the long lists to the end.
var rank = map[string]int{"name": -2, "runtime_key": 1, "routes": 1, "virtual_hosts": 1}

// alwaysWritten lists the fields whose zero value a reader expects to see.
var alwaysWritten = map[string]bool{"numerator": true, "virtual_hosts": true, "start": true, "end": true}

func (e Encoder) object(m protoreflect.Message, from *source.Node) source.Node {
	// One pass over the set fields is much quicker than asking for each.
	set := make([]protoreflect.FieldDescriptor, 0, 8)
	m.Range(func(fd protoreflect.FieldDescriptor, _ protoreflect.Value) bool {
		set = append(set, fd)
		return true
	})
	members := make([]source.Node, 0, len(set))
	for _, f := range planOf(m.Descriptor()).written {
		var written *source.Node
		if from != nowhere {
			written = from.Get(f.name)
		}
		switch {
		case written != nil && f.lacks(written):
			members = append(members, new(written.As(f.name)).With(source.Untyped))
		case slices.Contains(set, f.desc) || f.always && !f.desc.HasPresence() || written != nil && f.name == e.Keep && f.group == nil:
			if n, ok := e.field(f, m.Get(f.desc), cmp.Or(written, from)); ok {
				members = append(members, n.As(f.name))
			}
		}
	}
	for unknown := m.GetUnknown(); len(unknown) > 0; {
		number, _, size := protowire.ConsumeField(unknown)
		members = append(members, from.NewBool(UnknownNumber+strconv.Itoa(int(number)), true))
		unknown = unknown[max(size, 1):]
	}
	return from.NewMap("", members...)
}

// lacks reports whether the message could not hold what was written for f,
// because it is a placeholder where no string belongs.
func (f *field) lacks(written *source.Node) bool {
	if f.elem.Kind() == protoreflect.StringKind && !f.isMap || written.Kind == source.Map {
		return false
	}
	return slices.ContainsFunc(written.Items(), func(n source.Node) bool {
		return source.HasPlaceholder(n.Text) && (written.Kind != source.List || f.shape != object)
	})
}

// item returns one value of a list or a map, and false if it is to be left out.
func (e Encoder) item(f *field, v protoreflect.Value, written *source.Node) (source.Node, bool) {
	switch {
	case f.shape == scalar:
		return scalarNode(f.elem, v, written), true
	case f.shape == object && source.HasPlaceholder(written.Text):
		return *written, true
	case e.Omit[v.Message().Interface()]:
		return source.Node{}, false
	}
	return e.message(v.Message(), written), true
}

// list encodes a list, on every core if it is long.
func (e Encoder) list(f *field, list protoreflect.List, from *source.Node) []source.Node {
	children, items := make([]source.Node, list.Len()), from.Items()
	encode := func(i int) {
		written := from
		if i < len(items) {
			written = &items[i]
		}
		children[i].Key = omitted
		if n, kept := e.item(f, list.Get(i), written); kept {
			children[i] = n.As("")
		}
	}
	if len(children) >= worthSharing && !e.forked {
		e.forked = true
		parallel.For(len(children), encode)
	} else {
		for i := range children {
			encode(i)
		}
	}
	return slices.DeleteFunc(children, func(n source.Node) bool { return n.Key == omitted })
}

const omitted = "(omitted)"

func (e Encoder) field(f *field, v protoreflect.Value, from *source.Node) (source.Node, bool) {
	switch {
	case f.isList:
		children := e.list(f, v.List(), from)
		return from.NewList("", children...), len(children) > 0 || f.always
	case f.isMap:
		var children []source.Node
		v.Map().Range(func(key protoreflect.MapKey, v protoreflect.Value) bool {
			if n, kept := e.item(f, v, cmp.Or(from.Member(key.String()), from)); kept {
				children = append(children, n.As(key.String()))
			}
			return true
		})
		slices.SortFunc(children, func(a, b source.Node) int { return cmp.Compare(a.Key, b.Key) })
		return from.NewMap("", children...), len(children) > 0
	case f.shape == scalar:
		return scalarNode(f.elem, v, from), true
	case e.Omit[v.Message().Interface()]:
		return source.Node{}, false
	}
	return e.message(v.Message(), from), true
}

func scalarNode(fd protoreflect.FieldDescriptor, v protoreflect.Value, from *source.Node) source.Node {
	switch fd.Kind() {
	case protoreflect.StringKind:
		return from.NewString("", v.String())
	case protoreflect.BoolKind:
		return from.NewBool("", v.Bool())
	case protoreflect.BytesKind:
		return from.NewString("", base64.StdEncoding.EncodeToString(v.Bytes()))
	case protoreflect.EnumKind:
		if value := fd.Enum().Values().ByNumber(v.Enum()); value != nil {
			return from.NewString("", string(value.Name()))
		}
		return from.NewInt("", int64(v.Enum()))
	case protoreflect.FloatKind:
		return floatNode(v.Float(), 32, from)
	case protoreflect.DoubleKind:
		return floatNode(v.Float(), 64, from)
	default:
		// JSON numbers are doubles, so a long integer must be a string.
		n := from.NewString("", v.String())
		if len(n.Text) <= 15 {
			n.Kind = source.Number
		}
		return n
	}
}

func floatNode(v float64, bits int, from *source.Node) source.Node {
	n := from.NewString("", strconv.FormatFloat(v, 'f', -1, bits))
	if math.IsInf(v, 0) {
		n.Text = strings.TrimPrefix(n.Text, "+") + "inity"
	} else if !math.IsNaN(v) {
		n.Kind = source.Number
	}
	return n
}

func wellKnownNode(m protoreflect.Message, from *source.Node) source.Node {
	fields := m.Descriptor().Fields()
	switch shapeOf(m.Descriptor()) {
	case wrapper:
		return scalarNode(fields.Get(0), m.Get(fields.Get(0)), from)
	case duration:
		return from.NewString("", FormatDuration(&durationpb.Duration{Seconds: m.Get(fields.Get(0)).Int(), Nanos: int32(m.Get(fields.Get(1)).Int())}))
	case anything:
		value := structpb.NewStructValue(&structpb.Struct{})
		switch m.Descriptor().Name() {
		case "Value":
			value.Reset()
			proto.Merge(value, m.Interface())
		case "ListValue":
			value = structpb.NewListValue(&structpb.ListValue{})
			proto.Merge(value.GetListValue(), m.Interface())
		default:
			proto.Merge(value.GetStructValue(), m.Interface())
		}
		return valueNode(value, from)
	default:
		return from.NewString("", strings.Trim(protojson.Format(m.Interface()), `"`))
	}
}

func valueNode(v *structpb.Value, from *source.Node) source.Node {
	switch kind := v.GetKind().(type) {
	case *structpb.Value_BoolValue:
		return from.NewBool("", kind.BoolValue)
	case *structpb.Value_NumberValue:
		n := floatNode(kind.NumberValue, 64, from)
		return n.With(source.Untyped)
	case *structpb.Value_StringValue:
		return from.NewString("", kind.StringValue)
	case *structpb.Value_ListValue:
		list := from.NewList("")
		for _, item := range kind.ListValue.GetValues() {
			list.Children = append(list.Children, valueNode(item, from))
		}
		return list
	case *structpb.Value_StructValue:
		object, fields := from.NewMap(""), kind.StructValue.GetFields()
		written := map[string]*source.Node{}
		for i, member := range from.Members() {
			written[member.Key] = &from.Children[i]
		}
		for _, key := range slices.Sorted(maps.Keys(fields)) {
			member := valueNode(fields[key], cmp.Or(written[key], from))
			object.Children = append(object.Children, member.As(key))
		}
		return object
	}
	return source.Node{Span: from.Span}
}

func (e Encoder) typed(m protoreflect.Message, r *origin.Record, from *source.Node) source.Node {
	fields := m.Descriptor().Fields()
	url, data := m.Get(fields.Get(0)).String(), m.Get(fields.Get(1)).Bytes()
	if url == "" {
		return from.NewMap("")
	}
	n := from.NewMap("", cmp.Or(from.Member("@type"), from).NewString("@type", url))
	var payload protoreflect.Message
	if r != nil && r.Payload != nil {
		payload = r.Payload.Msg.ProtoReflect()
	} else if kind := types.Find(url); kind != nil {
		if payload = kind.New(); proto.Unmarshal(data, payload.Interface()) != nil {
			payload = nil
		}
	}
	switch {
	case payload == nil && len(data) > 0:
		n.Children = append(n.Children, from.NewString(BytesKey, base64.StdEncoding.EncodeToString(data)))
	case payload == nil:
		n.Children = append(n.Children, slices.DeleteFunc(from.Flatten(), func(n source.Node) bool { return n.Key == "@type" })...)
		n.Flags |= source.Untyped
	case shapeOf(payload.Descriptor()) == object:
		body := e.message(payload, from)
		n.Children, n.Flags = append(n.Children, body.Children...), body.Flags
	default:
		value := e.message(payload, from.Member("value"))
		n.Children = append(n.Children, value.As("value"))
	}
	return n
}

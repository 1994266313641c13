// Package encode turns a protobuf message into a source tree, which package emit
// can write. Package decode does the reverse.
package encode

import (
	"cmp"
	"encoding/base64"
	"slices"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// Encoder turns a message into a tree in canonical form: snake_case names in
// the order a person would write them, and one spelling for each value.
type Encoder struct {
	// Index, if set, gives the nodes their positions, and supplies the text that
	// the message could not hold.
	Index *origin.Index
	// Edited is set when a program has changed the messages since Index was made.
	Edited bool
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

// message returns the tree of m. from is the text that it was read from, if known.

func (e Encoder) message(m protoreflect.Message, from *source.Node) source.Node {
	r := e.record(m)
	if r != nil {
		from = r.Node
	} else if e.Edited && hasRecords(m.Descriptor()) {
		from = nowhere
	}
	from = cmp.Or(from, nowhere)
	e.depth++
	if e.depth > source.MaxDepth {
		// Only binary input can be this deep. The decoder will refuse the string.
		return from.NewString("", "nested too deeply")
	}
	if e.Rewrite != nil {
		if n, ok := e.Rewrite(m, from); ok {
			return n
		}
	}
	switch plan.ShapeOf(m.Descriptor()) {
	case plan.Object:
		n := e.object(m, from)
		if r != nil && r.Damaged {
			n.Flags |= source.Damaged
			n.Children = append(n.Children, e.unnamedMembers(r.Node, plan.Of(m.Descriptor()))...)
		}
		return n
	case plan.Typed:
		return e.typed(m, r, from)
	default:
		return wellKnownNode(m, from)
	}
}

// record returns the record of m, or nil if it has none that still holds.
func (e Encoder) record(m protoreflect.Message) *origin.Record {
	r := e.Index.Record(m.Interface())
	if r == nil || !e.Edited {
		return r
	}
	// A tree has positions in one file only, and attribute routes may come from several.
	if r.File != e.Index.Records[0].File || r.HasStalePayload() {
		return nil
	}
	return r
}

// hasRecords reports whether the decoder makes a record for each message of a type.
func hasRecords(md protoreflect.MessageDescriptor) bool {
	shape := plan.ShapeOf(md)
	return shape == plan.Object || shape == plan.Typed
}

// unnamedMembers returns the members of an object that no field could hold, because
// their keys are placeholders, or are fields that only the Envoy of a dump has.
func (e Encoder) unnamedMembers(object *source.Node, p *plan.Message) (members []source.Node) {
	for _, member := range object.Members() {
		if e.Index.HasPlaceholder(member.Key) || p.ByKey[member.Key] == nil && e.Index.IsUnread(&member) {
			members = append(members, member.With(source.Unnamed))
		}
	}
	return members
}

func (e Encoder) object(m protoreflect.Message, from *source.Node) source.Node {
	// One pass over the set fields is much quicker than asking for each.
	set := make([]protoreflect.FieldDescriptor, 0, 8)
	m.Range(func(fd protoreflect.FieldDescriptor, _ protoreflect.Value) bool {
		set = append(set, fd)
		return true
	})
	members := make([]source.Node, 0, len(set))
	for _, f := range plan.Of(m.Descriptor()).WritingOrder {
		var written *source.Node
		if from != nowhere {
			written = from.Get(f.Name)
		}
		if written != nil && e.isMisplacedPlaceholder(f, written) {
			placeholder := written.As(f.Name)
			members = append(members, placeholder.With(source.Untyped))
			continue
		}
		wanted := slices.Contains(set, f.Desc) || f.AlwaysWritten || e.keeps(f, written)
		if !wanted {
			continue
		}
		if n, ok := e.field(f, m.Get(f.Desc), cmp.Or(written, from)); ok {
			members = append(members, n.As(f.Name))
		}
	}
	return from.NewMap("", append(members, unknownFields(m, from)...)...)
}

// keeps reports whether f is the field that is written even when it is empty.
func (e Encoder) keeps(f *plan.Field, written *source.Node) bool {
	return written != nil && f.Name == e.Keep && f.Group == nil
}

// unknownFields returns a member for each field of binary input whose number m's type lacks.
func unknownFields(m protoreflect.Message, from *source.Node) (members []source.Node) {
	unknown := m.GetUnknown()
	for len(unknown) > 0 {
		number, _, size := protowire.ConsumeField(unknown)
		members = append(members, from.NewBool(plan.UnknownNumber+strconv.Itoa(int(number)), true))
		unknown = unknown[max(size, 1):]
	}
	return members
}

// isMisplacedPlaceholder reports whether the message could not hold what was written
// for f, because it is a placeholder where no string belongs, or a value that only
// the Envoy of a dump takes.
func (e Encoder) isMisplacedPlaceholder(f *plan.Field, written *source.Node) bool {
	holdsStrings := f.Elem.Kind() == protoreflect.StringKind && !f.IsMap
	// In a list of messages, item keeps the placeholders one by one.
	isMessageList := written.Kind == source.List && f.Shape == plan.Object
	if holdsStrings || isMessageList || written.Kind == source.Map {
		return false
	}
	return slices.ContainsFunc(written.Items(), func(n source.Node) bool {
		return e.Index.HasPlaceholder(n.Text) || e.Index.IsUnread(&n)
	})
}

// item returns one value of a list or a map, and false if it is to be left out.
func (e Encoder) item(f *plan.Field, v protoreflect.Value, written *source.Node) (source.Node, bool) {
	switch {
	case f.Shape == plan.Scalar:
		return scalarNode(f.Elem, v, written), true
	case f.Shape == plan.Object && e.Index.HasPlaceholder(written.Text):
		return *written, true
	case e.Omit[v.Message().Interface()]:
		return source.Node{}, false
	}
	return e.message(v.Message(), written), true
}

// minParallelItems is the length from which a list is shared among the cores.
const minParallelItems = 32

// omittedKey marks an item to be taken out once the cores are done with a list.
const omittedKey = "(omitted)"

// list encodes a list, on every core if it is long.
func (e Encoder) list(f *plan.Field, list protoreflect.List, from *source.Node) []source.Node {
	children := make([]source.Node, list.Len())
	items := from.Items()
	encode := func(i int) {
		written := from
		if i < len(items) {
			written = &items[i]
		}
		children[i].Key = omittedKey
		if n, kept := e.item(f, list.Get(i), written); kept {
			children[i] = n.As("")
		}
	}
	if len(children) >= minParallelItems && !e.forked {
		e.forked = true
		parallel.For(len(children), encode)
	} else {
		for i := range children {
			encode(i)
		}
	}
	return slices.DeleteFunc(children, func(n source.Node) bool { return n.Key == omittedKey })
}

// field returns the value of f, and false if it is to be left out.

func (e Encoder) field(f *plan.Field, v protoreflect.Value, from *source.Node) (source.Node, bool) {
	switch {
	case f.IsList:
		children := e.list(f, v.List(), from)
		return from.NewList("", children...), len(children) > 0 || f.AlwaysWritten
	case f.IsMap:
		var children []source.Node
		v.Map().Range(func(key protoreflect.MapKey, v protoreflect.Value) bool {
			if n, kept := e.item(f, v, cmp.Or(from.Member(key.String()), from)); kept {
				children = append(children, n.As(key.String()))
			}
			return true
		})
		slices.SortFunc(children, func(a, b source.Node) int { return cmp.Compare(a.Key, b.Key) })
		return from.NewMap("", children...), len(children) > 0
	case f.Shape == plan.Scalar:
		return scalarNode(f.Elem, v, from), true
	case e.Omit[v.Message().Interface()]:
		return source.Node{}, false
	}
	return e.message(v.Message(), from), true
}

// typed returns the tree of an Any: its "@type", and then its content.
func (e Encoder) typed(m protoreflect.Message, r *origin.Record, from *source.Node) source.Node {
	fields := m.Descriptor().Fields()
	url := m.Get(fields.ByName("type_url")).String()
	data := m.Get(fields.ByName("value")).Bytes()
	if url == "" {
		return from.NewMap("")
	}
	writtenURL := cmp.Or(from.Member("@type"), from)
	n := from.NewMap("", writtenURL.NewString("@type", url))
	payload := payloadOf(r, url, data)
	switch {
	case payload == nil && len(data) > 0:
		encoded := base64.StdEncoding.EncodeToString(data)
		n.Children = append(n.Children, from.NewString(plan.BytesKey, encoded))
	case payload == nil:
		isURL := func(n source.Node) bool { return n.Key == "@type" }
		n.Children = append(n.Children, slices.DeleteFunc(from.Flatten(), isURL)...)
		n.Flags |= source.Untyped
	case plan.ShapeOf(payload.Descriptor()) == plan.Object:
		body := e.message(payload, from)
		n.Children = append(n.Children, body.Children...)
		n.Flags = body.Flags
	default:
		value := e.message(payload, from.Member("value"))
		n.Children = append(n.Children, value.As("value"))
	}
	return n
}

// payloadOf returns the content of an Any, or nil if it cannot be read. r may be nil.
func payloadOf(r *origin.Record, url string, data []byte) protoreflect.Message {
	if r != nil && r.Payload != nil {
		return r.Payload.Msg.ProtoReflect()
	}
	kind := types.Find(url)
	if kind == nil {
		return nil
	}
	payload := kind.New()
	if proto.Unmarshal(data, payload.Interface()) != nil {
		return nil
	}
	return payload
}

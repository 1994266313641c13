// Package origin records where each message of a table was written. The decoder
// fills an Index; rules use it to find messages and to point at their text.
package origin

import (
	"iter"
	"maps"
	"reflect"
	"sync"
	"sync/atomic"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Index holds a table's records, parents before children. A nil Index is empty.
type Index struct {
	Records []*Record
	// Anys holds the records of the Any messages.
	Anys map[*anypb.Any]*Record
	// Deprecated lists the deprecated fields that were written.
	Deprecated []Use
	// Strays are the members that were not read, since no field has their key. Misread are the
	// mistakes, and the placeholders where no string belongs.
	Strays, Misread []Place
	// Partial is set when the messages lack text that output must carry over:
	// a typed config of an unknown type, or a placeholder for a number or a field's name.
	Partial bool
	// IsLoaded is set for a part of a config dump. Nothing in it is a mistake, so output carries
	// over what could not be read.
	IsLoaded bool

	// sealed is the fingerprint of the table as it was read, or 0 if none was taken.
	sealed atomic.Uint64

	byMessageOnce sync.Once
	byMessage     map[proto.Message]*Record
	misreadOnce   sync.Once
	misread       map[source.Span]bool
	byTypeOnce    sync.Once
	byType        map[reflect.Type][]*Record
}

// Use is one field of one message.
type Use struct {
	*Record
	Name string
}

// Of returns the index of a table, or nil if it has none.
func Of(t *ir.Table) *Index {
	x, _ := t.Origins.(*Index)
	return x
}

// Text identifies the text that a table was read from.
type Text struct {
	file *source.File
	span source.Span
}

// TextOf returns the text of a table, and whether it has one of its own. Tables with the
// same text are copies that a YAML alias has made.
func TextOf(t *ir.Table) (text Text, ok bool) {
	x := Of(t)
	if x == nil || t.Dialect == ir.Attr || x.Records[0].File.Text == "" {
		return Text{}, false
	}
	return Text{x.Records[0].File, x.Records[0].Node.Span}, true
}

// Add appends the records of another index. Neither may have been read yet.
func (x *Index) Add(other *Index) {
	x.Records = append(x.Records, other.Records...)
	x.Deprecated = append(x.Deprecated, other.Deprecated...)
	x.Strays = append(x.Strays, other.Strays...)
	x.Misread = append(x.Misread, other.Misread...)
	x.Partial = x.Partial || other.Partial
	maps.Copy(x.Anys, other.Anys)
}

// AddCopy is Add for the index of a message that lies in parent. It copies the records, so
// that other can be a part of several indexes. The messages are shared.
func (x *Index) AddCopy(other *Index, parent *Record) {
	copies := make([]Record, len(other.Records))
	copyOf := make(map[*Record]*Record, len(copies))
	for i, r := range other.Records {
		copyOf[r] = &copies[i]
	}
	for i, r := range other.Records {
		copies[i] = *r
		copies[i].Parent = copyOf[r.Parent]
		copies[i].Payload = copyOf[r.Payload]
		x.Records = append(x.Records, &copies[i])
		if config, isAny := r.Msg.(*anypb.Any); isAny && other.Anys[config] == r {
			x.Anys[config] = &copies[i]
		}
	}
	for _, use := range other.Deprecated {
		x.Deprecated = append(x.Deprecated, Use{copyOf[use.Record], use.Name})
	}
	x.Partial = x.Partial || other.Partial
	copies[0].Parent = parent
	if copies[0].Damaged {
		parent.Damage()
	}
}

// Record returns the record of m, or nil.
func (x *Index) Record(m proto.Message) *Record {
	if x == nil {
		return nil
	}
	x.byMessageOnce.Do(func() {
		x.byMessage = make(map[proto.Message]*Record, len(x.Records))
		for _, r := range x.Records {
			x.byMessage[r.Msg] = r
		}
	})
	return x.byMessage[m]
}

// IsUnread reports whether a value of a config dump is one that its message could not take.
func (x *Index) IsUnread(n *source.Node) bool {
	if x == nil || !x.IsLoaded {
		return false
	}
	x.misreadOnce.Do(func() {
		x.misread = map[source.Span]bool{}
		for _, at := range x.Misread {
			x.misread[at.Node.Span] = true
		}
	})
	return x.misread[n.Span]
}

// Damaged reports whether m lacks something that was written in it.
func (x *Index) Damaged(m proto.Message) bool {
	// Damage spreads upwards, so a sound root saves building the map of all messages.
	if x == nil || len(x.Records) == 0 || !x.Records[0].Damaged {
		return false
	}
	r := x.Record(m)
	return r != nil && r.Damaged
}

// HasPlaceholder reports whether some text of the table holds a placeholder. A table
// that was read from no file has none.
func (x *Index) HasPlaceholder(text string) bool {
	return x != nil && len(x.Records) > 0 && x.Records[0].File.HasPlaceholder(text)
}

// Each yields every message of type T that Envoy would build, wherever it is,
// typed configs included.
func Each[T proto.Message](x *Index) iter.Seq2[T, *Record] {
	x.byTypeOnce.Do(func() {
		x.byType = map[reflect.Type][]*Record{}
		for _, r := range x.Records {
			if !r.Inert {
				kind := reflect.TypeOf(r.Msg)
				x.byType[kind] = append(x.byType[kind], r)
			}
		}
	})
	return func(yield func(T, *Record) bool) {
		for _, r := range x.byType[reflect.TypeFor[T]()] {
			if m, ok := r.Msg.(T); ok && !yield(m, r) {
				return
			}
		}
	}
}

// HoldsPlaceholder reports whether a node's text, or that of one below it, has a placeholder.
func (x *Index) HoldsPlaceholder(root *source.Node) bool {
	return root.Holds(func(n *source.Node) bool { return x.HasPlaceholder(n.Text) })
}

// Unpack returns the content of a typed config, looking through a TypedStruct.
// It returns nil if the type is unknown.
func (x *Index) Unpack(a *anypb.Any) proto.Message {
	if x == nil || x.Anys[a] == nil {
		return unmarshal(a)
	}
	r := x.Anys[a].Payload
	if r == nil {
		return nil
	}
	if r.Payload != nil {
		r = r.Payload
	}
	return r.Msg
}

// unmarshal returns the content of a typed config that was not read from text, or nil.
func unmarshal(a *anypb.Any) proto.Message {
	kind := types.Find(a.GetTypeUrl())
	if kind == nil {
		return nil
	}
	m := kind.New().Interface()
	_ = proto.Unmarshal(a.GetValue(), m) // The decoder reports bytes that do not fit.
	return m
}

// TypeName returns the full name of a typed config's type, looking through a
// TypedStruct.
func (x *Index) TypeName(a *anypb.Any) string {
	switch m := x.Unpack(a).(type) {
	case nil:
		return types.Name(a.GetTypeUrl())
	case interface{ GetTypeUrl() string }:
		// A TypedStruct whose own type is unknown.
		return types.Name(m.GetTypeUrl())
	default:
		return string(proto.MessageName(m))
	}
}

// Locate implements ir.Origins.
func (x *Index) Locate(m proto.Message, field string) ir.Location {
	return x.At(m).Field(field).Location()
}

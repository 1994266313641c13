// Package reindex gives an index to a table that a program has built, or has changed
// since it was read. Rules find messages through the index, and the decoder checks
// constraints, so such a table must be decoded again.
package reindex

import (
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Table returns a table whose index lists all that t's Config holds. That is t itself,
// unless it was built or changed by a program. What was written in a file keeps its
// position, and the rest has a Path.
func Table(t *ir.Table) *ir.Table {
	old := origin.Of(t)
	if old != nil && !origin.IsEdited(t) {
		return t
	}
	file := &source.File{Literal: true}
	if old != nil {
		file = old.Records[0].File.WithoutFixes()
	}
	tree := encode.Encoder{Index: old, Edited: true}.Tree(t.Config)
	index, found := decode.Message(source.Doc{File: file, Root: &tree}, &routev3.RouteConfiguration{}, nil)
	own := *t
	own.Origins = graft(index, old, t.Config)
	own.Diagnostics = slices.Concat(t.Diagnostics, unreported(found, t.Diagnostics))
	return &own
}

// graft turns the index of a copy into that of the original. A message that the old index
// has keeps its own text, which says things that no message can, such as its dialect.
func graft(ofCopy, old *origin.Index, original proto.Message) *origin.Index {
	index := &origin.Index{
		Records:    ofCopy.Records,
		Anys:       map[*anypb.Any]*origin.Record{},
		Deprecated: ofCopy.Deprecated,
		Partial:    ofCopy.Partial,
	}
	for _, r := range index.Records {
		if r.Parent == nil {
			r.Msg = original
		} else {
			r.Msg = counterpart(r, old)
		}
		if config, isAny := r.Msg.(*anypb.Any); isAny {
			index.Anys[config] = r
		}
		if before := old.Record(r.Msg); before != nil && !before.HasStalePayload() {
			r.Node = before.Node
			r.File = before.File
			r.Inert = r.Inert || before.Inert
		}
	}
	return index
}

// counterpart returns the message that r's is a copy of. Its parent has been grafted.
func counterpart(r *origin.Record, old *origin.Index) proto.Message {
	if r.Parent.Payload == r {
		before := old.Record(r.Parent.Msg)
		if before == nil || before.Payload == nil || before.HasStalePayload() {
			return r.Msg
		}
		return before.Payload.Msg
	}
	parent := r.Parent.Msg.ProtoReflect()
	field := parent.Descriptor().Fields().ByName(protoreflect.Name(r.Field))
	value := parent.Get(field)
	// The decoder leaves some values out of a message, though it has recorded them.
	switch {
	case !parent.Has(field):
		return r.Msg
	case field.IsList() && int(r.Item) < value.List().Len():
		value = value.List().Get(int(r.Item))
	case field.IsMap() && field.MapKey().Kind() == protoreflect.StringKind:
		value = value.Map().Get(protoreflect.ValueOfString(r.Node.Key).MapKey())
	}
	if m, isMessage := value.Interface().(protoreflect.Message); isMessage && m.IsValid() {
		return m.Interface()
	}
	return r.Msg
}

// unreported drops the findings about places that have one from the first reading.
func unreported(found, earlier []ir.Diagnostic) []ir.Diagnostic {
	reported := map[ir.Location]bool{}
	for _, d := range earlier {
		reported[d.Location] = true
	}
	return slices.DeleteFunc(found, func(d ir.Diagnostic) bool { return reported[d.Location] })
}

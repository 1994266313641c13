package router

import (
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
)

// JSON returns a message of the table on one line, in canonical form.
func (t *Table) JSON(m proto.Message) string {
	if m == nil || !m.ProtoReflect().IsValid() {
		return ""
	}
	tree := t.Tree(m)
	return string(emit.CompactJSON(&tree))
}

// MaskedJSON is JSON with a mask for each credential.
func (t *Table) MaskedJSON(m proto.Message) string {
	if m == nil || !m.ProtoReflect().IsValid() {
		return ""
	}
	tree := t.Tree(m)
	return string(emit.CompactJSON(secret.Masked(&tree)))
}

// Tree returns a message of the table as a tree, in canonical form.
func (t *Table) Tree(m proto.Message) source.Node {
	// Only text that the messages could not hold needs the index, which is slower.
	if t.Index != nil && t.Index.Partial {
		return encode.Encoder{Index: t.Index}.Tree(m)
	}
	return encode.Encoder{}.Tree(m)
}

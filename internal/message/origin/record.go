package origin

import (
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/syntax/source"
)

// Record is what is known about one message.
type Record struct {
	Msg    proto.Message
	Node   *source.Node
	File   *source.File
	Parent *Record
	// Payload is the content of an Any or a TypedStruct, if its type is known.
	Payload *Record
	// Field is the name of the parent's field that holds the message.
	Field string
	// Item is the message's index in that field if it is a list, or else NoItem.
	Item int32
	// Damaged is set when the message, or one inside it, lacks something that
	// was written: a mistake, or a placeholder.
	Damaged bool
	// Inert is set when Envoy never builds anything from the message.
	Inert bool
}

// NoItem is the Item of a message that is not in a list.
const NoItem = -1

// Message returns r's message, or nil if r is nil.
func (r *Record) Message() proto.Message {
	if r == nil {
		return nil
	}
	return r.Msg
}

// IsInside reports whether the name of r's type, or of a parent's, starts in some way.
func (r *Record) IsInside(typePrefix string) bool {
	if r == nil {
		return false
	}
	return strings.HasPrefix(string(proto.MessageName(r.Msg)), typePrefix) || r.Parent.IsInside(typePrefix)
}

// TypePlace returns the place of a typed config's type.
func (r *Record) TypePlace() Place {
	at := r.At()
	return at.To(at.Node.Member("@type")).Value()
}

// Damage marks r and all its parents as damaged.
func (r *Record) Damage() {
	for r != nil && !r.Damaged {
		r.Damaged = true
		r = r.Parent
	}
}

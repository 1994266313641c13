package plan

import "google.golang.org/protobuf/reflect/protoreflect"

// Shape is how a value is written in JSON and YAML.
type Shape uint8

// The shapes.
const (
	// Scalar is anything that is not a message.
	Scalar Shape = iota
	// Object is an ordinary message.
	Object
	// Wrapper is a message around one scalar, such as a BoolValue.
	Wrapper
	// Duration is written as seconds, such as 1.5s.
	Duration
	// FreeForm is a Struct, a Value or a ListValue.
	FreeForm
	// Typed is an Any.
	Typed
	// Text is a Timestamp or a FieldMask.
	Text
)

var wellKnown = map[protoreflect.Name]Shape{
	"Any":         Typed,
	"Duration":    Duration,
	"Struct":      FreeForm,
	"Value":       FreeForm,
	"ListValue":   FreeForm,
	"Timestamp":   Text,
	"FieldMask":   Text,
	"BoolValue":   Wrapper,
	"StringValue": Wrapper,
	"BytesValue":  Wrapper,
	"Int32Value":  Wrapper,
	"Int64Value":  Wrapper,
	"UInt32Value": Wrapper,
	"UInt64Value": Wrapper,
	"FloatValue":  Wrapper,
	"DoubleValue": Wrapper,
}

// ShapeOf returns the shape of a message type. For nil it is Scalar.
func ShapeOf(md protoreflect.MessageDescriptor) Shape {
	if md == nil {
		return Scalar
	}
	if shape, ok := wellKnown[md.Name()]; ok && md.FullName().Parent() == "google.protobuf" {
		return shape
	}
	return Object
}

// Keys that no proto field can have. In a tree they stand for what binary input
// holds beyond the known types.
const (
	// BytesKey holds, in base64, the content of an Any whose type is unknown.
	BytesKey = "@bytes"
	// UnknownNumber starts the key of a field whose number is unknown.
	UnknownNumber = "@field "
)

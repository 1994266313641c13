// Package types knows the protobuf types that routec reads: all of Envoy's extensions, and a few
// schemas that it builds itself.
//
// Only the types that some code names are generated Go types. The others are dynamic, and have
// no getters, so code that takes messages of any type reads them with Value.
package types

import (
	"slices"
	"strings"
	"sync"

	// The decoder and the index know a TypedStruct by its getters.
	_ "github.com/cncf/xds/go/udpa/type/v1"
	_ "github.com/cncf/xds/go/xds/type/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/routec/routec/internal/base/lazy"
)

// URLPrefix starts the type URL of a typed config.
const URLPrefix = "type.googleapis.com/"

// Unavailable is what v3 calls the value of an enum that was the default, and is now refused.
const Unavailable = "DEPRECATED_AND_UNAVAILABLE_DO_NOT_USE"

// Name returns the message name in a type URL.
func Name(url string) string { return url[strings.LastIndexByte(url, '/')+1:] }

// Field returns the field that a key names, in snake_case or in camelCase, or nil.
func Field(md protoreflect.MessageDescriptor, key string) protoreflect.FieldDescriptor {
	if fd := md.Fields().ByName(protoreflect.Name(key)); fd != nil {
		return fd
	}
	return md.Fields().ByJSONName(key)
}

// IsBool reports whether a field holds true or false, with or without a wrapper.
func IsBool(fd protoreflect.FieldDescriptor) bool {
	return fd.Kind() == protoreflect.BoolKind || fd.Message() != nil && fd.Message().FullName() == boolValue
}

// Value returns a field of a message of any type. It is zero unless the field is set, and is a T.
func Value[T any](m proto.Message, name protoreflect.Name) (value T) {
	if m == nil {
		return value
	}
	holder := m.ProtoReflect()
	fd := holder.Descriptor().Fields().ByName(name)
	if fd == nil || !holder.Has(fd) {
		return value
	}
	held := holder.Get(fd).Interface()
	if inner, isMessage := held.(protoreflect.Message); isMessage {
		held = inner.Interface()
	}
	value, _ = held.(T)
	return value
}

// Find returns the type that a URL names, or nil.
func Find(url string) protoreflect.MessageType {
	name := Name(url)
	if kind := built[name]; kind != nil {
		return kind()
	}
	if kind := registered(protoreflect.FullName(name)); kind != nil {
		return kind
	}
	if path, isEmbedded := fileOf(name); isEmbedded {
		// This fails only beside a go-control-plane that lacks what the file needs. The type is then unknown.
		_, _ = fileAt(path)
	}
	return registered(protoreflect.FullName(name))
}

// Descriptor returns that of the type which a URL names, or nil.
func Descriptor(url string) protoreflect.MessageDescriptor {
	if kind := Find(url); kind != nil {
		return kind.Descriptor()
	}
	return nil
}

// IsKnownV3 reports whether a URL names a type that routec knows, and that is not of v2.
func IsKnownV3(url string) bool { return Find(url) != nil && !IsV2(url) }

// Of returns the type that a descriptor describes: the generated one if there is one.
func Of(md protoreflect.MessageDescriptor) protoreflect.MessageType {
	if kind := registered(md.FullName()); kind != nil && kind.Descriptor() == md {
		return kind
	}
	return dynamicpb.NewMessageType(md)
}

var v2Name = lazy.Regexp(`^envoy\.(.*\.)?v2(alpha[0-9]?)?\.`)

// IsV2 reports whether a type, known or not, belongs to Envoy's v2 API.
func IsV2(url string) bool { return strings.Contains(url, ".v2") && v2Name().MatchString(Name(url)) }

// Names lists the known v3 types.
var Names = sync.OnceValue(func() []string {
	var names []string
	for _, line := range messageLines() {
		name, _, _ := strings.Cut(line, " ")
		names = append(names, name)
	}
	// A program may link more, such as the types of its own build of Envoy.
	protoregistry.GlobalTypes.RangeMessages(func(kind protoreflect.MessageType) bool {
		names = append(names, string(kind.Descriptor().FullName()))
		return true
	})
	names = slices.DeleteFunc(names, func(name string) bool { return !strings.Contains(name, ".v3") })
	slices.Sort(names)
	return slices.Compact(names)
})

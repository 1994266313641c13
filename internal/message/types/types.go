// Package types knows the protobuf types that routec reads: all of Envoy's
// extensions, and a few schemas that it builds itself.
package types

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
)

//go:generate go run link_gen.go

// URLPrefix starts the type URL of a typed config.
const URLPrefix = "type.googleapis.com/"

// Name returns the message name in a type URL.
func Name(url string) string { return url[strings.LastIndexByte(url, '/')+1:] }

// Field returns the field that a key names, in snake_case or in camelCase, or nil.
func Field(md protoreflect.MessageDescriptor, key string) protoreflect.FieldDescriptor {
	if fd := md.Fields().ByName(protoreflect.Name(key)); fd != nil {
		return fd
	}
	return md.Fields().ByJSONName(key)
}

// Find returns the type that a URL names, or nil.
func Find(url string) protoreflect.MessageType {
	if kind := built[Name(url)]; kind != nil {
		return kind()
	}
	name := protoreflect.FullName(Name(url))
	kind, _ := protoregistry.GlobalTypes.FindMessageByName(name) // Not found gives nil.
	return kind
}

var v2Name = regexp.MustCompile(`^envoy\.(.*\.)?v2(alpha[0-9]?)?\.`)

// IsV2 reports whether a type, known or not, belongs to Envoy's v2 API.
func IsV2(url string) bool { return strings.Contains(url, ".v2") && v2Name.MatchString(Name(url)) }

// Names lists the known v3 types.
var Names = sync.OnceValue(func() []string {
	var names []string
	protoregistry.GlobalTypes.RangeMessages(func(kind protoreflect.MessageType) bool {
		if name := string(kind.Descriptor().FullName()); strings.Contains(name, ".v3") {
			names = append(names, name)
		}
		return true
	})
	slices.Sort(names)
	return names
})

package types

import (
	"strings"

	"github.com/envoyproxy/protoc-gen-validate/validate"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"
)

// field declares one field of a schema that is built at run time.
type field struct {
	number int32
	name   string
	// kind is a scalar type or a full message name, after "[]" for a list.
	kind string
	// least is the shortest string or list allowed. For a message, 1 means required.
	least uint64
}

func optional(number int32, name, kind string) field {
	return field{number: number, name: name, kind: kind}
}

// required declares a message that must be set, or a string or list that must not be empty.
func required(number int32, name, kind string) field {
	return field{number: number, name: name, kind: kind, least: 1}
}

func (f field) descriptor() *descriptorpb.FieldDescriptorProto {
	fd := &descriptorpb.FieldDescriptorProto{
		Name:   &f.name,
		Number: &f.number,
		Label:  descriptorpb.FieldDescriptorProto_LABEL_OPTIONAL.Enum(),
	}
	rules := &validate.FieldRules{}
	kind, isList := strings.CutPrefix(f.kind, "[]")
	scalar, isScalar := descriptorpb.FieldDescriptorProto_Type_value["TYPE_"+strings.ToUpper(kind)]
	if isScalar {
		fd.Type = descriptorpb.FieldDescriptorProto_Type(scalar).Enum()
		rules.Type = &validate.FieldRules_String_{String_: &validate.StringRules{MinLen: &f.least}}
	} else {
		fd.Type = descriptorpb.FieldDescriptorProto_TYPE_MESSAGE.Enum()
		fd.TypeName = new("." + kind)
		rules.Message = &validate.MessageRules{Required: new(true)}
	}
	if isList {
		fd.Label = descriptorpb.FieldDescriptorProto_LABEL_REPEATED.Enum()
		repeated := &validate.RepeatedRules{MinItems: &f.least}
		rules = &validate.FieldRules{Type: &validate.FieldRules_Repeated{Repeated: repeated}}
	}
	if f.least > 0 {
		fd.Options = &descriptorpb.FieldOptions{}
		proto.SetExtension(fd.Options, validate.E_Rules, rules)
	}
	return fd
}

func message(name string, fields ...field) *descriptorpb.DescriptorProto {
	m := &descriptorpb.DescriptorProto{Name: &name}
	for _, f := range fields {
		m.Field = append(m.Field, f.descriptor())
	}
	return m
}

func newFile(pkg string, imports ...string) *descriptorpb.FileDescriptorProto {
	return &descriptorpb.FileDescriptorProto{
		Name:       new("routec/" + pkg + ".proto"),
		Package:    &pkg,
		Syntax:     new("proto3"),
		Dependency: imports,
	}
}

// soleMessage puts m into an empty file, and returns its type.
func soleMessage(file *descriptorpb.FileDescriptorProto, m *descriptorpb.DescriptorProto) protoreflect.MessageType {
	file.MessageType = append(file.MessageType, m)
	return dynamicpb.NewMessageType(link(file).Messages().Get(0))
}

// overlay resolves names in its own files first, and then among the linked ones.
type overlay struct{ local protoregistry.Files }

func (o *overlay) FindFileByPath(path string) (protoreflect.FileDescriptor, error) {
	if file, err := o.local.FindFileByPath(path); err == nil {
		return file, nil
	}
	return protoregistry.GlobalFiles.FindFileByPath(path)
}

func (o *overlay) FindDescriptorByName(name protoreflect.FullName) (protoreflect.Descriptor, error) {
	if found, err := o.local.FindDescriptorByName(name); err == nil {
		return found, nil
	}
	return protoregistry.GlobalFiles.FindDescriptorByName(name)
}

// link builds files in order, each able to import the ones before, and returns the last.
func link(files ...*descriptorpb.FileDescriptorProto) (last protoreflect.FileDescriptor) {
	resolver := &overlay{}
	for _, own := range files {
		for _, path := range own.GetDependency() {
			resolver.addImport(path)
		}
		last = must(protodesc.NewFile(own, resolver))
		resolver.add(last)
	}
	return last
}

// addImport adds an embedded file, and those that it imports publicly, unless the path is known.
func (o *overlay) addImport(path string) {
	if _, err := o.FindFileByPath(path); err == nil {
		return
	}
	imported := must(fileAt(path))
	o.add(imported)
	for i := range imported.Imports().Len() {
		if further := imported.Imports().Get(i); further.IsPublic {
			o.addImport(further.Path())
		}
	}
}

func (o *overlay) add(file protoreflect.FileDescriptor) { must(file, o.local.RegisterFile(file)) }

// must is for the files that are fixed at compile time, so that a failure is a bug.
func must(file protoreflect.FileDescriptor, err error) protoreflect.FileDescriptor {
	if err != nil {
		panic(err)
	}
	return file
}

//go:build tools

package main

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/routec/routec/internal/envoy/release"
)

var (
	versionInOutput = regexp.MustCompile(`/(1\.\d+\.\d+)/`)
	// descriptorStart matches the first field of a file's descriptor: its tag, its length and the path.
	descriptorStart = regexp.MustCompile(`(?s)\n[\x10-\x7f]envoy/[\w/]+\.proto\x12`)
)

// isWanted reports whether a .proto file is one of Envoy's own.
func isWanted(path string) bool {
	return strings.HasPrefix(path, "envoy/") && strings.HasSuffix(path, ".proto")
}

// fromBinary reads the descriptors that protobuf's compiler has left in an Envoy binary.
func fromBinary(path string) (snapshot, error) {
	s := snapshot{names: names{}, isBinary: true}
	output, err := exec.Command(path, "--version").Output()
	if err != nil {
		return s, err
	}
	version := versionInOutput.FindSubmatch(output)
	if version == nil {
		return s, fmt.Errorf("%s does not say which release it is", path)
	}
	s.Release, _ = release.Number(string(version[1])) // The pattern admits only releases.
	data, err := os.ReadFile(path)
	if err != nil {
		return s, err
	}
	for _, at := range descriptorStart.FindAllIndex(data, -1) {
		var file descriptorpb.FileDescriptorProto
		if err := proto.Unmarshal(leadingDescriptor(data[at[0]:]), &file); err != nil {
			return s, fmt.Errorf("%s, at byte %d: %w", path, at[0], err)
		}
		s.names.addFile(&file)
	}
	return s, nil
}

// leadingDescriptor cuts data after the syntax of a file's descriptor, which is its last field.
func leadingDescriptor(data []byte) []byte {
	const syntaxField = 12
	length := 0
	for {
		number, _, size := protowire.ConsumeField(data[length:])
		if size < 0 {
			return data[:length]
		}
		length += size
		if number == syntaxField {
			return data[:length]
		}
	}
}

func (all names) addFile(file *descriptorpb.FileDescriptorProto) {
	all.addTypes(protoreflect.FullName(file.GetPackage()), file.GetMessageType(), file.GetEnumType())
}

func (all names) addTypes(
	scope protoreflect.FullName, messages []*descriptorpb.DescriptorProto, enums []*descriptorpb.EnumDescriptorProto,
) {
	for _, message := range messages {
		if message.GetOptions().GetMapEntry() {
			continue
		}
		name := all.add(scope, message.GetName())
		for _, field := range message.GetField() {
			all.add(name, field.GetName())
		}
		all.addTypes(name, message.GetNestedType(), message.GetEnumType())
	}
	for _, enum := range enums {
		name := all.add(scope, enum.GetName())
		for _, value := range enum.GetValue() {
			all.add(name, value.GetName())
		}
	}
}

// add adds a name within a scope, and returns its full form.
func (all names) add(scope protoreflect.FullName, name string) protoreflect.FullName {
	full := scope.Append(protoreflect.Name(name))
	all[full] = true
	return full
}

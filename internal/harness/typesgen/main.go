// Command typesgen writes the descriptors that package types embeds. It links every type that routec
// knows, so that the product need not. After a change of go-control-plane, run:
//
//	go generate ./internal/harness/typesgen
package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
)

//go:generate go run link_gen.go
//go:generate go run .

// folder is that of package types, from this one's.
const folder = "../../message/types"

func main() {
	set, err := proto.MarshalOptions{Deterministic: true}.Marshal(descriptors())
	if err != nil {
		log.Fatal(err)
	}
	for name, data := range map[string][]byte{"descriptors.binpb": set, "messages.txt": []byte(messages())} {
		if err := os.WriteFile(filepath.Join(folder, name), data, 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

// descriptors returns every linked file, in the order of their paths.
func descriptors() *descriptorpb.FileDescriptorSet {
	set := &descriptorpb.FileDescriptorSet{}
	protoregistry.GlobalFiles.RangeFiles(func(file protoreflect.FileDescriptor) bool {
		set.File = append(set.File, protodesc.ToFileDescriptorProto(file))
		return true
	})
	slices.SortFunc(set.File, func(a, b *descriptorpb.FileDescriptorProto) int {
		return strings.Compare(a.GetName(), b.GetName())
	})
	return set
}

// messages returns a line for each linked message, in order: its name and its file.
func messages() string {
	var lines []string
	protoregistry.GlobalTypes.RangeMessages(func(kind protoreflect.MessageType) bool {
		md := kind.Descriptor()
		lines = append(lines, fmt.Sprintf("%s %s\n", md.FullName(), md.ParentFile().Path()))
		return true
	})
	slices.Sort(lines)
	return strings.Join(lines, "")
}

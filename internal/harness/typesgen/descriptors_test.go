package typesgen

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
)

var update = flag.Bool("update", false, "rewrite the files that package types embeds")

func TestTheEmbeddedDescriptorsAreThoseOfGoControlPlane(t *testing.T) {
	set, err := proto.MarshalOptions{Deterministic: true}.Marshal(descriptors())
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"descriptors.binpb": string(set), "messages.txt": messages()} {
		// Package envoytest would help here, but whatever it links would be embedded too.
		path := filepath.Join("..", "..", "message", "types", name)
		if *update {
			err = os.WriteFile(path, []byte(want), 0o644)
		}
		if got, _ := os.ReadFile(path); string(got) != want {
			t.Errorf("%s is out of date; run this test with -update (%v)", name, err)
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

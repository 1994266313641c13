package types

import (
	_ "embed"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"
)

// Linking the Go package of every extension would double the start-up and the build of each program
// that uses routec. So their descriptors are data, which internal/harness/typesgen writes.
var (
	// descriptorSet is a FileDescriptorSet.
	//
	//go:embed descriptors.binpb
	descriptorSet []byte
	// messageList has a line for each message, in order: its name and its file.
	//
	//go:embed messages.txt
	messageList string
)

var messageLines = sync.OnceValue(func() []string { return strings.Split(strings.TrimSpace(messageList), "\n") })

// fileOf returns the path of the file that has a message.
func fileOf(name string) (path string, ok bool) {
	lines := messageLines()
	i, _ := slices.BinarySearch(lines, name+" ")
	if i == len(lines) {
		return "", false
	}
	return strings.CutPrefix(lines[i], name+" ")
}

// encodedFiles has each FileDescriptorProto of descriptorSet, by its path.
var encodedFiles = sync.OnceValue(func() map[string][]byte {
	files := map[string][]byte{}
	for rest := descriptorSet; len(rest) > 0; {
		var file []byte
		file, rest = cutField(rest)
		path, _ := cutField(file) // The path is a file's first field.
		files[string(path)] = file
	}
	return files
})

// cutField returns the value of the first field of a message, which is a string or a message.
func cutField(data []byte) (value, rest []byte) {
	_, _, tagSize := protowire.ConsumeTag(data)
	value, size := protowire.ConsumeBytes(data[tagSize:])
	return value, data[tagSize+size:]
}

// loaded holds the embedded files that have been needed so far.
var loaded struct {
	sync.Mutex
	overlay
}

// Files loads all the embedded files, and returns them in the order of their paths.
func Files() (all []protoreflect.FileDescriptor) {
	for _, path := range slices.Sorted(maps.Keys(encodedFiles())) {
		all = append(all, must(fileAt(path)))
	}
	return all
}

// fileAt returns the file at a path: the linked one, or else the embedded one.
func fileAt(path string) (protoreflect.FileDescriptor, error) {
	loaded.Lock()
	defer loaded.Unlock()
	return load(path)
}

// load is fileAt for a caller that holds the lock.
func load(path string) (protoreflect.FileDescriptor, error) {
	if known, err := loaded.FindFileByPath(path); err == nil {
		return known, nil
	}
	var encoded descriptorpb.FileDescriptorProto
	if err := proto.Unmarshal(encodedFiles()[path], &encoded); err != nil {
		return nil, err
	}
	for _, imported := range encoded.GetDependency() {
		if _, err := load(imported); err != nil {
			return nil, err
		}
	}
	built, err := protodesc.NewFile(&encoded, &loaded.overlay)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if err := loaded.local.RegisterFile(built); err != nil {
		return nil, err
	}
	return built, register(built.Messages())
}

// register adds types to protobuf's own registry. That lets a program give the typed configs
// in a table to protojson or to anypb, as if it had linked their packages.
func register(messages protoreflect.MessageDescriptors) error {
	for i := range messages.Len() {
		md := messages.Get(i)
		if md.IsMapEntry() || registered(md.FullName()) != nil {
			continue
		}
		if err := protoregistry.GlobalTypes.RegisterMessage(dynamicpb.NewMessageType(md)); err != nil {
			return err
		}
		if err := register(md.Messages()); err != nil {
			return err
		}
	}
	return nil
}

// registered returns the type of a name if it is linked or has been loaded, or else nil.
func registered(name protoreflect.FullName) protoreflect.MessageType {
	kind, _ := protoregistry.GlobalTypes.FindMessageByName(name) // Not found gives nil.
	return kind
}

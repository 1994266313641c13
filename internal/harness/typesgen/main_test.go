package main

import (
	"os"
	"path/filepath"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/descriptorpb"
)

func TestTheEmbeddedDescriptorsAreThoseOfGoControlPlane(t *testing.T) {
	read := func(name string) []byte {
		data, err := os.ReadFile(filepath.Join(folder, name))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	var embedded descriptorpb.FileDescriptorSet
	if err := proto.Unmarshal(read("descriptors.binpb"), &embedded); err != nil {
		t.Fatal(err)
	}
	if !proto.Equal(&embedded, descriptors()) || string(read("messages.txt")) != messages() {
		t.Error("they are out of date; run: go generate ./internal/harness/typesgen")
	}
}

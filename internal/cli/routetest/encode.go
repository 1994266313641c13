package routetest

import (
	"path/filepath"
	"strings"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
)

// Format is a way to write a test file. Any but these means YAML.
type Format string

// The formats other than YAML.
const (
	formatJSON   Format = "json"
	formatBinary Format = "pb"
	formatText   Format = "pb_text"
)

var formatsByExtension = map[string]Format{
	".json": formatJSON, ".pb": formatBinary, ".binpb": formatBinary, ".bin": formatBinary,
	".pb_text": formatText, ".pbtxt": formatText, ".textproto": formatText, ".txtpb": formatText,
}

// FormatOf returns the format that a file's name calls for.
func FormatOf(path string) Format { return formatsByExtension[strings.ToLower(filepath.Ext(path))] }

// Encode writes a test file that Generate has made.
func Encode(tests *source.Node, format Format) ([]byte, error) {
	switch format {
	case formatJSON:
		return emit.JSON(tests), nil
	case formatBinary:
		return proto.MarshalOptions{Deterministic: true}.Marshal(asMessage("Validation", tests))
	case formatText:
		return prototext.MarshalOptions{Multiline: true}.Marshal(asMessage("Validation", tests))
	}
	return emit.YAML(tests), nil
}

// asMessage reads a tree that was built here as one of the tool's messages.
func asMessage(name protoreflect.Name, tree *source.Node) proto.Message {
	message := types.RouteTest(name).New().Interface()
	decode.Message(source.Doc{File: &source.File{}, Root: tree}, message, nil)
	return message
}

package routetest

import (
	"path/filepath"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/secret"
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
	".json":      formatJSON,
	".pb":        formatBinary,
	".binpb":     formatBinary,
	".bin":       formatBinary,
	".pb_text":   formatText,
	".pbtxt":     formatText,
	".textproto": formatText,
	".txtpb":     formatText,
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

// Binary returns results as the message that the tool's -o flag writes, with credentials masked.
func Binary(results []Result, secrets *mask.Set) ([]byte, error) {
	list := nowhere.NewList("test_results")
	for _, result := range results {
		name := nowhere.NewString("test_name", result.Name)
		item := nowhere.NewMap("", name, nowhere.NewBool("test_passed", result.Passed))
		for _, f := range result.Failures {
			addFailure(item.Ensure("failure", source.Map), f)
		}
		list.Children = append(list.Children, item)
	}
	root := secret.Masked(new(nowhere.NewMap("", list)))
	root.Walk(func(n *source.Node) bool {
		n.Text = secrets.Apply(n.Text)
		return true
	})
	return proto.MarshalOptions{Deterministic: true}.Marshal(asMessage("ValidationResult", root))
}

// nowhere makes the nodes that have no place in a file.
var nowhere source.Node

func addFailure(to *source.Node, f Failure) {
	if side, _, isHeader := strings.Cut(f.Assertion, "_header_matches"); isHeader {
		actual := nowhere.NewString("actual_header_value", f.Actual)
		list := to.Ensure(side+"_header_match_failures", source.List)
		list.Children = append(list.Children, nowhere.NewMap("", f.node.As("header_matcher"), actual))
	} else if slices.Contains(valueAssertions, f.Assertion) {
		to.Set(f.node.As("expected_" + f.Assertion))
		// An unknown status code is no number, so decoding leaves it out.
		to.Set(nowhere.NewString("actual_"+f.Assertion, f.Actual))
	}
}

// asMessage reads a tree that was built here as one of the tool's messages.
func asMessage(name protoreflect.Name, tree *source.Node) proto.Message {
	message := types.RouteTest(name).New().Interface()
	decode.Message(source.Doc{File: &source.File{}, Root: tree}, message, nil)
	return message
}

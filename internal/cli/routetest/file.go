// Package routetest runs the test files of Envoy's router_check_tool, and writes
// new ones. It keeps that tool's quirks, so that existing files and coverage
// thresholds work unchanged.
package routetest

import (
	"cmp"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Test is one test of a file.
type Test struct {
	Name string
	ir.Location

	file *source.File
	// input and assertions are in canonical form.
	input, assertions *source.Node
}

// Host returns the authority that a test asks for, by which the caller picks a table.
func (t *Test) Host() string { return t.input.Member("authority").Str() }

// Parse reads a test file in any of the tool's formats. The tests are usable
// only if no finding blocks them.
func Parse(name string, data []byte) (*source.File, []Test, []ir.Diagnostic) {
	file, isText := source.NewFile(name, data)
	doc, err := readDocument(file, isText, data)
	if err != nil {
		file.Secrets = func() []source.Secret { return secret.InText(file.Text) }
		return file, nil, []ir.Diagnostic{file.SyntaxFinding(err)}
	}
	file.Roots = []*source.Node{doc.Root}
	file.Secrets = func() []source.Secret { return secret.InFile(file) }

	message := types.RouteTest("Validation").New().Interface()
	index, findings := decode.Message(doc.At(inCurrentFormat(doc.Root)), message, nil)
	if slices.ContainsFunc(findings, ir.Diagnostic.Blocks) {
		return file, nil, ir.Sort(findings)
	}
	tree := encode.Encoder{Index: index}.Tree(message)
	if open := append(unnamedFields(file, &tree), unknownValues(index)...); open != nil {
		return file, nil, ir.Sort(append(findings, open...))
	}
	var tests []Test
	for _, item := range tree.Member("tests").Items() {
		name := item.Member("test_name")
		tests = append(tests, Test{
			Name:       name.Str(),
			Location:   file.Locate(name.Whole()),
			file:       file,
			input:      item.Member("input"),
			assertions: item.Member("validate"),
		})
	}
	return file, tests, nil
}

// unnamedFields reports each placeholder for a field's name. A test would pass
// without checking what it stands for.
func unnamedFields(file *source.File, tree *source.Node) (findings []ir.Diagnostic) {
	const message = "a test cannot run with a placeholder for a field's name"
	tree.Walk(func(n *source.Node) bool {
		if n.Has(source.Unnamed) {
			found := file.Finding(n.KeySpan(), ir.Error, ruleid.UnknownField, message, "fill it in first")
			findings = append(findings, found)
		}
		return true
	})
	return findings
}

// unknownValues reports each placeholder where no string belongs, as for a whole test or a number.
func unknownValues(index *origin.Index) (findings []ir.Diagnostic) {
	const message = "a test cannot run with a placeholder here"
	for _, at := range index.Misread {
		if index.HasPlaceholder(at.Node.Text) {
			findings = append(findings, at.Value().Finding(ir.Error, ruleid.WrongType, message, "fill it in first"))
		}
	}
	return findings
}

func readDocument(file *source.File, isText bool, data []byte) (source.Doc, *source.SyntaxError) {
	if !isText {
		message := types.RouteTest("Validation").New().Interface()
		if err := proto.Unmarshal(data, message); err != nil {
			const problem = "this is a binary file, and not a test file in protobuf form"
			return source.Doc{}, &source.SyntaxError{Message: problem}
		}
		tree := encode.Encoder{}.Tree(message)
		return source.Doc{File: file, Root: &tree}, nil
	}
	parsed, err := file.Parse()
	if err != nil {
		return source.Doc{}, err
	}
	if len(parsed.Docs) != 1 {
		return source.Doc{}, &source.SyntaxError{Message: "a test file must hold one document"}
	}
	return parsed.Docs[0], nil
}

// oldKeys gives today's name for the keys of the tool's earlier formats.
var oldKeys = map[string]string{
	":authority":           "authority",
	":path":                "path",
	":method":              "method",
	"field":                "key",
	"additional_headers":   "additional_request_headers",
	"header_fields":        "request_header_fields",
	"custom_header_fields": "request_header_fields",
}

// inCurrentFormat returns a tree with the old spellings replaced. In the oldest format
// the file is a list, and the method is optional.
func inCurrentFormat(root *source.Node) *source.Node {
	tree := renameKeys(*root)
	if tree.Kind != source.List {
		return &tree
	}
	for i := range tree.Children {
		input := tree.Children[i].Member("input")
		if input.Is(source.Map) && input.Member("method") == nil {
			input.Set(input.NewString("method", "GET"))
		}
	}
	return new(tree.NewMap("", tree.As("tests")))
}

func renameKeys(n source.Node) source.Node {
	// The keys in metadata are the user's own.
	if source.SameField(n.Key, "dynamic_metadata") {
		return n
	}
	children := n.Children
	n.Children = nil
	for _, child := range children {
		child = renameKeys(child)
		child.Key = cmp.Or(oldKeys[child.Key], child.Key)
		// Two old keys have this one name, so their lists are joined.
		earlier := n.Member(child.Key)
		if child.Key == "request_header_fields" && earlier.Is(source.List) {
			earlier.Children = append(earlier.Children, child.Items()...)
		} else {
			n.Children = append(n.Children, child)
		}
	}
	return n
}

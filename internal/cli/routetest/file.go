// Package routetest runs the test files of Envoy's router_check_tool, and writes
// new ones. It keeps that tool's quirks, so that existing files and coverage
// thresholds work unchanged.
package routetest

import (
	"cmp"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Test is one test of a file.
type Test struct {
	Name string
	ir.Location

	file *source.File
	// input and asserts are in canonical form.
	input, asserts *source.Node
}

// Parse reads a test file in any of the tool's formats. The tests are usable
// only if no finding blocks them.
func Parse(name string, data []byte) (*source.File, []Test, []ir.Diagnostic) {
	file, doc, failure := open(name, data)
	if failure != nil {
		return file, nil, []ir.Diagnostic{*failure}
	}
	file.Roots = []*source.Node{doc.Root}
	file.Secrets = func() []source.Secret { return secret.InFile(file) }
	message := types.RouteTest("Validation").New().Interface()
	index, findings := decode.Message(doc.At(modernize(doc.Root)), message, nil)
	if slices.ContainsFunc(findings, ir.Diagnostic.Blocks) {
		return file, nil, ir.Sort(findings)
	}
	tree := encode.Encoder{Index: index}.Tree(message)
	if unnamed := unnamedFields(file, &tree); unnamed != nil {
		return file, nil, ir.Sort(append(findings, unnamed...))
	}
	var tests []Test
	for _, item := range tree.Member("tests").Items() {
		name := item.Member("test_name")
		tests = append(tests, Test{name.Str(), file.Locate(name.Whole()), file, item.Member("input"), item.Member("validate")})
	}
	return file, tests, nil
}

// unnamedFields reports each placeholder for a field's name. A test would pass
// without checking what it stands for.
func unnamedFields(file *source.File, tree *source.Node) (findings []ir.Diagnostic) {
	tree.Walk(func(n *source.Node) bool {
		if n.Has(source.Unnamed) {
			const message = "a test cannot run with a placeholder for a field's name"
			findings = append(findings, file.Finding(n.KeySpan(), ir.Error, ruleid.UnknownField, message, "fill it in first"))
		}
		return true
	})
	return findings
}

func open(name string, data []byte) (*source.File, source.Doc, *ir.Diagnostic) {
	file, isText := source.NewFile(name, data)
	fail := func(err *source.SyntaxError) (*source.File, source.Doc, *ir.Diagnostic) {
		file.Secrets = func() []source.Secret { return secret.InText(file.Text) }
		return file, source.Doc{}, new(file.SyntaxFinding(err))
	}
	if !isText {
		message := types.RouteTest("Validation").New().Interface()
		if proto.Unmarshal(data, message) != nil {
			return fail(&source.SyntaxError{Message: "this is a binary file, and not a test file in protobuf form"})
		}
		return file, source.Doc{File: file, Root: new(encode.Encoder{}.Tree(message))}, nil
	}
	switch parsed, err := file.Parse(); {
	case err != nil:
		return fail(err)
	case len(parsed.Docs) != 1:
		return fail(&source.SyntaxError{Message: "a test file must hold one document"})
	default:
		return file, parsed.Docs[0], nil
	}
}

// oldKeys gives today's name for the keys of the tool's earlier formats.
var oldKeys = map[string]string{
	":authority": "authority", ":path": "path", ":method": "method", "field": "key", "additional_headers": "additional_request_headers",
	"header_fields": "request_header_fields", "custom_header_fields": "request_header_fields",
}

// modernize returns a tree with the old spellings replaced. In the oldest format
// the file is a list, and the method is optional.
func modernize(root *source.Node) *source.Node {
	tree := renameKeys(*root)
	if tree.Kind != source.List {
		return &tree
	}
	for i := range tree.Children {
		if input := tree.Children[i].Member("input"); input.Is(source.Map) && input.Member("method") == nil {
			input.Set(input.NewString("method", "GET"))
		}
	}
	return new(tree.NewMap("", tree.As("tests")))
}

func renameKeys(n source.Node) source.Node {
	children := n.Children
	if n.Children = nil; source.SameField(n.Key, "dynamic_metadata") {
		n.Children = children
		return n
	}
	for _, child := range children {
		child = renameKeys(child)
		child.Key = cmp.Or(oldKeys[child.Key], child.Key)
		if earlier := n.Member(child.Key); earlier.Is(source.List) && child.Key == "request_header_fields" {
			earlier.Children = append(earlier.Children, child.Items()...)
		} else {
			n.Children = append(n.Children, child)
		}
	}
	return n
}

// known is what the tool's make-believe connection gives to format commands.
var known = map[string]string{
	"PROTOCOL": "HTTP/1.1", "DOWNSTREAM_REMOTE_ADDRESS_WITHOUT_PORT": "127.0.0.1", "DOWNSTREAM_REMOTE_ADDRESS": "127.0.0.1:0", "DOWNSTREAM_REMOTE_PORT": "0",
	"DOWNSTREAM_DIRECT_REMOTE_ADDRESS_WITHOUT_PORT": "127.0.0.1", "DOWNSTREAM_DIRECT_REMOTE_ADDRESS": "127.0.0.1:0",
}

// request builds a test's request. As in the tool, no connection manager touches it.
func (t *Test) request(runtime map[string]string) *router.Request {
	in := t.input
	scheme := "http"
	if in.Member("ssl").True() {
		scheme = "https"
	}
	r := router.NewRequest(in.Member("method").Str(), in.Member("authority").Str(), in.Member("path").Str(), scheme)
	r.Bare, r.Known, r.Metadata = true, known, metadata(in.Member("dynamic_metadata"))
	// The tool keeps the value in a 32-bit int.
	r.Random = uint64(int32(in.Member("random_value").Int()))
	if in.Member("internal").True() {
		r.Headers.Add(router.Internal, "true")
	}
	addHeaders(&r.Headers, in.Member("additional_request_headers"))
	// A fraction counts only if the test names its key, and then 0 counts as 1.
	r.Fractions = func(f *router.Fraction) bool {
		if _, given := runtime[f.Key]; given {
			return f.Admits(r.Random)
		}
		return f.Key != "" && f.Key == in.Member("runtime").Str() && r.Random%f.Denominator < max(f.Numerator, 1)
	}
	return r
}

func addHeaders(headers *router.Headers, list *source.Node) {
	for _, header := range list.Items() {
		headers.Add(router.HeaderName(header.Member("key").Str()), header.Member("value").Str())
	}
}

func metadata(list *source.Node) map[string]*structpb.Struct {
	all := map[string]*structpb.Struct{}
	for _, entry := range list.Items() {
		value, namespace := &structpb.Struct{}, entry.Member("metadata_namespace").Str()
		if entry.Member("value") == nil || protojson.Unmarshal(emit.CompactJSON(entry.Member("value")), value) != nil {
			continue
		}
		if all[namespace] == nil {
			all[namespace] = value
		} else if entry.Member("allow_overwrite").True() {
			update(all[namespace], value)
		}
	}
	return all
}

// update merges as the set_metadata filter does: objects by key, lists by appending.
func update(into, from *structpb.Struct) {
	if into.Fields == nil {
		into.Fields = map[string]*structpb.Value{}
	}
	for key, value := range from.GetFields() {
		switch old := into.GetFields()[key]; {
		case old.GetStructValue() != nil && value.GetStructValue() != nil:
			update(old.GetStructValue(), value.GetStructValue())
		case old.GetListValue() != nil && value.GetListValue() != nil:
			old.GetListValue().Values = append(old.GetListValue().Values, value.GetListValue().GetValues()...)
		default:
			into.Fields[key] = value
		}
	}
}

// headerMatcher reads an assertion, which the file's decoder has checked already.
func headerMatcher(n *source.Node) (m *routev3.HeaderMatcher, kind string) {
	m, kind = &routev3.HeaderMatcher{}, "present_match"
	decode.Message(source.Doc{File: &source.File{}, Root: n}, m, nil)
	for _, member := range n.Children {
		if member.Key == "string_match" {
			kind = "string_match." + member.Children[0].Key
		} else if strings.HasSuffix(member.Key, "_match") && member.Key != "invert_match" {
			kind = member.Key
		}
	}
	return m, kind
}

package compile_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/message/constraint"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/schemas"
)

// The tests here hold that nothing is dropped in silence. For each field of a
// dialect they convert a table with it and one without, and demand that the
// output or the findings differ.

// converted returns the v3 form of a table, and the messages of its findings.
func converted(t *testing.T, tree *source.Node, dialect ir.Dialect) (text string, refused bool) {
	t.Helper()
	file, err := compile.Load("t.json", emit.JSON(tree), compile.Options{From: dialect})
	if err != nil {
		return err.Error(), true
	}
	_, findings, err := compile.Emit(file.Tables, compile.EmitOptions{})
	for _, table := range file.Tables {
		tree := encode.Encoder{}.Tree(table.Config)
		text += string(emit.YAML(&tree))
		findings = append(findings, table.Changes...)
	}
	for _, d := range append(findings, file.Diagnostics...) {
		text += d.Message + "\n"
	}
	return text, err != nil
}

// checkEveryField takes each member out of a sound table in turn. It returns the keys that it met.
func checkEveryField(t *testing.T, root *source.Node, dialect ir.Dialect) map[string]bool {
	t.Helper()
	whole, refused := converted(t, root, dialect)
	if refused {
		t.Fatal(whole)
	}
	met := map[string]bool{}
	root.Walk(func(n *source.Node) bool {
		children := n.Children
		for i, child := range children {
			n.Children = slices.Concat(children[:i], children[i+1:])
			text, _ := converted(t, root, dialect)
			n.Children = children
			if text == whole && child.Key != "createdAt" {
				t.Errorf("%s: %s makes no difference to the output", child.Key, emit.CompactJSON(&child))
			}
			met[child.Key] = true
			met[child.Text] = true
		}
		return true
	})
	return met
}

// schemaWords returns the names of the properties that a schema defines, and the values of its enums.
func schemaWords(t *testing.T, schema string) (words []string) {
	t.Helper()
	parse(t, schema).Walk(func(n *source.Node) bool {
		for _, child := range n.Children {
			switch n.Key {
			case "properties":
				words = append(words, child.Key)
			case "enum":
				words = append(words, child.Text)
			}
		}
		return true
	})
	return words
}

func parse(t *testing.T, text string) *source.Node {
	t.Helper()
	file, _ := source.NewFile("t", []byte(text))
	parsed, err := file.Parse()
	if err != nil {
		t.Fatal(err.Message)
	}
	return parsed.Docs[0].Root
}

func TestNoFieldOfV1OrOfAttributeRoutesIsDropped(t *testing.T) {
	for _, test := range []struct {
		dialect         ir.Dialect
		schema, fixture string
		// unseen are enum values that the fixture has a sibling of, and fields that
		// are for Gatekeeper's own records and never reach Envoy.
		unseen string
	}{
		{ir.V1, schemas.V1(), "v1.yaml", "all default"},
		{
			ir.Attr, schemas.Attr(), "attr.json",
			"displayName createdBy lastmodifiedAt lastmodifiedBy lastModifiedAt lastModifiedBy RequestHeadersToAdd",
		},
	} {
		met := checkEveryField(t, parse(t, fixture(t, "convert", test.fixture)), test.dialect)
		words := schemaWords(t, test.schema)
		if len(words) < 40 {
			t.Errorf("the schema of %s has only %d words", test.dialect, len(words))
		}
		for _, word := range words {
			if !met[word] && !slices.Contains(strings.Fields(test.unseen), strings.TrimRight(word, "12345")) {
				t.Errorf("%s has no %s", test.fixture, word)
			}
		}
	}
}

// v2Walker builds, for each field that a v2 table can hold, the smallest table that has it.
type v2Walker struct {
	*testing.T
	seen map[protoreflect.FullName]bool
}

func TestNoFieldOfV2IsDropped(t *testing.T) {
	w := v2Walker{t, map[protoreflect.FullName]bool{}}
	w.message(types.V2Table().Descriptor(), func(table source.Node) source.Node { return table })
	if len(w.seen) < 250 {
		t.Errorf("only %d fields were met: %v", len(w.seen), slices.Sorted(maps.Keys(w.seen)))
	}
}

// message checks a type's fields. inTable puts a message of the type into a table.
func (w v2Walker) message(kind protoreflect.MessageDescriptor, inTable func(source.Node) source.Node) {
	for i := range kind.Fields().Len() {
		field := kind.Fields().Get(i)
		if w.seen[field.FullName()] {
			continue
		}
		w.seen[field.FullName()] = true
		with := func(value source.Node) source.Node {
			n := minimal(kind, field)
			n.Set(member(field, value))
			return inTable(n)
		}
		without := minimal(kind, field)
		without.Take(string(field.Name()))
		textWith, _ := converted(w.T, new(with(sample(field))), ir.V2)
		textWithout, _ := converted(w.T, new(inTable(without)), ir.V2)
		if textWith == textWithout {
			w.Errorf("%s makes no difference to the output:\n%s", field.FullName(), textWith)
		}
		// A finding that a message is left out covers its fields.
		isLeftOut := strings.Contains(textWith, "has no successor")
		if inner := element(field).Message(); isEnvoyMessage(inner) && !isLeftOut {
			w.message(inner, with)
		}
	}
}

func isEnvoyMessage(kind protoreflect.MessageDescriptor) bool {
	return kind != nil && kind.FullName().Parent() != "google.protobuf"
}

func element(field protoreflect.FieldDescriptor) protoreflect.FieldDescriptor {
	if field.IsMap() {
		return field.MapValue()
	}
	return field
}

func member(field protoreflect.FieldDescriptor, value source.Node) source.Node {
	switch {
	case field.IsMap():
		return value.NewMap(string(field.Name()), value.As("envoy.buffer"))
	case field.IsList():
		return value.NewList(string(field.Name()), value)
	}
	return value.As(string(field.Name()))
}

// minimal returns a message with only what its type demands, and what the field under
// test needs. That field may be nil.
func minimal(kind protoreflect.MessageDescriptor, tested protoreflect.FieldDescriptor) source.Node {
	n := source.Node{Kind: source.Map}
	for i := range kind.Fields().Len() {
		field := kind.Fields().Get(i)
		if constraint.For(field).Demands(field) || fillsGroup(field, tested) || isCompanion(field, tested) {
			n.Set(member(field, sample(field)))
		}
	}
	return n
}

// fillsGroup reports whether a field is the first of a required oneof that tested is not in.
func fillsGroup(field, tested protoreflect.FieldDescriptor) bool {
	group := field.ContainingOneof()
	if group == nil || !constraint.OneRequired(group) || group.Fields().Get(0) != field {
		return false
	}
	return tested == nil || tested.ContainingOneof() != group
}

// companions lists, by message or by field, the field without which that has no effect.
var companions = map[protoreflect.Name]protoreflect.Name{
	"ClusterWeight":          "weight",
	"VirtualCluster":         "pattern",
	"RetryPriority":          "name",
	"RetryHostPredicate":     "name",
	"regex":                  "value",
	"max_internal_redirects": "internal_redirect_action",
}

func isCompanion(field, tested protoreflect.FieldDescriptor) bool {
	if companions[field.Parent().Name()] == field.Name() {
		return true
	}
	return tested != nil && companions[tested.Name()] == field.Name()
}

// samplesByField holds, as JSON, the values that some fields need to have an effect.
var samplesByField = map[protoreflect.Name]string{
	"weight":                    "100",
	"status":                    "201",
	"stage":                     "1",
	"enabled":                   "false",
	"append":                    "false",
	"present_match":             "false",
	"max_program_size":          "1",
	"RetryPriority.name":        `"envoy.retry_priorities.previous_priorities"`,
	"RetryPriority.config":      `{"update_frequency": 2}`,
	"RetryHostPredicate.name":   `"envoy.retry_host_predicates.omit_host_metadata"`,
	"RetryHostPredicate.config": `{"metadata_match": {}}`,
}

// samplesByType holds a value for each type that is not a number.
var samplesByType = map[string]string{
	"string":      `"x"`,
	"bytes":       `"eA=="`,
	"bool":        "true",
	"Duration":    `"2s"`,
	"BoolValue":   "true",
	"StringValue": `"x"`,
	"Struct":      `{"disabled": true}`,
	"Empty":       "{}",
	"Any": `{"@type": "type.googleapis.com/envoy.config.filter.http.buffer.v2.BufferPerRoute",
		"disabled": true}`,
}

func sample(field protoreflect.FieldDescriptor) source.Node {
	// A number is written as it stands, so it can carry any JSON.
	raw := func(text string) source.Node { return source.Node{Kind: source.Number, Text: text} }
	text := cmp.Or(samplesByField[field.Name()], samplesByField[field.Parent().Name()+"."+field.Name()])
	if text != "" {
		return raw(text)
	}
	field = element(field)
	typeName := field.Kind().String()
	switch {
	case field.Enum() != nil:
		values := field.Enum().Values()
		return raw(fmt.Sprintf("%q", values.Get(values.Len()-1).Name()))
	case isEnvoyMessage(field.Message()):
		return minimal(field.Message(), nil)
	case field.Message() != nil:
		typeName = string(field.Message().Name())
	}
	return raw(cmp.Or(samplesByType[typeName], "7"))
}

package compile_test

import (
	"encoding/json"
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
		text, findings = text+string(emit.YAML(new(encode.Encoder{}.Tree(table.Config)))), append(findings, table.Changes...)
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
		for i, children := 0, n.Children; i < len(children); i++ {
			n.Children = slices.Delete(slices.Clone(children), i, i+1)
			key := children[i].Key + children[i].Member("name").Str()
			if text, _ := converted(t, root, dialect); text == whole && key != "createdAt" {
				t.Errorf("%s makes no difference to the output", emit.CompactJSON(new(n.NewMap("", children[i]))))
			}
			n.Children, met[children[i].Key], met[children[i].Text] = children, true, true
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
		{ir.Attr, schemas.Attr(), "attr.json", "displayName createdBy lastmodifiedAt lastmodifiedBy lastModifiedAt lastModifiedBy RequestHeadersToAdd"},
	} {
		met := checkEveryField(t, parse(t, fixture(t, "convert", test.fixture)), test.dialect)
		for _, word := range schemaWords(t, test.schema) {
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
		a, _ := converted(w.T, new(with(sample(field))), ir.V2)
		if b, _ := converted(w.T, new(inTable(without)), ir.V2); a == b {
			w.Errorf("%s makes no difference to the output:\n%s", field.FullName(), a)
		}
		// A finding that a message is left out covers its fields.
		if inner := element(field).Message(); inner != nil && inner.FullName().Parent() != "google.protobuf" && !strings.Contains(a, "has no successor") {
			w.message(inner, with)
		}
	}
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

// minimal returns a message with only what its type demands, and no rival of a field.
func minimal(kind protoreflect.MessageDescriptor, beside protoreflect.FieldDescriptor) source.Node {
	n := source.Node{Kind: source.Map}
	for i := range kind.Fields().Len() {
		field, group := kind.Fields().Get(i), kind.Fields().Get(i).ContainingOneof()
		firstOfGroup := group != nil && constraint.OneRequired(group) && group.Fields().Get(0) == field && (beside == nil || beside.ContainingOneof() != group)
		companion := companions[string(kind.Name())] == string(field.Name()) || beside != nil && companions[string(beside.Name())] == string(field.Name())
		if firstOfGroup || constraint.For(field).Demands(field) || companion {
			n.Set(member(field, sample(field)))
		}
	}
	return n
}

// companions lists, by message or by field, the fields without which that has no effect.
var companions = map[string]string{
	"ClusterWeight": "weight", "VirtualCluster": "pattern", "RetryPriority": "name", "RetryHostPredicate": "name",
	"regex": "value", "max_internal_redirects": "internal_redirect_action",
}

// samples holds the values that some fields need to have an effect.
var samples = map[string]string{
	"weight": "100", "status": "201", "stage": "1", "enabled": "false", "append": "false", "present_match": "false", "max_program_size": "1",
	"RetryPriority.name": `"envoy.retry_priorities.previous_priorities"`, "RetryPriority.config": `{"update_frequency": 2}`,
	"RetryHostPredicate.name": `"envoy.retry_host_predicates.omit_host_metadata"`, "RetryHostPredicate.config": `{"metadata_match": {}}`,
}

func sample(field protoreflect.FieldDescriptor) source.Node {
	text, field := samples[string(field.Name())]+samples[string(field.Parent().Name()+"."+field.Name())], element(field)
	switch kind := field.Message(); {
	case text != "":
	case field.Kind() == protoreflect.EnumKind:
		text = fmt.Sprintf("%q", field.Enum().Values().Get(field.Enum().Values().Len()-1).Name())
	case kind == nil:
		text = map[protoreflect.Kind]string{protoreflect.StringKind: `"x"`, protoreflect.BytesKind: `"eA=="`, protoreflect.BoolKind: "true"}[field.Kind()]
	case kind.FullName().Parent() != "google.protobuf":
		return minimal(kind, nil)
	default:
		text = map[protoreflect.Name]string{"Duration": `"2s"`, "BoolValue": "true", "StringValue": `"x"`, "Struct": `{"disabled": true}`, "Empty": "{}",
			"Any": `{"@type": "type.googleapis.com/envoy.config.filter.http.buffer.v2.BufferPerRoute", "disabled": true}`}[kind.Name()]
	}
	if !json.Valid([]byte(text)) {
		text = "7"
	}
	// A number is written as it stands.
	return source.Node{Kind: source.Number, Text: text}
}

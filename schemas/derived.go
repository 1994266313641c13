package schemas

import (
	_ "embed" // The descriptions are built into the binary.
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/routec/routec/internal/message/constraint"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
)

// descriptions has a line for each field that people write: a name, with its
// message if the name alone is not enough, then the text. Compiled descriptors
// carry no comments.
//
//go:embed descriptions.txt
var descriptions string

// V3 returns the schema of a v3 route table, derived from Envoy's descriptors.
func V3() string {
	return derive((&routev3.RouteConfiguration{}).ProtoReflect().Descriptor(), "An HTTP route table in Envoy's v3 API.")
}

// Tests returns the schema of a test file for routec test and router_check_tool.
func Tests() string {
	return derive(types.RouteTest("Validation").Descriptor(), "Tests of where requests go.")
}

func text(key, value string) source.Node {
	return source.Node{Key: key, Kind: source.String, Text: value}
}

func object(key string, members ...source.Node) source.Node {
	return source.Node{Key: key, Kind: source.Map, Children: members}
}

func list(key string, items ...source.Node) source.Node {
	return source.Node{Key: key, Kind: source.List, Children: items}
}

func texts(key string, values ...string) source.Node {
	n := list(key)
	for _, value := range values {
		n.Children = append(n.Children, text("", value))
	}
	return n
}

type deriver struct {
	described   map[string]string
	definitions source.Node
}

func derive(root protoreflect.MessageDescriptor, description string) string {
	d := deriver{described: map[string]string{}, definitions: object("definitions")}
	for line := range strings.Lines(descriptions) {
		name, description, _ := strings.Cut(strings.TrimSpace(line), " ")
		d.described[name] = description
	}
	// Draft 7 is the newest that yaml-language-server supports in full.
	schema := object("", text("$schema", "http://json-schema.org/draft-07/schema#"), text("description", description))
	schema.Children = append(schema.Children, d.message(root).Children...)
	schema.Set(d.definitions)
	return string(emit.JSON(&schema))
}

func (d *deriver) message(md protoreflect.MessageDescriptor) source.Node {
	properties, required := object("properties"), texts("required")
	for i := range md.Fields().Len() {
		fd := md.Fields().Get(i)
		name, schema := string(fd.Name()), d.field(fd)
		if properties.Set(schema.As(name)); fd.JSONName() != name {
			schema.Children = append(slices.Clip(schema.Children), schema.NewBool("doNotSuggest", true))
			properties.Set(schema.As(fd.JSONName()))
		} else if constraint.For(fd).Demands(fd) {
			// A name with two spellings cannot simply be required.
			required.Children = append(required.Children, text("", name))
		}
	}
	schema := object("", text("title", string(md.Name())), text("type", "object"), properties, properties.NewBool("additionalProperties", false))
	if len(required.Children) > 0 {
		schema.Set(required)
	}
	return schema
}

func (d *deriver) field(fd protoreflect.FieldDescriptor) source.Node {
	var schema source.Node
	switch {
	case fd.IsMap():
		schema = object("", text("type", "object"), new(d.value(fd.MapValue())).As("additionalProperties"))
	case fd.IsList():
		// Envoy takes one value where a list belongs.
		schema = object("", list("anyOf", object("", text("type", "array"), new(d.value(fd)).As("items")), d.value(fd)))
	default:
		schema = d.value(fd)
	}
	description, ok := d.described[string(fd.Parent().Name())+"."+string(fd.Name())]
	if !ok {
		description, ok = d.described[string(fd.Name())]
	}
	if !ok {
		description = "The field " + string(fd.FullName()) + "."
	}
	if options, _ := fd.Options().(*descriptorpb.FieldOptions); options.GetDeprecated() {
		schema.Set(text("deprecationMessage", "Deprecated."))
	}
	schema.Set(text("description", description))
	return schema
}

// wellKnown gives the JSON types of protobuf's own messages, other than wrappers.
var wellKnown = map[protoreflect.Name][]string{
	"Any": {"object"}, "Struct": {"object"}, "Empty": {"object"}, "ListValue": {"array"}, "Duration": {"string", "object"},
}

func (d *deriver) value(fd protoreflect.FieldDescriptor) source.Node {
	md := fd.Message()
	switch {
	case fd.Enum() != nil:
		names := texts("enum")
		for i := range fd.Enum().Values().Len() {
			name := string(fd.Enum().Values().Get(i).Name())
			names.Children = append(names.Children, text("", name), text("", strings.ToLower(name)))
		}
		return object("", names)
	case md == nil:
		return scalar(fd.Kind())
	case md.FullName().Parent() != "google.protobuf":
		name := string(md.FullName())
		if d.definitions.Member(name) == nil {
			// The name is taken first, since messages can hold themselves.
			d.definitions.Set(object(name))
			schema := d.message(md)
			d.definitions.Member(name).Children = schema.Children
		}
		return object("", list("allOf", object("", text("$ref", "#/definitions/"+name))))
	case md.Name() == "Duration":
		return object("", texts("type", wellKnown[md.Name()]...), text("pattern", `^[0-9]+(\.[0-9]{1,9})?s$`))
	case md.Name() == "Any":
		return object("", text("type", "object"), object("properties", object("@type", text("type", "string"), text("description", d.described["@type"]))))
	case wellKnown[md.Name()] != nil:
		return object("", texts("type", wellKnown[md.Name()]...))
	case md.Fields().Len() == 1:
		return scalar(md.Fields().Get(0).Kind())
	}
	return object("")
}

func scalar(kind protoreflect.Kind) source.Node {
	switch kind {
	case protoreflect.StringKind, protoreflect.BytesKind:
		return object("", text("type", "string"))
	case protoreflect.BoolKind:
		return object("", texts("type", "boolean", "string"), text("pattern", "^(true|false)$"))
	case protoreflect.FloatKind, protoreflect.DoubleKind:
		return object("", texts("type", "number", "string"))
	default:
		return object("", texts("type", "integer", "string"), text("pattern", "^-?[0-9]+$"))
	}
}

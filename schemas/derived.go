package schemas

import (
	"cmp"
	"slices"
	"strings"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/message/constraint"
	"github.com/routec/routec/internal/message/glossary"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
)

// V3 returns the schema of a v3 route table, derived from Envoy's descriptors.
func V3() string {
	root := (&routev3.RouteConfiguration{}).ProtoReflect().Descriptor()
	return derive(root, "An HTTP route table in Envoy's v3 API.", nil)
}

// Bootstrap returns the schema of a v3 bootstrap, with the config of each extension in Envoy's standard build.
func Bootstrap() string {
	root := (&bootstrapv3.Bootstrap{}).ProtoReflect().Descriptor()
	configs := slices.DeleteFunc(extension.Types(), func(name string) bool {
		return !strings.HasPrefix(name, "envoy.") || !types.IsKnownV3(name)
	})
	return derive(root, "A bootstrap in Envoy's v3 API.", configs)
}

// Tests returns the schema of a test file for routec test and router_check_tool.
func Tests() string {
	return derive(types.RouteTest("Validation").Descriptor(), "Tests of where requests go.", nil)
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
	// configs are the types whose content is described inside a typed config.
	configs     []string
	definitions source.Node
}

func derive(root protoreflect.MessageDescriptor, description string, configs []string) string {
	d := deriver{configs: configs, definitions: object("definitions")}
	// Draft 7 is the newest that yaml-language-server supports in full.
	schema := object("",
		text("$schema", "http://json-schema.org/draft-07/schema#"),
		text("description", description),
	)
	schema.Children = append(schema.Children, d.message(root).Children...)
	schema.Set(d.definitions)
	return string(emit.JSON(&schema))
}

func (d *deriver) message(md protoreflect.MessageDescriptor) source.Node {
	properties := object("properties")
	if slices.Contains(d.configs, string(md.FullName())) {
		properties.Set(object("@type"))
	}
	required := texts("required")
	for i := range md.Fields().Len() {
		fd := md.Fields().Get(i)
		name := string(fd.Name())
		schema := d.field(fd)
		properties.Set(schema.As(name))
		if fd.JSONName() != name {
			schema.Children = append(slices.Clip(schema.Children), schema.NewBool("doNotSuggest", true))
			properties.Set(schema.As(fd.JSONName()))
		} else if constraint.For(fd).Demands(fd) {
			// A name with two spellings cannot simply be required.
			required.Children = append(required.Children, text("", name))
		}
	}
	schema := object("",
		text("title", string(md.Name())),
		// Envoy takes a key without a value for one that is not set.
		texts("type", "object", "null"),
		properties,
		properties.NewBool("additionalProperties", false),
	)
	if len(required.Children) > 0 {
		schema.Set(required)
	}
	return schema
}

func (d *deriver) field(fd protoreflect.FieldDescriptor) source.Node {
	schema := d.value(fd)
	switch {
	case fd.IsMap():
		schema = object("", text("type", "object"), schema.As("additionalProperties"))
	case fd.IsList():
		// Envoy takes one value where a list belongs.
		array := object("", text("type", "array"), schema.As("items"))
		schema = object("", list("anyOf", array, schema))
	}
	if options, _ := fd.Options().(*descriptorpb.FieldOptions); options.GetDeprecated() {
		schema.Set(text("deprecationMessage", "Deprecated."))
	}
	schema.Set(text("description", cmp.Or(glossary.Of(fd), "The field "+string(fd.FullName())+".")))
	return schema
}

// define returns a reference to the schema of a type, and adds that if it is new.
func (d *deriver) define(md protoreflect.MessageDescriptor, build func() source.Node) source.Node {
	name := string(md.FullName())
	if d.definitions.Member(name) == nil {
		// The name is taken first, since messages can hold themselves.
		d.definitions.Set(object(name))
		schema := build()
		d.definitions.Member(name).Children = schema.Children
	}
	return object("", list("allOf", object("", text("$ref", "#/definitions/"+name))))
}

func (d *deriver) reference(md protoreflect.MessageDescriptor) source.Node {
	return d.define(md, func() source.Node { return d.message(md) })
}

// typedConfig returns the schema of an Any. A type that is not among the configs may hold anything.
func (d *deriver) typedConfig() source.Node {
	typeURL := object("@type", text("type", "string"), text("description", glossary.OfType()))
	if len(d.configs) == 0 {
		return object("", text("type", "object"), object("properties", typeURL))
	}
	examples := texts("examples")
	cases := list("allOf")
	for _, name := range d.configs {
		url := types.URLPrefix + name
		hasType := object("if", texts("required", "@type"), object("properties", object("@type", text("const", url))))
		content := d.reference(types.Find(name).Descriptor())
		cases.Children = append(cases.Children, object("", hasType, content.As("then")))
		examples.Children = append(examples.Children, text("", url))
	}
	typeURL.Set(examples)
	return object("", text("type", "object"), object("properties", typeURL), cases)
}

// wellKnown gives the JSON types of protobuf's own messages, other than wrappers.
var wellKnown = map[protoreflect.Name][]string{
	"Struct":    {"object"},
	"Empty":     {"object"},
	"ListValue": {"array"},
	"Duration":  {"string", "object"},
}

// value returns the schema of one value of a field: for a list an item, and for a map an entry.
func (d *deriver) value(fd protoreflect.FieldDescriptor) source.Node {
	if fd.IsMap() {
		fd = fd.MapValue()
	}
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
		return d.reference(md)
	case md.Name() == "Duration":
		return object("", texts("type", wellKnown[md.Name()]...), text("pattern", `^[0-9]+(\.[0-9]{1,9})?s$`))
	case md.Name() == "Any":
		return d.define(md, d.typedConfig)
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

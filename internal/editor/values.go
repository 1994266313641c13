package editor

import (
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/sketch"
)

// valuesOf returns what a scalar could be.
func (c completion) valuesOf(n *sketch.Node) []Choice {
	field := c.of(n).field
	switch {
	case !c.isInConfig(n):
		return nil
	case referenceType(n) != "":
		return c.names(referenceType(n))
	case !c.isV3():
		return nil
	case n.Key == "@type" && c.isTypedConfig(n.Parent):
		return c.configTypes(n.Parent)
	case field == nil:
		return nil
	case field.Name() == "name":
		return extensionNames(c.extensionsAt(n.Parent))
	case field.Enum() != nil:
		return c.enumValues(field.Enum())
	case types.IsBool(field):
		return booleans
	}
	return nil
}

var booleans = []Choice{
	{Kind: ValueChoice, Label: "true", isLiteral: true},
	{Kind: ValueChoice, Label: "false", isLiteral: true},
}

// names returns those of the clusters or of the tables. Where none is defined, it gives those that are in use.
func (c completion) names(typeName string) (choices []Choice) {
	for _, d := range c.definitions(typeName) {
		choices = append(choices, Choice{Kind: NameChoice, Label: d.name})
	}
	if len(choices) > 0 {
		return choices
	}
	c.documents.Walk(func(n *sketch.Node) {
		if n != c.Node && n.Text != "" && referenceType(n) == typeName && !c.secrets.In(n.Text) {
			choices = append(choices, Choice{Kind: NameChoice, Label: n.Text, Detail: "used in this file"})
		}
	})
	return choices
}

func (v *view) enumValues(enum protoreflect.EnumDescriptor) (choices []Choice) {
	for i := range enum.Values().Len() {
		value := enum.Values().Get(i)
		options, _ := value.Options().(*descriptorpb.EnumValueOptions)
		if v.release().Knows(release.ValueName(value)) {
			name := string(value.Name())
			choices = append(choices, Choice{Kind: ValueChoice, Label: name, IsDeprecated: options.GetDeprecated()})
		}
	}
	isPlaceholder := func(c Choice) bool { return c.Label == types.Unavailable }
	return deprecatedLast(slices.DeleteFunc(choices, isPlaceholder))
}

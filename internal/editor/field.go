package editor

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/message/glossary"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/sketch"
)

// explainField returns a note about the field that a member is, if that is known.
func (v *view) explainField(member *sketch.Node) []Note {
	if member == nil || !v.isV3() {
		return nil
	}
	if member.Key == "@type" && v.isTypedConfig(member.Parent) {
		return []Note{{Code: "@type", Text: glossary.OfType()}}
	}
	field := v.of(member).field
	if field == nil {
		return nil
	}
	holder := plan.Of(field.ContainingMessage())
	f := holder.ByKey[string(field.Name())]
	first := release.FirstWith(field.FullName())
	sentences := []string{
		glossary.Of(field),
		phrase.If(slices.Contains(holder.Required, f), "Required."),
		phrase.If(f.Deprecated, "Deprecated."),
		phrase.If(release.Oldest.Before(first), "Since Envoy "+first.AsFirst()+"."),
		v.valueWords(field),
		rivalWords(f, holder),
	}
	return []Note{{
		Code: string(holder.Desc.Name()) + "." + f.Name + ": " + typeWords(f),
		Text: strings.Join(slices.DeleteFunc(sentences, func(s string) bool { return s == "" }), " "),
		Link: glossary.Link(field),
	}}
}

// typeWords describes the type of a field, as in "list of Route".
func typeWords(f *plan.Field) string {
	one := f.Elem.Kind().String()
	switch {
	case f.Shape == plan.Wrapper:
		one = f.Contents().Fields[0].Desc.Kind().String()
	case f.Shape == plan.Duration:
		one = "duration in seconds, such as 0.5s"
	case f.Shape == plan.Typed:
		one = "typed config"
	case f.Elem.Message() != nil:
		one = string(f.Elem.Message().Name())
	}
	return phrase.If(f.IsList, "list of ") + phrase.If(f.IsMap, "map of ") + one
}

func (v *view) valueWords(field protoreflect.FieldDescriptor) string {
	if field.Enum() == nil {
		return ""
	}
	var names []string
	for _, value := range v.enumValues(field.Enum()) {
		names = append(names, value.Label)
	}
	return "One of " + phrase.Or(names) + "."
}

// rivalWords names the other members of a field's oneof.
func rivalWords(f *plan.Field, holder *plan.Message) string {
	var names []string
	for _, other := range holder.Fields {
		if f.Group != nil && other.Group == f.Group && other != f && !other.Deprecated {
			names = append(names, other.Name)
		}
	}
	return phrase.If(len(names) > 0, "It cannot be set together with "+phrase.Or(names)+".")
}

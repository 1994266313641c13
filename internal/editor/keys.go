package editor

import (
	"slices"

	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/message/glossary"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/sketch"
)

// keysOf returns the keys that a node could still get.
func (c completion) keysOf(holder *sketch.Node) []Choice {
	r := c.of(holder)
	var choices []Choice
	switch {
	case !c.isV3():
	case r.isEntries:
		choices = c.entryKeys(string(r.field.Name()))
	case r.is(anyType):
		choices = []Choice{{Label: "@type", Description: glossary.OfType()}}
	case r.message != nil:
		choices = c.fieldKeys(holder, plan.Of(r.message))
	}
	return slices.DeleteFunc(choices, func(choice Choice) bool {
		written := holder.Get(choice.Label)
		return written != nil && written != c.Node
	})
}

// entryKeys returns the keys of a map field.
func (c completion) entryKeys(field string) (choices []Choice) {
	switch field {
	case "typed_per_filter_config":
		for _, d := range c.definitions(httpFilterType) {
			choices = append(choices, Choice{Kind: NameChoice, Label: d.name, Detail: "HTTP filter"})
		}
		// A bare table does not show its filters.
		if len(choices) == 0 {
			choices = extensionNames(extension.Factories(httpFilters))
		}
	case "typed_extension_protocol_options":
		choices = extensionNames(extension.Factories(protocolOptions))
	}
	for i := range choices {
		choices[i].opensBlock = true
	}
	return choices
}

func (c completion) fieldKeys(holder *sketch.Node, message *plan.Message) (choices []Choice) {
	written := c.writtenFields(holder, message)
	isCamelCase := c.usesCamelCase(holder)
	for _, f := range message.WritingOrder {
		isRival := func(other *plan.Field) bool { return other == f || f.Group != nil && other.Group == f.Group }
		if slices.ContainsFunc(written, isRival) || !c.release().Knows(f.Desc.FullName()) {
			continue
		}
		choice := Choice{Label: f.Name, Detail: typeWords(f), Description: glossary.Of(f.Desc)}
		choice.IsDeprecated = f.Deprecated
		choice.opensBlock = withFields(f.Desc.Message()) != nil
		if isCamelCase {
			choice.Label = f.Desc.JSONName()
		}
		choices = append(choices, choice)
	}
	return deprecatedLast(choices)
}

func (c completion) writtenFields(holder *sketch.Node, message *plan.Message) (written []*plan.Field) {
	for _, member := range holder.Children {
		if f := message.ByKey[member.Key]; f != nil && member != c.Node {
			written = append(written, f)
		}
	}
	return written
}

// usesCamelCase reports whether most of the keys that have two spellings are written so, in a node and above it.
func (c completion) usesCamelCase(holder *sketch.Node) bool {
	lead := 0
	for n := holder; n != nil; n = n.Parent {
		for _, member := range n.Children {
			field := c.of(member).field
			if field != nil && member.Key == field.JSONName() {
				lead++
			}
			if field != nil && member.Key == string(field.Name()) {
				lead--
			}
		}
	}
	return lead > 0
}

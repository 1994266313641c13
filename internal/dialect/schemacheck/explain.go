package schemacheck

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// failure is one keyword of the schema that one value does not satisfy.
type failure struct {
	*checker
	value *source.Node
	// name is what to call the value, and title the object that the schema describes.
	name, title string
	// rule is the keyword's node in the schema, and schema the node that holds it.
	rule, schema *source.Node
}

var explainers = map[string]func(failure){
	"additionalProperties": failure.unknownKeys,
	"required":             failure.missingKeys,
	"oneOf":                failure.oneOf,
	"not":                  failure.exclusion,
	"type":                 failure.wrongType,
	"enum":                 failure.enum,
	"uniqueItems":          failure.repeats,
	"minItems":             func(f failure) { f.invalid("must not be empty", "add an entry, or leave the field out") },
	"minLength":            func(f failure) { f.invalid("must not be empty", "") },
	"minimum":              func(f failure) { f.invalid("must be at least "+f.rule.Text, "") },
	"maximum":              func(f failure) { f.invalid("must be at most "+f.rule.Text, "") },
}

func (c *checker) explain(e *jsonschema.ValidationError) {
	_, pointer, _ := strings.Cut(e.AbsoluteKeywordLocation, "#")
	rules, values := follow(c.tree, pointer), follow(c.doc.Root, e.InstanceLocation)
	f := failure{checker: c, value: values[len(values)-1], rule: rules[len(rules)-1], schema: rules[max(len(rules)-2, 0)]}
	for _, schema := range rules {
		if title := schema.Member("title"); title.Is(source.String) {
			f.title = "this " + title.Text
		}
	}
	if f.name = f.value.Key; f.name == "" && len(values) > 1 && values[len(values)-2].Key != "" {
		f.name = "an entry of " + values[len(values)-2].Key
	} else if f.name == "" {
		f.name = f.title
	}
	switch explain := explainers[f.rule.Key]; {
	case source.HasPlaceholder(f.value.Text):
	case explain != nil:
		explain(f)
	default:
		f.invalid("is not allowed here", "")
	}
}

func (f failure) report(at source.Span, rule, message, help string) *ir.Diagnostic {
	f.value.Flags |= source.Damaged
	f.findings = append(f.findings, f.doc.File.Finding(at, ir.Error, rule, message, help))
	return &f.findings[len(f.findings)-1]
}

func (f failure) invalid(problem, help string) *ir.Diagnostic {
	f.bad[f.value] = true
	return f.report(f.value.Span, ruleid.InvalidValue, f.name+" "+problem, help)
}

// replacing returns a fix that changes a word inside a span, and keeps its quotes.
func (f failure) replacing(at source.Span, old, word string) *ir.Fix {
	return f.doc.File.Fix(at, strings.Replace(f.doc.File.Raw(at), old, word, 1))
}

func keys(n *source.Node) (names []string) {
	for _, member := range n.Members() {
		names = append(names, member.Key)
	}
	return names
}

func texts(n *source.Node) (words []string) {
	for _, item := range n.Items() {
		words = append(words, item.Text)
	}
	return words
}

func (f failure) unknownKeys() {
	known := keys(f.schema.Member("properties"))
	for i := range f.value.Children {
		member := &f.value.Children[i]
		if slices.Contains(known, member.Key) {
			continue
		}
		guess := spell.Nearest(member.Key, known)
		if guess.Word == "" && slices.Contains(known, member.Key+"_ms") {
			guess.Word = member.Key + "_ms"
		}
		found := f.report(member.KeySpan(), ruleid.UnknownField, fmt.Sprintf("%s has no field %s", f.title, phrase.Quote(member.Key)), guess.Help("remove it"))
		if guess.Sure && f.value.Member(guess.Word) == nil {
			found.Fix = f.replacing(member.KeySpan(), member.Key, guess.Word)
		}
		f.bad[member], f.meant[f.value] = true, append(f.meant[f.value], guess.Word)
	}
}

func (f failure) missingKeys() {
	for _, key := range texts(f.rule) {
		if f.value.Member(key) == nil && !slices.Contains(f.meant[f.value], key) {
			f.report(f.value.Head(), ruleid.MissingField, f.title+" needs "+key, "add "+key)
		}
	}
}

// oneOf explains a choice whose branches each require a key, or any of several.
func (f failure) oneOf() {
	var all []string
	var given []*source.Node
	for _, choice := range f.rule.Children {
		names := texts(choice.Member("required"))
		for _, branch := range choice.Member("anyOf").Items() {
			names = append(names, texts(branch.Member("required"))...)
		}
		all = append(all, names...)
		if i := slices.IndexFunc(names, func(name string) bool { return f.value.Member(name) != nil }); i >= 0 {
			given = append(given, f.value.Member(names[i]))
		}
	}
	misspelt := slices.ContainsFunc(f.meant[f.value], func(key string) bool { return slices.Contains(all, key) })
	if len(given) > 0 {
		f.conflict(given, "keep one of "+phrase.Or(all))
	} else if !misspelt && f.value.Kind == source.Map {
		f.report(f.value.Head(), ruleid.ExactlyOneOf, f.title+" needs one of "+phrase.Or(all), "")
	}
}

// exclusion explains a "not" that forbids a set of keys together.
func (f failure) exclusion() {
	var given []*source.Node
	for _, key := range texts(f.rule.Member("required")) {
		if member := f.value.Member(key); member != nil && !f.bad[member] {
			given = append(given, member)
		}
	}
	if len(given) > 1 {
		f.conflict(given, "remove one")
	}
}

func (f failure) conflict(given []*source.Node, help string) {
	slices.SortFunc(given, func(a, b *source.Node) int { return int(a.Start - b.Start) })
	var names []string
	for i, member := range given {
		names, f.bad[member] = append(names, member.Key), f.bad[member] || i > 0
	}
	found := f.report(given[1].KeySpan(), ruleid.ExactlyOneOf, phrase.And(names)+" exclude each other", help)
	found.Related = []ir.Related{{Location: f.doc.File.Locate(given[0].KeySpan()), Message: names[0] + " is set here"}}
}

var typeWords = map[string]string{
	"string": "a string", "integer": "a whole number", "number": "a number", "boolean": "true or false", "array": "a list", "object": "an object",
}

func (f failure) wrongType() {
	var wanted []string
	for _, kind := range texts(f.rule) {
		wanted = append(wanted, typeWords[kind])
	}
	raw, got := f.doc.File.Raw(f.value.Span), f.value.Kind.String()
	if f.value.Kind == source.Number && f.rule.Text == "integer" {
		got = raw
	}
	found := f.invalid(fmt.Sprintf("must be %s, not %s", phrase.Or(wanted), got), "")
	found.Rule = ruleid.WrongType
	_, notInteger := strconv.ParseUint(f.value.Text, 10, 31)
	switch quoted := f.value.Kind == source.String; {
	case f.doc.File.HasSecret(f.value.Span):
	case f.rule.Text == "string" && (f.value.Kind == source.Bool || f.value.Kind == source.Number):
		found.Help, found.Fix = fmt.Sprintf("write %q", raw), f.doc.File.Fix(f.value.Span, strconv.Quote(raw))
	case quoted && f.rule.Text == "integer" && notInteger == nil && (f.value.Text == "0" || f.value.Text[0] != '0'),
		quoted && f.rule.Text == "boolean" && (f.value.Text == "true" || f.value.Text == "false"):
		found.Help, found.Fix = "write "+f.value.Text+" without quotes", f.doc.File.Fix(f.value.Span, f.value.Text)
	}
}

func (f failure) enum() {
	allowed := texts(f.rule)
	guess := spell.Nearest(f.value.Text, allowed)
	problem := "must be " + phrase.Or(allowed)
	if len(allowed) > 8 {
		f.name, problem = phrase.Quote(f.value.Text), "is not a known "+strings.TrimPrefix(f.title, "this ")
	}
	if found := f.invalid(problem, guess.Help("")); guess.Sure && f.value.Kind == source.String {
		found.Fix = f.replacing(f.value.Span, f.value.Text, guess.Word)
	}
}

func (f failure) repeats() {
	values := make([]any, len(f.value.Children))
	for i := range values {
		values[i] = plain(&f.value.Children[i])
		if slices.ContainsFunc(values[:i], func(earlier any) bool { return reflect.DeepEqual(earlier, values[i]) }) {
			f.report(f.value.Children[i].Span, ruleid.InvalidValue, f.name+" has this entry twice", "remove one")
		}
	}
}

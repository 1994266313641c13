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
	"minItems": func(f failure) {
		f.invalid("must not be empty", "add an entry, or leave the field out")
	},
	"minLength": func(f failure) { f.invalid("must not be empty", "") },
	"minimum":   func(f failure) { f.invalid("must be at least "+f.rule.Text, "") },
	"maximum":   func(f failure) { f.invalid("must be at most "+f.rule.Text, "") },
}

func (c *checker) explain(e *jsonschema.ValidationError) {
	_, pointer, _ := strings.Cut(e.AbsoluteKeywordLocation, "#")
	rules := follow(c.tree, pointer)
	values := follow(c.doc.Root, e.InstanceLocation)
	f := failure{
		checker: c,
		value:   values[len(values)-1],
		rule:    rules[len(rules)-1],
		schema:  rules[max(len(rules)-2, 0)],
	}
	for _, schema := range rules {
		if title := schema.Member("title"); title.Is(source.String) {
			f.title = "this " + title.Text
		}
	}
	f.name = nameOf(values, f.title)
	if c.doc.File.HasPlaceholder(f.value.Text) {
		return
	}
	if explain := explainers[f.rule.Key]; explain != nil {
		explain(f)
	} else {
		f.invalid("is not allowed here", "")
	}
}

// nameOf returns what to call the last of a path of values.
func nameOf(path []*source.Node, otherwise string) string {
	last := len(path) - 1
	switch {
	case path[last].Key != "":
		return path[last].Key
	case last > 0 && path[last-1].Key != "":
		return "an entry of " + path[last-1].Key
	}
	return otherwise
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
		message := fmt.Sprintf("%s has no field %s", f.title, phrase.Quote(member.Key))
		found := f.report(member.KeySpan(), ruleid.UnknownField, message, guess.Help("remove it"))
		if guess.Sure && f.value.Member(guess.Word) == nil {
			found.Fix = f.replacing(member.KeySpan(), member.Key, guess.Word)
		}
		f.bad[member] = true
		f.meant[f.value] = append(f.meant[f.value], guess.Word)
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
	misspelt := slices.ContainsFunc(f.meant[f.value], func(key string) bool {
		return slices.Contains(all, key)
	})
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
		names = append(names, member.Key)
		// The first stays, so that the rest of the object can still be read.
		if i > 0 {
			f.bad[member] = true
		}
	}
	message := phrase.And(names) + " cannot be set together"
	found := f.report(given[1].KeySpan(), ruleid.ExactlyOneOf, message, help)
	found.Related = []ir.Related{{
		Location: f.doc.File.Locate(given[0].KeySpan()),
		Message:  names[0] + " is set here",
	}}
}

var typeWords = map[string]string{
	"string":  "a string",
	"integer": "a whole number",
	"number":  "a number",
	"boolean": "true or false",
	"array":   "a list",
	"object":  "an object",
}

func (f failure) wrongType() {
	var wanted []string
	for _, kind := range texts(f.rule) {
		wanted = append(wanted, typeWords[kind])
	}
	raw := f.doc.File.Raw(f.value.Span)
	got := f.value.Kind.String()
	if f.value.Kind == source.Number && f.rule.Text == "integer" {
		got = raw
	}
	found := f.invalid(fmt.Sprintf("must be %s, not %s", phrase.Or(wanted), got), "")
	found.Rule = ruleid.WrongType
	if f.doc.File.HasSecret(f.value.Span) {
		return
	}
	switch {
	case f.rule.Text == "string" && (f.value.Kind == source.Bool || f.value.Kind == source.Number):
		found.Help = fmt.Sprintf("write %q", raw)
		found.Fix = f.doc.File.Fix(f.value.Span, strconv.Quote(raw))
	case f.value.Kind == source.String && readsUnquotedAs(f.rule.Text, f.value.Text):
		found.Help = "write " + f.value.Text + " without quotes"
		found.Fix = f.doc.File.Fix(f.value.Span, f.value.Text)
	}
}

// readsUnquotedAs reports whether a text, without quotes, is the same value of a schema's type.
func readsUnquotedAs(kind, text string) bool {
	switch kind {
	case "boolean":
		return text == "true" || text == "false"
	case "integer":
		// YAML reads a leading zero as octal, and Envoy reads more than 31 bits as text.
		v, err := strconv.ParseUint(text, 10, 31)
		return err == nil && strconv.FormatUint(v, 10) == text
	}
	return false
}

func (f failure) enum() {
	const maxListed = 8
	allowed := texts(f.rule)
	problem := "must be " + phrase.Or(allowed)
	if len(allowed) > maxListed {
		f.name = phrase.Quote(f.value.Text)
		problem = "is not a known " + strings.TrimPrefix(f.title, "this ")
	}
	guess := spell.Nearest(f.value.Text, allowed)
	found := f.invalid(problem, guess.Help(""))
	if guess.Sure && f.value.Kind == source.String {
		found.Fix = f.replacing(f.value.Span, f.value.Text, guess.Word)
	}
}

func (f failure) repeats() {
	var earlier []any
	for i := range f.value.Children {
		item := &f.value.Children[i]
		value := plain(item)
		isSame := func(other any) bool { return reflect.DeepEqual(other, value) }
		if slices.ContainsFunc(earlier, isSame) {
			f.report(item.Span, ruleid.InvalidValue, f.name+" has this entry twice", "remove one")
		}
		earlier = append(earlier, value)
	}
}

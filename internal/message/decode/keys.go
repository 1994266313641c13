package decode

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// tidy settles merge keys and repeated keys as Envoy's readers do, and returns
// the map to decode. p is nil when the keys are not field names.
func (d *decoder) tidy(r *origin.Record, n *source.Node, p *plan) *source.Node {
	if !hasOddKeys(n.Children) {
		return n
	}
	tidied, place := *n, map[string]int{}
	tidied.Children = nil
	for _, member := range n.Children {
		i, repeated := place[member.Key]
		switch {
		case member.Key == source.MergeKey:
		case repeated && d.repeatedKey(r, &tidied.Children[i], &member, p):
		default:
			place[member.Key], tidied.Children = len(tidied.Children), append(tidied.Children, member)
		}
	}
	if merge := n.Member(source.MergeKey); merge != nil {
		d.findings = append(d.findings, MergeKeyFinding(d.doc.File, merge))
		for _, member := range n.Flatten() {
			if _, own := place[member.Key]; !own {
				tidied.Children = append(tidied.Children, member)
			}
		}
	}
	return &tidied
}

// MergeKeyFinding reports a << key, which routec expands and Envoy does not.
func MergeKeyFinding(f *source.File, merge *source.Node) ir.Diagnostic {
	found := f.Finding(merge.KeySpan(), ir.Error, ruleid.MergeKey, "Envoy does not expand the merge key <<, and takes it for an unknown field",
		"write the fields out, or alias a whole value; routec compile writes a file with it expanded")
	found.Repaired = slices.IndexFunc(merge.Items(), func(n source.Node) bool { return n.Kind != source.Map }) < 0
	return found
}

func hasOddKeys(members []source.Node) bool {
	if len(members) <= 2 {
		return slices.ContainsFunc(members, func(n source.Node) bool { return n.Key == source.MergeKey }) || len(members) == 2 && members[0].Key == members[1].Key
	}
	keys := make([]string, 0, 16)
	for i := range members {
		keys = append(keys, members[i].Key)
	}
	slices.Sort(keys)
	return slices.Contains(keys, source.MergeKey) || len(slices.Compact(keys)) < len(members)
}

// repeatedKey folds a repeated member into the first, and reports whether it
// did. YAML keeps the last value. JSON does too, but joins lists and objects,
// and refuses a second member of a group.
func (d *decoder) repeatedKey(r *origin.Record, first, again *source.Node, p *plan) bool {
	var f *field
	if p != nil && d.doc.Syntax != source.YAML {
		f = p.byKey[again.Key]
	}
	if f != nil && f.group != nil {
		return false
	}
	found, joined := RepeatedKeyFinding(d.doc.File, first, again), "%s is set twice, and Envoy joins the two"
	switch {
	case f != nil && f.isList:
		found.Message = fmt.Sprintf(joined, phrase.Quote(again.Key))
		*first = first.NewList(first.Key, slices.Concat(first.Items(), again.Items())...)
	// A typed config is stored as bytes, so a second one replaces the first.
	case f != nil && (f.shape != typed || f.isMap) && first.Kind == source.Map && again.Kind == source.Map:
		found.Message = fmt.Sprintf(joined, phrase.Quote(again.Key))
		first.Children = slices.Concat(unreplaced(first, again, f), again.Children)
	default:
		*first = *again
	}
	found.Subject = r.Msg
	d.findings = append(d.findings, found)
	return true
}

// unreplaced returns the members of first that again does not replace with a member of the same group.
func unreplaced(first, again *source.Node, f *field) []source.Node {
	groupOf := func(member source.Node) protoreflect.OneofDescriptor {
		if f.shape != object || f.isMap || f.contents().byKey[member.Key] == nil {
			return nil
		}
		return f.contents().byKey[member.Key].group
	}
	return slices.DeleteFunc(slices.Clone(first.Children), func(old source.Node) bool {
		return groupOf(old) != nil && slices.ContainsFunc(again.Children, func(n source.Node) bool { return groupOf(n) == groupOf(old) })
	})
}

// bothSpellings reports a field that is written in snake_case and in camelCase.
func bothSpellings(r *origin.Record, f *field) ir.Diagnostic {
	return r.At().To(r.Node.Member(f.desc.JSONName())).Key().Finding(ir.Warning, ruleid.DuplicateKey,
		fmt.Sprintf("%s and %s are the same field", f.name, f.desc.JSONName()), "keep one")
}

// RepeatedKeyFinding reports a key whose earlier value is lost.
func RepeatedKeyFinding(f *source.File, first, again *source.Node) ir.Diagnostic {
	found := f.Finding(again.KeySpan(), ir.Warning, ruleid.DuplicateKey,
		phrase.Quote(again.Key)+" is set twice, and only the last value counts", "keep one")
	found.Related = []ir.Related{{Location: f.Locate(first.KeySpan()), Message: "it is first set here"}}
	return found
}

// unknownField reports a key that the message lacks. It returns the field that
// was probably meant, so that its absence is not a second finding, and whether
// the value can be read as that field.
func (d *decoder) unknownField(r *origin.Record, n *source.Node, p *plan) (meant *field, usable bool) {
	if source.HasPlaceholder(n.Key) {
		// It may stand for any field, so nothing can be said of those that are missing.
		d.index.Partial = true
		r.Node = new(r.Node.With(source.Damaged))
		return nil, false
	}
	at := r.At().To(n).Key()
	found := d.report(at, ruleid.UnknownField, fmt.Sprintf("%s has no field %s", noun(r), phrase.Quote(n.Key)), "")
	if strings.HasPrefix(n.Key, UnknownNumber) {
		found.Message = fmt.Sprintf("%s has no field number %s", noun(r), n.Key[len(UnknownNumber):])
		return nil, false
	}
	if hint, ok := d.hints[string(p.desc.Name())+"."+snake(n.Key)]; ok {
		found.Help = hint
		return standIn(p), false
	}
	if holder := p.holderOf(n.Key); holder != nil {
		found.Help = fmt.Sprintf("%s belongs under %s", n.Key, holder.name)
		return unlessGiven(r.Node, holder), false
	}
	if r.Parent != nil && planOf(r.Parent.Msg.ProtoReflect().Descriptor()).byKey[n.Key] != nil {
		found.Help = fmt.Sprintf("%s belongs one level up, beside %s", n.Key, r.Field)
		return nil, false
	}
	guess := d.guess(p, n.Key)
	if meant = p.byKey[guess.Word]; meant == nil {
		found.Help = "remove it, or use " + phrase.Or(p.names[:min(len(p.names), 6)])
		if len(p.names) > 6 || len(p.names) == 0 {
			found.Help = "remove it; the fields are those of " + string(p.desc.FullName())
		}
		return nil, false
	}
	if strings.ContainsFunc(n.Key[1:], unicode.IsUpper) && !strings.ContainsAny(n.Key, "_-") {
		guess.Word = meant.desc.JSONName()
	}
	found.Help, meant = guess.Help(""), unlessGiven(r.Node, meant)
	usable = meant != nil && meant.fits(n, d.doc.Syntax)
	if usable && guess.Sure {
		found.Fix = at.Fix(strings.Replace(d.doc.File.Raw(at.Span()), n.Key, guess.Word, 1))
	}
	return meant, usable
}

// guess remembers its answers, since a generated file makes one slip many times.
func (d *decoder) guess(p *plan, key string) spell.Guess {
	name := string(p.desc.FullName()) + " " + key
	if _, known := d.guesses[name]; !known {
		d.guesses[name] = spell.Suggest(key, p.names)
	}
	return d.guesses[name]
}

// standIn returns a member of the message's required group, if it has one. A
// retired field was usually such a member.
func standIn(p *plan) *field {
	if len(p.groups) == 0 {
		return nil
	}
	return &field{group: p.groups[0], name: retired}
}

const retired = "(retired)"

// unlessGiven returns f, or nil if the map has f or a rival of f already.
func unlessGiven(n *source.Node, f *field) *field {
	rivals := []string{f.name}
	if f.group != nil {
		rivals = members(f.group)
	}
	if slices.ContainsFunc(rivals, func(name string) bool { return n.Get(name) != nil }) {
		return nil
	}
	return f
}

// fits reports whether a value is of the field's type, as it must be for a guess to be believed.
func (f *field) fits(n *source.Node, syntax source.Syntax) bool {
	switch {
	case n.Kind == source.List:
		return f.isList && !slices.ContainsFunc(n.Children, func(item source.Node) bool { return !f.fits(&item, syntax) })
	case f.isMap || f.shape == object || f.shape == typed || f.shape == anything:
		return n.Kind == source.Map
	case n.Kind == source.Map:
		return false
	case source.HasPlaceholder(n.Text):
		return true
	case f.shape == duration:
		_, err := time.ParseDuration(n.Text)
		return err == nil
	case f.shape == wrapper:
		_, problem := parseScalar(f.elem.Message().Fields().Get(0), n, syntax)
		return problem == ""
	case f.shape == scalar:
		_, problem := parseScalar(f.elem, n, syntax)
		return problem == ""
	}
	return true
}

// holderOf returns the first field whose message has the key.
func (p *plan) holderOf(key string) *field {
	for _, f := range p.fields {
		if f.shape == object && !f.isList && !f.isMap && key != "name" && f.contents().byKey[key] != nil {
			return f
		}
	}
	return nil
}

var nouns = map[string]string{
	"RouteConfiguration": "the route table", "ClusterWeight": "this weighted cluster", "HeaderValueOption": "this entry",
	"Action": "this rate-limit action", "ValidationItem": "this test", "Validation": "the test file",
}

// noun names a message for a sentence.
func noun(r *origin.Record) string {
	name := string(proto.MessageName(r.Msg).Name())
	switch {
	case nouns[name] != "":
		return nouns[name]
	case r.Parent != nil && r.Field == "":
		return name
	case r.Parent != nil && r.Item < 0:
		return r.At().Name()
	}
	return "this " + strings.ReplaceAll(snake(name), "_", " ")
}

func snake(camel string) string {
	var out strings.Builder
	for i, r := range camel {
		if unicode.IsUpper(r) && i > 0 {
			out.WriteByte('_')
		}
		out.WriteRune(unicode.ToLower(r))
	}
	return out.String()
}

// Knows reports whether the message type of m has a field that key spells.
func Knows(m proto.Message, key string) bool {
	return planOf(m.ProtoReflect().Descriptor()).byKey[key] != nil
}

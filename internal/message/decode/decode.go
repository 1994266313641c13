// Package decode fills a protobuf message from a source tree, accepting what
// Envoy accepts, and turns a message back into a tree.
//
// protojson cannot serve: it stops at the first error, knows no YAML positions,
// and refuses spellings that Envoy allows. This decoder reports every mistake
// and goes on with what it could read.
package decode

import (
	"fmt"
	"runtime"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Hints gives advice on keys that a message does not have, by "Message.key".
type Hints map[string]string

// Message fills m from the document.
func Message(doc source.Doc, m proto.Message, hints Hints) (*origin.Index, []ir.Diagnostic) {
	d := newDecoder(doc, hints)
	root := d.record(m, doc.Root, nil, "", -1)
	if doc.Root.Is(source.Map) {
		d.object(root, m.ProtoReflect(), planOf(m.ProtoReflect().Descriptor()))
	} else {
		d.wrongType(root.At(), source.Map)
	}
	for _, r := range d.damaged {
		r.Damage()
	}
	return d.index, d.findings
}

type decoder struct {
	doc      source.Doc
	hints    Hints
	index    *origin.Index
	findings []ir.Diagnostic
	damaged  []*origin.Record
	slab     []origin.Record
	// reported keeps an alias from repeating a finding many times over.
	reported map[source.Span]string
	guesses  map[string]spell.Guess
	// forked is set in a decoder that shares a list with others.
	forked bool
}

func newDecoder(doc source.Doc, hints Hints) *decoder {
	return &decoder{doc: doc, hints: hints, index: &origin.Index{Anys: map[*anypb.Any]*origin.Record{}}, reported: map[source.Span]string{}, guesses: map[string]spell.Guess{}}
}

func (d *decoder) record(m proto.Message, n *source.Node, parent *origin.Record, field string, item int) *origin.Record {
	if len(d.slab) == cap(d.slab) {
		d.slab = make([]origin.Record, 0, min(len(d.index.Records)+8, 1024))
	}
	inert := parent != nil && parent.Inert
	d.slab = append(d.slab, origin.Record{Msg: m, Node: n, File: d.doc.File, Parent: parent, Field: field, Item: int32(item), Inert: inert})
	r := &d.slab[len(d.slab)-1]
	d.index.Records = append(d.index.Records, r)
	return r
}

// report adds an error and returns it, so that the caller can add to it.
func (d *decoder) report(at origin.Place, rule, message, help string) *ir.Diagnostic {
	d.damaged = append(d.damaged, at.Record)
	if span := at.Span(); !span.Empty() {
		if d.reported[span] == message {
			return new(ir.Diagnostic)
		}
		d.reported[span] = message
	}
	d.findings = append(d.findings, at.Finding(ir.Error, rule, message, help))
	return &d.findings[len(d.findings)-1]
}

// violate reports a broken constraint, unless the value is not known yet.
func (d *decoder) violate(at origin.Place, rule, message, help string) {
	if source.HasPlaceholder(at.Node.Text) {
		return
	}
	if found := d.report(at, rule, message, help); at.Record.Inert {
		found.Severity, found.Rule = ir.Warning, ruleid.UncheckedValue
		found.Help = "Envoy does not check this when it loads the table, but the type requires it"
	}
}

// object fills m from the map that r stands for.
func (d *decoder) object(r *origin.Record, m protoreflect.Message, p *plan) {
	r.Node = d.tidy(r, r.Node, p)
	// given lists the fields that were written, readable or not.
	given := make([]*field, 0, 16)
	for i := range r.Node.Children {
		n := &r.Node.Children[i]
		f := p.byKey[n.Key]
		if f == nil {
			var usable bool
			if f, usable = d.unknownField(r, n, p); !usable {
				given = append(given, f)
				continue
			}
		}
		if n.Kind == source.Null && (f.shape != anything || f.elem.Message().Name() != "Value" || f.isMap) {
			continue
		}
		if f.group == nil && slices.Contains(given, f) && r.Node.Member(f.name) != nil && r.Node.Member(f.desc.JSONName()) != nil {
			d.findings = append(d.findings, bothSpellings(r, f))
		}
		if f.group == nil || d.firstOfGroup(r, n, f, given) {
			d.field(r, m, f, n)
		}
		given = append(given, f)
	}
	if r.Node.Has(source.Damaged) {
		d.damaged = append(d.damaged, r)
	} else {
		d.missing(r, p, given)
	}
}

func (d *decoder) firstOfGroup(r *origin.Record, n *source.Node, f *field, given []*field) bool {
	i := slices.IndexFunc(given, func(g *field) bool { return g != nil && g.group == f.group && g.name != retired })
	if i < 0 {
		return true
	}
	at, first := r.At().To(n), r.At().Field(given[i].name)
	message := fmt.Sprintf("%s and %s exclude each other", first.Name(), at.Name())
	if given[i] == f {
		message = at.Name() + " is set twice"
	}
	found := d.report(at.Key(), ruleid.ExactlyOneOf, message, "keep one of "+phrase.Or(members(f.group)))
	if given[i] != f {
		found.Related = []ir.Related{first.Key().Related(first.Name() + " is set here")}
	}
	return false
}

func members(group protoreflect.OneofDescriptor) []string {
	var names []string
	owner, _ := group.Parent().(protoreflect.MessageDescriptor)
	for _, f := range planOf(owner).fields {
		if f.group == group && !f.deprecated {
			names = append(names, f.name)
		}
	}
	return names
}

func (d *decoder) missing(r *origin.Record, p *plan, given []*field) {
	for _, f := range p.required {
		if !slices.Contains(given, f) {
			d.violate(r.At().Key(), ruleid.MissingField, fmt.Sprintf("%s needs %s", noun(r), f.name), "add "+f.name)
		}
	}
	for _, group := range p.groups {
		if !slices.ContainsFunc(given, func(f *field) bool { return f != nil && f.group == group }) {
			rule, message := ruleid.ExactlyOneOf, "%s needs one of %s"
			if group.Fields().Len() == 1 {
				rule, message = ruleid.MissingField, "%s needs %s"
			}
			d.violate(r.At().Key(), rule, fmt.Sprintf(message, noun(r), phrase.Or(members(group))), "")
		}
	}
}

func (d *decoder) field(r *origin.Record, m protoreflect.Message, f *field, n *source.Node) {
	if f.deprecated && !r.Inert {
		d.index.Deprecated = append(d.index.Deprecated, origin.Use{Record: r, Name: f.name})
	}
	switch {
	case n.Has(source.Damaged) && n.Kind != source.Map:
		d.damaged = append(d.damaged, r)
	case f.isList:
		d.list(r, m.Mutable(f.desc).List(), f, n)
	case f.isMap:
		d.entries(r, m.Mutable(f.desc).Map(), f, n)
	case f.shape == scalar:
		if v, ok := d.scalar(r, f, f.desc, n); ok {
			f.set(m, v)
		}
	case !d.message(r, f, -1, n, f.mutable(m)):
		m.Clear(f.desc)
	}
}

// flatten returns a list's items. Envoy opens lists inside lists.
func flatten(items []source.Node) []source.Node {
	if !slices.ContainsFunc(items, func(n source.Node) bool { return n.Kind == source.List }) {
		return items
	}
	var flat []source.Node
	for i := range items {
		if items[i].Kind == source.List {
			flat = append(flat, flatten(items[i].Children)...)
		} else {
			flat = append(flat, items[i])
		}
	}
	return flat
}

func (d *decoder) list(r *origin.Record, list protoreflect.List, f *field, n *source.Node) {
	items := flatten(n.Items())
	if problem := f.rules.CheckCount(len(items)); problem != "" {
		d.violate(r.At().To(n), ruleid.InvalidValue, d.name(f, n)+" "+problem, "")
	}
	if f.shape != scalar {
		d.messages(r, list, f, items)
		return
	}
	seen := map[string]bool{}
	for i := range list.Len() {
		seen[list.Get(i).String()] = true
	}
	for i := range items {
		// An item that cannot be read keeps its place, so that later ones keep theirs.
		v, ok := d.scalar(r, f, f.desc, &items[i])
		if list.Append(v); ok && f.rules != nil && f.rules.Unique {
			if seen[v.String()] {
				d.violate(r.At().To(&items[i]), ruleid.InvalidValue, fmt.Sprintf("%s lists %s twice", d.name(f, n), phrase.Quote(v.String())), "remove one")
			}
			seen[v.String()] = true
		}
	}
}

// worthSharing is the length from which a list is shared among the cores.
const worthSharing = 32

// messages decodes a list of messages, on every core if it is long.
func (d *decoder) messages(r *origin.Record, list protoreflect.List, f *field, items []source.Node) {
	// The list has items already if it was written in both spellings.
	earlier := list.Len()
	for range items {
		list.AppendMutable()
	}
	if d.forked || len(items) < worthSharing {
		for i := range items {
			d.message(r, f, i, &items[i], list.Get(earlier+i).Message())
		}
		return
	}
	parts := make([]*decoder, runtime.GOMAXPROCS(0))
	parallel.For(len(parts), func(k int) {
		parts[k] = newDecoder(d.doc, d.hints)
		parts[k].forked = true
		for i := k * len(items) / len(parts); i < (k+1)*len(items)/len(parts); i++ {
			parts[k].message(r, f, i, &items[i], list.Get(earlier+i).Message())
		}
	})
	for _, part := range parts {
		d.index.Add(part.index)
		d.findings, d.damaged = append(d.findings, part.findings...), append(d.damaged, part.damaged...)
	}
}

func (d *decoder) entries(r *origin.Record, m protoreflect.Map, f *field, n *source.Node) {
	if d.doc.Syntax == source.ProtoText {
		n = entriesAsMap(n)
	}
	if n.Kind != source.Map {
		d.wrongType(r.At().To(n), source.Map)
		return
	}
	entries := d.tidy(r, n, nil).Children
	if problem := f.rules.CheckCount(len(entries)); problem != "" {
		d.violate(r.At().To(n), ruleid.InvalidValue, d.name(f, n)+" "+problem, "")
	}
	for i := range entries {
		entry := &entries[i]
		key, problem := parseScalar(f.desc.MapKey(), &source.Node{Kind: source.String, Text: entry.Key}, d.doc.Syntax)
		if problem == "" && f.rules != nil {
			problem = f.rules.Keys.Check(key)
		}
		if problem != "" {
			d.violate(r.At().To(entry).Key(), ruleid.InvalidValue, fmt.Sprintf("a key of %s %s", d.name(f, n), problem), "")
		} else if f.shape != scalar {
			d.message(r, f, -1, entry, m.Mutable(key.MapKey()).Message())
		} else if v, ok := d.scalar(r, f, f.elem, entry); ok {
			m.Set(key.MapKey(), v)
		}
	}
}

// entriesAsMap reads protobuf text's form of a map: repeated {key, value}.
func entriesAsMap(n *source.Node) *source.Node {
	asMap := n.NewMap(n.Key)
	for _, entry := range n.Items() {
		key, value := entry.Member("key"), entry.Member("value")
		if key == nil || len(entry.Children) > 2 || value == nil && len(entry.Children) > 1 {
			return new(entry.NewList(n.Key))
		}
		if value == nil {
			value = &source.Node{Span: key.Span}
		}
		member := value.As(key.Text)
		member.SetKeySpan(key.Span)
		asMap.Children = append(asMap.Children, member)
	}
	return &asMap
}

// message fills one value of a message field, and reports whether it could.
func (d *decoder) message(parent *origin.Record, f *field, item int, n *source.Node, m protoreflect.Message) bool {
	if f.shape != object && f.shape != typed {
		return d.wellKnown(parent, f, n, m)
	}
	r := d.record(m.Interface(), n, parent, f.name, item)
	r.Inert = r.Inert || f.neverValidated || f.rules != nil && f.rules.Skip || isPassedOver(parent, f, n)
	switch {
	case n.Kind != source.Map && n.Kind != source.Null:
		d.wrongType(r.At(), source.Map)
		r.Inert = true
		return false
	case f.shape == typed:
		d.typed(r, m)
	default:
		d.object(r, m, f.contents())
	}
	return true
}

// isPassedOver reports whether Envoy builds nothing from a value: the config of
// a disabled filter, or of an optional plugin whose type is no plugin.
func isPassedOver(parent *origin.Record, f *field, n *source.Node) bool {
	if f.name == "typed_config" && parent.Field == "extension" {
		return parent.Parent.Node.Get("is_optional").True() && !strings.Contains(n.Member("@type").Str(), ".cluster_specifiers.")
	}
	return f.name == "config" && parent.Node.Get("disabled").True()
}

// name returns what the user calls the field that n is a value of.
func (d *decoder) name(f *field, n *source.Node) string {
	if n.KeySpan().Empty() || f.isMap && n.Key != f.name && n.Key != f.desc.JSONName() {
		if f.isList && n.Kind != source.List {
			return "an entry of " + f.name
		}
		return f.name
	}
	return d.doc.File.Spelling(n)
}

// Package decode fills a protobuf message from a source tree, accepting what
// Envoy accepts. Package encode does the reverse.
//
// protojson cannot serve: it stops at the first error, knows no YAML positions,
// and refuses spellings that Envoy allows. This decoder reports every mistake
// and goes on with what it could read.
package decode

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Hints gives advice on keys that a message does not have, by "Message.key".
type Hints map[string]string

// Message fills m from the document.
func Message(doc source.Doc, m proto.Message, hints Hints) (*origin.Index, []ir.Diagnostic) {
	return With(doc, m, Options{Hints: hints})
}

// Options say how to judge a document.
type Options struct {
	Hints Hints
	// IsApart, if set, selects the messages that are judged elsewhere. They are left empty.
	IsApart func(*plan.Field, *source.Node) bool
	// IsUnchecked, if set, selects more typed configs whose constraints Envoy does not check.
	IsUnchecked func(*origin.Record) bool
	// TakesAnyValue, if set, selects the scalar fields whose constraints are left out.
	TakesAnyValue func(protoreflect.FullName) bool
	// IsPartial is set for a document that is merged into another, so that nothing is missing from it.
	IsPartial bool
	// IsValidated limits IsPartial to typed configs: the rest is validated before it is completed.
	IsValidated bool
}

// With is Message with more options.
func With(doc source.Doc, m proto.Message, options Options) (*origin.Index, []ir.Diagnostic) {
	d := newDecoder(doc, options)
	d.root(m)
	if doc.Reader == source.RunningEnvoy {
		d.index.IsLoaded = true
		d.index.Partial = d.index.Partial || len(d.index.Misread) > 0
	}
	return d.index, d.findings
}

// Part says how much of a document Known reads.
type Part struct {
	// Skip selects the fields to pass over.
	Skip func(*plan.Field) bool
	// TypesOnly leaves each typed config with its type and no content.
	TypesOnly bool
}

// Known fills m with what can be read of the document, and reports nothing. It passes
// over unknown keys, as Envoy does in a resource from xDS, and does not guess what they
// were meant to be. The index lists what it could not read.
func Known(doc source.Doc, m proto.Message, part Part) *origin.Index {
	// The findings are dropped, so a file without text saves locating them. It also keeps
	// their fixes from asking for the file's secrets, which may not be known yet.
	file := doc.File
	doc.File = &source.File{Literal: file.Literal, IsRedacted: file.IsRedacted}
	d := newDecoder(doc, Options{})
	d.part = &part
	d.root(m)
	for _, r := range d.index.Records {
		r.File = file
	}
	return d.index
}

func (d *decoder) root(m proto.Message) {
	root := d.record(m, d.doc.Root, nil, "", origin.NoItem)
	if d.doc.Root.Is(source.Map) {
		d.object(root, m.ProtoReflect(), plan.Of(m.ProtoReflect().Descriptor()))
	} else {
		d.wrongType(root.At(), source.Map)
	}
	for _, r := range d.damaged {
		r.Damage()
	}
}

type decoder struct {
	Options
	doc source.Doc
	// part is set only by Known.
	part     *Part
	index    *origin.Index
	findings []ir.Diagnostic
	// damaged lists the records to mark at the end. Decoders that run side by side
	// share parents, so they cannot mark them as they go.
	damaged []*origin.Record
	// slab holds records, so that many take one allocation.
	slab []origin.Record
	// reported keeps an alias from repeating a finding many times over.
	reported map[source.Span]string
	guesses  map[string]spell.Guess
	// forked is set in a decoder that shares a list with others.
	forked bool
}

func newDecoder(doc source.Doc, options Options) *decoder {
	return &decoder{
		Options:  options,
		doc:      doc,
		index:    &origin.Index{Anys: map[*anypb.Any]*origin.Record{}},
		reported: map[source.Span]string{},
		guesses:  map[string]spell.Guess{},
	}
}

// record adds m to the index. n is its text, and field and item say where parent has it.
func (d *decoder) record(
	m proto.Message, n *source.Node, parent *origin.Record, field string, item int,
) *origin.Record {
	if len(d.slab) == cap(d.slab) {
		const minSlab, maxSlab = 8, 1024
		d.slab = make([]origin.Record, 0, min(len(d.index.Records)+minSlab, maxSlab))
	}
	inert := parent != nil && parent.Inert
	d.slab = append(d.slab, origin.Record{
		Msg:    m,
		Node:   n,
		File:   d.doc.File,
		Parent: parent,
		Field:  field,
		Item:   int32(item),
		Inert:  inert,
	})
	r := &d.slab[len(d.slab)-1]
	d.index.Records = append(d.index.Records, r)
	return r
}

// lose records that a message does not have a value as it was written.
func (d *decoder) lose(at origin.Place) {
	d.damaged = append(d.damaged, at.Record)
	d.index.Misread = append(d.index.Misread, at)
}

// report adds an error and returns it, so that the caller can add to it.
func (d *decoder) report(at origin.Place, rule, message, help string) *ir.Diagnostic {
	d.lose(at)
	if span := at.Span(); !span.Empty() {
		if d.reported[span] == message {
			return new(ir.Diagnostic)
		}
		d.reported[span] = message
	}
	d.findings = append(d.findings, at.Finding(ir.Error, rule, message, help))
	return &d.findings[len(d.findings)-1]
}

func (d *decoder) isConstrained(f *plan.Field) bool {
	return d.TakesAnyValue == nil || !d.TakesAnyValue(f.Desc.FullName())
}

// violate reports a broken constraint, unless the value is not known yet, or an Envoy has taken it.
func (d *decoder) violate(at origin.Place, rule, message, help string) {
	if d.doc.File.HasPlaceholder(at.Node.Text) || d.doc.Reader == source.RunningEnvoy {
		return
	}
	found := d.report(at, rule, message, help)
	if at.Record.Inert {
		found.Severity = ir.Warning
		found.Rule = ruleid.UncheckedValue
		found.Help = "Envoy does not check this when it loads the config, but the type requires it"
	}
}

// object fills m from the map that r stands for.
func (d *decoder) object(r *origin.Record, m protoreflect.Message, p *plan.Message) {
	r.Node = d.resolveKeys(r, r.Node, p)
	// given lists the fields that were written, readable or not.
	given := make([]*plan.Field, 0, 16)
	for i := range r.Node.Children {
		n := &r.Node.Children[i]
		f := p.ByKey[n.Key]
		if d.part != nil && f == nil && n.Key != "@type" {
			d.index.Strays = append(d.index.Strays, r.At().To(n))
		}
		if d.part != nil && (f == nil || d.part.Skip(f) && n.Kind != source.Null) {
			given = append(given, f)
			continue
		}
		if f == nil {
			var usable bool
			f, usable = d.unknownField(r, n, p)
			if !usable {
				d.index.Strays = append(d.index.Strays, r.At().To(n))
				given = append(given, f)
				continue
			}
		}
		if n.Kind == source.Null && !holdsNull(f) {
			continue
		}
		if f.Group == nil && slices.Contains(given, f) && hasBothSpellings(r.Node, f) {
			d.findings = append(d.findings, bothSpellings(r, f))
			clearReplaced(m, f, n)
		}
		if f.Group == nil || d.firstOfGroup(r, n, f, given) {
			d.field(r, m, f, n)
		}
		given = append(given, f)
	}
	if r.Node.Has(source.Damaged) || d.IsPartial {
		d.damaged = append(d.damaged, r)
	}
	// Known would drop these findings, and may have skipped the very fields that they ask for.
	if d.part == nil && !r.Node.Has(source.Damaged) && !d.mayBeCompleted(r) {
		d.missing(r, p, given)
	}
}

// mayBeCompleted reports whether a message may still get the fields that it needs.
func (d *decoder) mayBeCompleted(r *origin.Record) bool {
	return d.IsPartial && (!d.IsValidated || r.IsInside("google.protobuf.Any"))
}

// holdsNull reports whether null is a value of f. For any other field it means "not set".
func holdsNull(f *plan.Field) bool {
	return f.Shape == plan.FreeForm && f.Elem.Message().Name() == "Value" && !f.IsMap
}

func (d *decoder) field(r *origin.Record, m protoreflect.Message, f *plan.Field, n *source.Node) {
	if f.Deprecated && !r.Inert {
		d.index.Deprecated = append(d.index.Deprecated, origin.Use{Record: r, Name: f.Name})
	}
	switch {
	case n.Has(source.Damaged) && n.Kind != source.Map:
		d.damaged = append(d.damaged, r)
	case d.IsApart != nil && d.IsApart(f, n):
		f.Mutable(m)
	case f.IsList:
		d.checkListForm(r, f, n)
		d.list(r, m.Mutable(f.Desc).List(), f, n)
	case f.IsMap:
		d.entries(r, m.Mutable(f.Desc).Map(), f, n)
	case f.Shape == plan.Scalar:
		if v, ok := d.scalar(r, f, f.Desc, n); ok {
			f.Set(m, v)
		}
	default:
		filled := d.message(r, f, origin.NoItem, n, f.Mutable(m))
		if !filled {
			m.Clear(f.Desc)
		}
	}
}

// message fills one value of a message field, and reports whether it could.
func (d *decoder) message(parent *origin.Record, f *plan.Field, item int, n *source.Node, m protoreflect.Message) bool {
	if f.Shape != plan.Object && f.Shape != plan.Typed {
		return d.wellKnown(parent, f, n, m)
	}
	r := d.record(m.Interface(), n, parent, f.Name, item)
	r.Inert = r.Inert || isUnchecked(f) || isPassedOver(parent, f, n)
	switch {
	case n.Kind != source.Map && n.Kind != source.Null:
		d.wrongType(r.At(), source.Map)
		r.Inert = true
		return false
	case f.Shape == plan.Typed:
		r.Inert = r.Inert || d.IsUnchecked != nil && d.IsUnchecked(r)
		d.typed(r, m)
	default:
		d.object(r, m, f.Contents())
	}
	return true
}

// isUnchecked reports whether Envoy loads a table without checking what is in f.
func isUnchecked(f *plan.Field) bool {
	return f.NeverValidated || f.Rules != nil && f.Rules.Skip
}

// isPassedOver reports whether Envoy builds nothing from a value: the config of
// a disabled filter, or of an optional plugin whose type is no plugin.
func isPassedOver(parent *origin.Record, f *plan.Field, n *source.Node) bool {
	if f.Name == "typed_config" && parent.Field == "extension" {
		isOptional := parent.Parent.Node.Get("is_optional").True()
		isPlugin := strings.Contains(n.Member("@type").Str(), ".cluster_specifiers.")
		return isOptional && !isPlugin
	}
	return f.Name == "config" && parent.Node.Get("disabled").True()
}

// name returns what the user calls the field that n is a value of.
func (d *decoder) name(f *plan.Field, n *source.Node) string {
	isMapEntry := f.IsMap && n.Key != f.Name && n.Key != f.Desc.JSONName()
	switch {
	case !n.KeySpan().Empty() && !isMapEntry:
		return d.doc.File.Spelling(n)
	case f.IsList && n.Kind != source.List:
		return "an entry of " + f.Name
	}
	return f.Name
}

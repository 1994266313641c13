package decode

import (
	"fmt"
	"runtime"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/source"
)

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

func (d *decoder) list(r *origin.Record, list protoreflect.List, f *plan.Field, n *source.Node) {
	items := flatten(n.Items())
	d.checkCount(r, f, n, len(items))
	if f.Shape != plan.Scalar {
		d.messages(r, list, f, items)
		return
	}
	// The list has items already if it was written in both spellings.
	seen := map[string]bool{}
	for i := range list.Len() {
		seen[list.Get(i).String()] = true
	}
	mustBeUnique := f.Rules != nil && f.Rules.Unique
	for i := range items {
		// An item that cannot be read keeps its place, so that later ones keep theirs.
		v, ok := d.scalar(r, f, f.Desc, &items[i])
		list.Append(v)
		if !ok || !mustBeUnique {
			continue
		}
		if seen[v.String()] {
			message := fmt.Sprintf("%s lists %s twice", d.name(f, n), phrase.Quote(v.String()))
			d.violate(r.At().To(&items[i]), ruleid.InvalidValue, message, "remove one")
		}
		seen[v.String()] = true
	}
}

func (d *decoder) checkCount(r *origin.Record, f *plan.Field, n *source.Node, count int) {
	if problem := f.Rules.CheckCount(count); problem != "" {
		d.violate(r.At().To(n), ruleid.InvalidValue, d.name(f, n)+" "+problem, "")
	}
}

// minParallelItems is the length from which a list is shared among the cores.
const minParallelItems = 32

// sharesPerCore is above 1 so that a core which falls behind does not keep the others waiting.
const sharesPerCore = 8

// messages decodes a list of messages, on every core if it is long.
func (d *decoder) messages(r *origin.Record, list protoreflect.List, f *plan.Field, items []source.Node) {
	// The list has items already if it was written in both spellings.
	earlier := list.Len()
	for range items {
		list.Append(f.NewElem())
	}
	decodeRange := func(d *decoder, from, to int) {
		for i := from; i < to; i++ {
			d.message(r, f, i, &items[i], list.Get(earlier+i).Message())
		}
	}
	if d.forked || len(items) < minParallelItems {
		decodeRange(d, 0, len(items))
		return
	}
	parts := make([]*decoder, min(sharesPerCore*runtime.GOMAXPROCS(0), len(items)))
	parallel.For(len(parts), func(k int) {
		parts[k] = newDecoder(d.doc, d.Options)
		parts[k].part = d.part
		parts[k].forked = true
		from := k * len(items) / len(parts)
		to := (k + 1) * len(items) / len(parts)
		decodeRange(parts[k], from, to)
	})
	count := 0
	for _, part := range parts {
		count += len(part.index.Records)
	}
	d.index.Records = slices.Grow(d.index.Records, count)
	for _, part := range parts {
		d.index.Add(part.index)
		d.findings = append(d.findings, part.findings...)
		d.damaged = append(d.damaged, part.damaged...)
	}
}

// entries fills a map field.
func (d *decoder) entries(r *origin.Record, m protoreflect.Map, f *plan.Field, n *source.Node) {
	if d.doc.Syntax == source.ProtoText {
		n = entriesAsMap(n)
	}
	if n.Kind != source.Map {
		d.wrongType(r.At().To(n), source.Map)
		return
	}
	entries := d.resolveKeys(r, n, nil).Children
	d.checkCount(r, f, n, len(entries))
	for i := range entries {
		entry := &entries[i]
		key, problem := d.mapKey(f, entry.Key)
		switch {
		case problem != "":
			message := fmt.Sprintf("a key of %s %s", d.name(f, n), problem)
			d.violate(r.At().To(entry).Key(), ruleid.InvalidValue, message, "")
		case f.Shape == plan.Scalar:
			if v, ok := d.scalar(r, f, f.Elem, entry); ok {
				m.Set(key.MapKey(), v)
			}
		default:
			if !m.Has(key.MapKey()) {
				m.Set(key.MapKey(), f.NewElem())
			}
			d.message(r, f, origin.NoItem, entry, m.Get(key.MapKey()).Message())
		}
	}
}

// mapKey reads and checks a key of the map field f.
func (d *decoder) mapKey(f *plan.Field, key string) (v protoreflect.Value, problem string) {
	v, problem = parseScalar(f.Desc.MapKey(), &source.Node{Kind: source.String, Text: key}, d.doc.Syntax)
	if problem == "" && f.Rules != nil {
		problem = f.Rules.Keys.Check(v)
	}
	return v, problem
}

// entriesAsMap reads protobuf text's form of a map: repeated {key, value}. For anything
// else it returns a list, which the caller refuses.
func entriesAsMap(n *source.Node) *source.Node {
	asMap := n.NewMap(n.Key)
	for _, entry := range n.Items() {
		key := entry.Member("key")
		value := entry.Member("value")
		hasOtherMembers := len(entry.Children) > 2 || value == nil && len(entry.Children) > 1
		if key == nil || hasOtherMembers {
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

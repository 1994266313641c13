package decode

import (
	"fmt"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// resolveKeys deals with merge keys and repeated keys as Envoy's readers do, and
// returns the map to decode. p is nil when the keys are not field names.
func (d *decoder) resolveKeys(r *origin.Record, n *source.Node, p *plan.Message) *source.Node {
	if !hasMergeOrRepeat(n.Children) {
		return n
	}
	resolved := *n
	resolved.Children = nil
	indexOf := map[string]int{}
	for _, member := range n.Children {
		if member.Key == source.MergeKey {
			continue
		}
		i, isRepeat := indexOf[member.Key]
		if isRepeat && d.foldRepeat(r, &resolved.Children[i], &member, p) {
			continue
		}
		indexOf[member.Key] = len(resolved.Children)
		resolved.Children = append(resolved.Children, member)
	}
	if merge := n.Member(source.MergeKey); merge != nil {
		d.findings = append(d.findings, d.doc.File.MergeKeyFinding(merge))
		for _, member := range n.Flatten() {
			if _, isOwn := indexOf[member.Key]; !isOwn {
				resolved.Children = append(resolved.Children, member)
			}
		}
	}
	return &resolved
}

func hasMergeOrRepeat(members []source.Node) bool {
	for i := range members {
		if members[i].Key == source.MergeKey {
			return true
		}
	}
	// Most maps are too small to need sorting.
	if len(members) <= 2 {
		return len(members) == 2 && members[0].Key == members[1].Key
	}
	keys := make([]string, 0, 16)
	for i := range members {
		keys = append(keys, members[i].Key)
	}
	slices.Sort(keys)
	return len(slices.Compact(keys)) < len(members)
}

// foldRepeat folds a repeated member into the first, and reports whether it did.
// YAML keeps the last value. JSON does too, but joins lists and objects, and
// refuses a second member of a oneof.
func (d *decoder) foldRepeat(r *origin.Record, first, again *source.Node, p *plan.Message) bool {
	var f *plan.Field
	if p != nil && d.doc.Syntax != source.YAML {
		f = p.ByKey[again.Key]
	}
	if f != nil && f.Group != nil {
		return false
	}
	found := d.doc.File.RepeatedKeyFinding(first, again)
	joined := phrase.Quote(again.Key) + " is set twice, and Envoy merges the two"
	switch {
	case f != nil && f.IsList:
		found.Message = joined
		*first = first.NewList(first.Key, slices.Concat(first.Items(), again.Items())...)
	case f != nil && mergesObjects(f, first, again):
		found.Message = joined
		first.Children = slices.Concat(unreplaced(first, again, f), again.Children)
	default:
		*first = *again
	}
	found.Subject = r.Msg
	d.findings = append(d.findings, found)
	return true
}

func mergesObjects(f *plan.Field, first, again *source.Node) bool {
	// A typed config is stored as bytes, so a second one replaces the first.
	if f.Shape == plan.Typed && !f.IsMap {
		return false
	}
	return first.Kind == source.Map && again.Kind == source.Map
}

// unreplaced returns the members of first that again does not replace, with one of the
// same key or of the same oneof.
func unreplaced(first, again *source.Node, f *plan.Field) []source.Node {
	groupOf := func(member source.Node) protoreflect.OneofDescriptor {
		if f.Shape != plan.Object || f.IsMap || f.Contents().ByKey[member.Key] == nil {
			return nil
		}
		return f.Contents().ByKey[member.Key].Group
	}
	isReplaced := func(old source.Node) bool {
		group := groupOf(old)
		inGroup := func(n source.Node) bool { return groupOf(n) == group }
		isSetAgain := f.Shape == plan.Object && !f.IsMap && again.Member(old.Key) != nil
		return isSetAgain || group != nil && slices.ContainsFunc(again.Children, inGroup)
	}
	return slices.DeleteFunc(slices.Clone(first.Children), isReplaced)
}

func hasBothSpellings(n *source.Node, f *plan.Field) bool {
	return n.Member(f.Name) != nil && n.Member(f.Desc.JSONName()) != nil
}

// clearReplaced is unreplaced for a field whose first spelling has been decoded already.
func clearReplaced(m protoreflect.Message, f *plan.Field, again *source.Node) {
	if f.Shape != plan.Object || f.IsList || f.IsMap || !m.Has(f.Desc) {
		return
	}
	for _, member := range again.Members() {
		if inner := f.Contents().ByKey[member.Key]; inner != nil {
			m.Mutable(f.Desc).Message().Clear(inner.Desc)
		}
	}
}

// bothSpellings reports a field that is written in snake_case and in camelCase.
func bothSpellings(r *origin.Record, f *plan.Field) ir.Diagnostic {
	camel := f.Desc.JSONName()
	at := r.At().To(r.Node.Member(camel)).Key()
	message := fmt.Sprintf("%s and %s are the same field", f.Name, camel)
	return at.Finding(ir.Warning, ruleid.DuplicateKey, message, "keep one")
}

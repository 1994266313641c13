package tree

import (
	"cmp"
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// spelling gives the steps one spelling of each thing to deal with, and afterwards gives the user's own back.
type spelling struct {
	*rewrite.Rewriter
	// keys and values have what was respelt, by where it was written.
	keys   map[source.Span]respeltKey
	values map[source.Span]respeltValue
	// lone has the key of each list that was written as its only item.
	lone map[source.Span]string
	// nulls has the members that were set to null, by the map that had them.
	nulls map[source.Span][]source.Node
	// merging has the maps of v3 that have a merge key or a repeated one, as they were written.
	merging map[source.Span]source.Node
}

type respeltKey struct{ written, normal string }

type respeltValue struct{ written, normal source.Node }

func newSpelling(r *rewrite.Rewriter) *spelling {
	return &spelling{
		Rewriter: r,
		keys:     map[source.Span]respeltKey{},
		values:   map[source.Span]respeltValue{},
		lone:     map[source.Span]string{},
		nulls:    map[source.Span][]source.Node{},
		merging:  map[source.Span]source.Node{},
	}
}

// flatten expands the merge key of a map, and keeps only the last of each repeated key.
func (s *spelling) flatten(n *source.Node) {
	flat := n.Flatten()
	merge := n.Member(source.MergeKey)
	if merge == nil && len(flat) == len(n.Children) {
		return
	}
	switch {
	case !s.Table.Dialect.Legacy():
		s.merging[n.Span] = n.Clone()
	case merge != nil:
		s.Note(merge, "Envoy does not expand the merge key <<, so its fields are written out", "")
	default:
		s.reportRepeats(n)
	}
	n.Children = flat
}

func (s *spelling) reportRepeats(n *source.Node) {
	for i := range n.Children {
		if last := n.Member(n.Children[i].Key); last != &n.Children[i] {
			s.Note(&n.Children[i], phrase.Quote(last.Key)+" is set twice, and only the last value is kept", "")
		}
	}
}

// normalize respells the members of a message, but nothing inside them.
func (s *spelling) normalize(n *source.Node, md protoreflect.MessageDescriptor) {
	s.flatten(n)
	for i := range n.Children {
		member := &n.Children[i]
		if member.Key == "@type" || member.Has(source.Ignored) || s.File.HasPlaceholder(member.Key) {
			continue
		}
		f := plan.Of(md).ByKey[member.Key]
		s.normalizeKey(member, f)
		if member.Kind == source.Null {
			s.dropNull(n, member, f)
		} else if f != nil && !f.IsMap {
			s.normalizeField(member, f)
		}
	}
	n.Children = slices.DeleteFunc(n.Children, isDropped)
}

func (s *spelling) normalizeKey(member *source.Node, f *plan.Field) {
	normal := phrase.Snake(member.Key)
	if f != nil {
		normal = f.Name
	}
	if normal != member.Key {
		s.keys[member.KeySpan()] = respeltKey{written: member.Key, normal: normal}
		member.Key = normal
	}
}

// dropNull takes out a member that sets nothing. It comes back if v3 has a field of its name.
func (s *spelling) dropNull(owner, member *source.Node, f *plan.Field) {
	if f != nil && f.Shape == plan.FreeForm {
		return
	}
	if f != nil && (!f.Deprecated && isInV3(f.Desc) || !s.Table.Dialect.Legacy()) {
		s.nulls[owner.Span] = append(s.nulls[owner.Span], *member)
	}
	member.Key = droppedKey
}

// isInV3 reports whether a field, which may be one of v2, has its name in v3 and is not deprecated there.
func isInV3(fd protoreflect.FieldDescriptor) bool {
	successor := types.Find(successorOf(string(fd.Parent().FullName())))
	if successor == nil {
		return !types.IsV2(string(fd.FullName()))
	}
	f := plan.Of(successor.Descriptor()).ByKey[string(fd.Name())]
	return f != nil && !f.Deprecated
}

func (s *spelling) normalizeField(member *source.Node, f *plan.Field) {
	isPlaceholder := s.File.HasPlaceholder(member.Text) && f.Elem.Kind() != protoreflect.StringKind
	if !f.IsList || isPlaceholder {
		s.normalizeValue(member, f)
		return
	}
	if member.Kind != source.List {
		s.lone[member.Span] = member.Key
		*member = member.NewList(member.Key, member.As(""))
	}
	for i := range member.Children {
		s.normalizeValue(&member.Children[i], f)
	}
}

func (s *spelling) normalizeValue(n *source.Node, f *plan.Field) {
	normal := *n
	if f.Shape == plan.Wrapper && len(n.Members()) == 1 && n.Get("value") != nil {
		normal.Kind = n.Get("value").Kind
		normal.Text = n.Get("value").Text
		normal.Children = nil
	}
	if word := strings.ToLower(normal.Text); types.IsBool(f.Elem) && (word == "true" || word == "false") {
		normal = normal.NewBool(n.Key, word == "true")
	}
	if f.Elem.Enum() != nil && normal.Kind.IsScalar() && !s.File.HasPlaceholder(normal.Text) {
		normal = enumValue(&normal, f.Elem.Enum())
	}
	if !normal.Equal(n) {
		s.values[n.Span] = respeltValue{written: *n, normal: normal}
		*n = normal
	}
}

// enumValue returns a value by its name, in upper case unless the enum has it otherwise.
func enumValue(n *source.Node, enum protoreflect.EnumDescriptor) source.Node {
	if value := enum.Values().ByNumber(protoreflect.EnumNumber(n.Int())); n.Kind == source.Number && value != nil {
		return n.NewString(n.Key, string(value.Name()))
	}
	if n.Kind != source.String || enum.Values().ByName(protoreflect.Name(n.Text)) != nil {
		return *n
	}
	return n.NewString(n.Key, strings.ToUpper(n.Text))
}

// normalizeAll is normalize for a message and all that is in it.
func (s *spelling) normalizeAll(n *source.Node, md protoreflect.MessageDescriptor) {
	if md != nil && plan.ShapeOf(md) == plan.Typed {
		md = rewrite.ContentType(n)
	}
	if md == nil || !n.Is(source.Map) || plan.ShapeOf(md) != plan.Object {
		return
	}
	s.normalize(n, md)
	for i := range n.Children {
		member := &n.Children[i]
		switch f := plan.Of(md).ByKey[member.Key]; {
		case f == nil || member.Has(source.Ignored):
		case f.IsList || f.IsMap:
			for j := range member.Children {
				s.normalizeAll(&member.Children[j], f.Elem.Message())
			}
		default:
			s.normalizeAll(member, f.Elem.Message())
		}
	}
}

// restore gives a migrated tree the order and the spellings that the user chose.
func (s *spelling) restore(n *source.Node) {
	if respelt, found := s.values[n.Span]; found && respelt.normal.Equal(n) {
		written := respelt.written.As(n.Key)
		written.SetKeySpan(n.KeySpan())
		*n = written
		return
	}
	for i := range n.Children {
		s.restore(&n.Children[i])
	}
	if n.Kind == source.List && len(n.Children) == 1 && n.Key != "" && s.lone[n.Span] == n.Key {
		*n = n.Children[0].As(n.Key)
		return
	}
	if n.Kind == source.Map {
		s.restoreMembers(n)
	}
}

func (s *spelling) restoreMembers(n *source.Node) {
	for _, null := range s.nulls[n.Span] {
		if n.Member(null.Key) == nil && n.Wrapped() == 0 {
			n.Children = append(n.Children, null)
		}
	}
	for i := range n.Children {
		member := &n.Children[i]
		if respelt := s.keys[member.KeySpan()]; respelt.normal == member.Key {
			member.Key = respelt.written
		}
	}
	written, isMerging := s.merging[n.Span]
	if isMerging && haveSameContent(n, &written) {
		n.Children = written.Children
		return
	}
	sortAsWritten(n)
}

// haveSameContent is Node.Equal for maps whose members may be in any order, or be merged in.
func haveSameContent(a, b *source.Node) bool {
	members := b.Flatten()
	return len(a.Children) == len(members) && !slices.ContainsFunc(members, func(member source.Node) bool {
		return a.Member(member.Key) == nil || !a.Member(member.Key).Equal(&member)
	})
}

// sortAsWritten puts the members of a map into the order of what they were made from. One that was not
// made from a part of the map stays behind the one that it follows.
func sortAsWritten(n *source.Node) {
	positions := make(map[string]int32, len(n.Children))
	position := int32(-1)
	for _, member := range n.Children {
		if member.Span != n.Span && n.Covers(member.Head()) {
			position = member.Head().Start
		}
		positions[member.Key] = position
	}
	slices.SortStableFunc(n.Children, func(a, b source.Node) int {
		return cmp.Compare(positions[a.Key], positions[b.Key])
	})
}

// keepSpareAnchors migrates the values under an !ignore key as their first use was, so that their
// aliases can stay.
func keepSpareAnchors(root *source.Node) {
	isSpare := func(n *source.Node) bool { return n.Has(source.Ignored) }
	if !root.Holds(isSpare) {
		return
	}
	uses := map[source.Span]*source.Node{}
	root.Walk(func(n *source.Node) bool {
		if !isSpare(n) && uses[n.Span] == nil {
			uses[n.Span] = n
		}
		return !isSpare(n)
	})
	adopt := func(n *source.Node) bool {
		use := uses[n.Span]
		if use != nil {
			n.Kind = use.Kind
			n.Text = use.Text
			n.Children = use.Children
		}
		return use == nil
	}
	root.Walk(func(n *source.Node) bool {
		if isSpare(n) {
			n.Walk(adopt)
		}
		return !isSpare(n)
	})
}

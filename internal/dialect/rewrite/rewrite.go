// Package rewrite walks the tree of a route table beside its message types, so that
// packages upgrade and modernize can change it in place and say what they changed.
//
// It works on trees in the canonical form that package encode writes.
package rewrite

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Rewriter is the state of one rewrite.
type Rewriter struct {
	source.Doc
	// Table collects the findings.
	Table *ir.Table
	// Route is the route that Walk is inside, if any.
	Route *source.Node
	// WritesAnyField is set when the result is for no Envoy, and so need not fit the table's release.
	WritesAnyField bool
	// noted gives the index in Table.Changes of each message that is said only once.
	noted map[string]int
}

// New starts a rewrite of a document, whose findings go to t.
func New(t *ir.Table, doc source.Doc) *Rewriter {
	return &Rewriter{Doc: doc, Table: t, noted: map[string]int{}}
}

// Steps holds what to do for each message type, by its full name.
type Steps map[protoreflect.FullName]func(*source.Node)

// Walk applies the steps to n, which is of type md, and to all below it, children first.
func (r *Rewriter) Walk(n *source.Node, md protoreflect.MessageDescriptor, steps Steps) {
	if md == nil || !n.Is(source.Map) {
		return
	}
	if md.FullName() == "google.protobuf.Any" {
		r.Walk(n, ContentType(n), steps)
		return
	}
	if md.Name() == "Route" {
		r.Route = n
		defer func() { r.Route = nil }()
	}
	for i := range n.Children {
		member := &n.Children[i]
		if fd := md.Fields().ByName(protoreflect.Name(member.Key)); fd != nil {
			r.walkField(member, fd, steps)
		}
	}
	if step := steps[md.FullName()]; step != nil {
		step(n)
	}
}

// ContentType returns the type of a typed config, or nil if it is unknown or one of protobuf's own.
func ContentType(config *source.Node) protoreflect.MessageDescriptor {
	kind := types.Find(config.Member("@type").Str())
	if kind == nil || kind.Descriptor().FullName().Parent() == "google.protobuf" {
		return nil
	}
	return kind.Descriptor()
}

func (r *Rewriter) walkField(n *source.Node, fd protoreflect.FieldDescriptor, steps Steps) {
	if !fd.IsMap() && !fd.IsList() {
		r.Walk(n, fd.Message(), steps)
		return
	}
	if fd.IsMap() {
		fd = fd.MapValue()
	}
	for i := range n.Children {
		r.Walk(&n.Children[i], fd.Message(), steps)
	}
}

// Change reports a place where behaviour is not what it was, or took more than
// a new name to keep.
func (r *Rewriter) Change(n *source.Node, severity ir.Severity, message, help string) {
	found := r.File.Finding(n.Whole(), severity, ruleid.BehaviourChange, message, help)
	r.Table.Changes = append(r.Table.Changes, found)
}

// Note is Change for what applies to many places alike. The first place gets
// the finding, and the others are related to it.
func (r *Rewriter) Note(n *source.Node, message, help string) {
	r.NoteAs(n, ruleid.BehaviourChange, message, help)
}

// NoteAs is Note under any rule.
func (r *Rewriter) NoteAs(n *source.Node, rule, message, help string) {
	if i, seen := r.noted[message]; seen {
		first := &r.Table.Changes[i]
		first.Related = append(first.Related, ir.Related{Location: r.File.Locate(n.Whole()), Message: "and here"})
		return
	}
	r.noted[message] = len(r.Table.Changes)
	r.Table.Changes = append(r.Table.Changes, r.File.Finding(n.Whole(), ir.Note, rule, message, help))
}

// Lose reports that n has no v3 form, and returns the finding. The caller takes n out of the tree.
func (r *Rewriter) Lose(n *source.Node, message, help string) *ir.Diagnostic {
	found := r.File.Finding(n.Head(), ir.Error, "", message, help)
	r.Table.Diagnostics = append(r.Table.Diagnostics, findings.AsNoV3Form(found))
	return &r.Table.Diagnostics[len(r.Table.Diagnostics)-1]
}

// Release returns the release that the result is for.
func (r *Rewriter) Release() release.Release { return release.Of(r.Table.Surroundings.EnvoyVersion) }

// MayWrite reports whether that release has a field or a message.
func (r *Rewriter) MayWrite(name protoreflect.FullName) bool {
	return r.WritesAnyField || r.Release().Knows(name)
}

// Put sets a value at a path of keys with dots between them, and adds the maps on the way that are missing.
func Put(n *source.Node, path string, value source.Node) {
	key, rest, isNested := strings.Cut(path, ".")
	if !isNested {
		n.Set(value.As(key))
		return
	}
	if !n.Member(key).Is(source.Map) {
		n.Set(value.NewMap(key))
	}
	Put(n.Member(key), rest, value)
}

// PutUnder adds an entry, whose key may have dots, to the map under a key.
func PutUnder(n *source.Node, key string, entry source.Node) {
	if !n.Member(key).Is(source.Map) {
		n.Set(entry.NewMap(key))
	}
	n.Member(key).Set(entry)
}

// Move moves a member, if there is one, to a path as for Put.
func Move(n *source.Node, key, path string) {
	if value := n.Take(key); value != nil {
		Put(n, path, *value)
	}
}

// Append adds items to the list under a key.
func Append(n *source.Node, key string, items ...source.Node) {
	if len(items) == 0 {
		return
	}
	if !n.Member(key).Is(source.List) {
		n.Set(items[0].NewList(key, n.Member(key).Items()...))
	}
	list := n.Member(key)
	list.Children = slices.Concat(list.Children, items)
}

// Nest wraps a value in maps, outermost key first.
func Nest(value source.Node, keys ...string) source.Node {
	for _, key := range slices.Backward(keys) {
		value = value.NewMap(key, value)
	}
	return value
}

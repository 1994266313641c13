// Package upgrade rewrites the tree of a route table into current v3, keeping
// its behaviour and its positions. The v1 and v2 front ends share it, and
// --modernize is its second half.
//
// It works on trees in the canonical form that encode.Encoder writes.
package upgrade

import (
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

type upgrader struct {
	file  *source.File
	era   Era
	table *ir.Table
	root  *source.Node
	// route is the route being rewritten, if any, and gaps are the findings
	// that cost a route its place in lossy output.
	route *source.Node
	gaps  []gap
	// noted holds the changes that are said once for a table.
	noted map[string]int
}

type gap struct {
	route   *source.Node
	finding ir.Diagnostic
}

// FromV2 fills t from a tree in the shape of v2, which it rewrites in place.
func FromV2(t *ir.Table, doc source.Doc, era Era) {
	u := &upgrader{file: doc.File, era: era, table: t, root: doc.Root, noted: map[string]int{}}
	u.domains(doc.Root)
	u.walk(doc.Root, types.V2Table().Descriptor(), legacySteps)
	u.finish()
	u.filterRenames()
}

// Modernize returns t with deprecated fields moved to their successors wherever
// behaviour stays the same. t must be free of errors.
func Modernize(t *ir.Table) *ir.Table {
	index := origin.Of(t)
	if index == nil || len(index.Deprecated) == 0 && !hasOldFormats(index) {
		return t
	}
	modern, tree := *t, encode.Encoder{Index: index}.Tree(t.Config)
	modern.Diagnostics, modern.Changes = slices.Clone(t.Diagnostics), slices.Clone(t.Changes)
	u := &upgrader{file: index.Records[0].File, table: &modern, root: &tree, noted: map[string]int{}}
	u.finish()
	return &modern
}

// finish modernizes the tree and decodes it. The tree was sound in its own
// dialect, so whatever v3 refuses now has no v3 form.
func (u *upgrader) finish() {
	t := u.table
	t.Config = &routev3.RouteConfiguration{}
	u.walk(u.root, t.Config.ProtoReflect().Descriptor(), modernSteps)
	index, refused := decode.Message(source.Doc{File: u.file, Root: u.root}, t.Config, nil)
	t.Origins = index
	reported := map[ir.Location]bool{}
	for _, d := range t.Diagnostics {
		reported[d.Location] = true
	}
	for _, d := range refused {
		if !reported[d.Location] && d.Severity == ir.Error {
			t.Diagnostics = append(t.Diagnostics, AsGap(d))
		}
	}
	routes := map[*source.Node]*routev3.Route{}
	for route, r := range origin.Each[*routev3.Route](index) {
		if len(u.gaps) > 0 {
			routes[r.Node] = route
		}
	}
	for _, g := range u.gaps {
		if route, ok := routes[g.route]; ok {
			g.finding.Subject = route
		}
		t.Diagnostics = append(t.Diagnostics, g.finding)
	}
}

// AsGap turns an error by v3's rules into the finding that something in an
// older dialect has no v3 form.
func AsGap(d ir.Diagnostic) ir.Diagnostic {
	d.Severity, d.Rule, d.Message, d.Fix = ir.Note, ruleid.NoV3Form, "this has no v3 form: "+strings.TrimPrefix(d.Message, "this regex does not compile: "), nil
	return d
}

// steps holds what to do for each message type, by its full name.
type steps map[protoreflect.FullName]func(*upgrader, *source.Node)

// walk applies the steps to n and all below it, children first.
func (u *upgrader) walk(n *source.Node, md protoreflect.MessageDescriptor, todo steps) {
	if md == nil || !n.Is(source.Map) {
		return
	}
	if md.FullName() == "google.protobuf.Any" {
		if kind := types.Find(n.Member("@type").Str()); kind != nil && kind.Descriptor().FullName().Parent() != "google.protobuf" {
			u.walk(n, kind.Descriptor(), todo)
		}
		return
	}
	if md.Name() == "Route" {
		u.route = n
		defer func() { u.route = nil }()
	}
	for i := range n.Children {
		u.walkField(&n.Children[i], md.Fields().ByName(protoreflect.Name(n.Children[i].Key)), todo)
	}
	if step := todo[md.FullName()]; step != nil {
		step(u, n)
	}
}

func (u *upgrader) walkField(n *source.Node, fd protoreflect.FieldDescriptor, todo steps) {
	switch {
	case fd == nil:
		return
	case fd.IsMap():
		fd = fd.MapValue()
	case !fd.IsList():
		u.walk(n, fd.Message(), todo)
		return
	}
	for i := range n.Children {
		u.walk(&n.Children[i], fd.Message(), todo)
	}
}

// refuse reports what the table's own Envoy refused.
func (u *upgrader) refuse(n *source.Node, rule, message, help string) *ir.Diagnostic {
	u.table.Diagnostics = append(u.table.Diagnostics, u.file.Finding(n.Whole(), ir.Error, rule, message, help))
	return &u.table.Diagnostics[len(u.table.Diagnostics)-1]
}

// warn reports what did not work as it appears to, in the table's own Envoy.
func (u *upgrader) warn(n *source.Node, rule, message, help string) {
	u.table.Diagnostics = append(u.table.Diagnostics, u.file.Finding(n.Whole(), ir.Warning, rule, message, help))
}

// change reports a place where behaviour is not what it was, or took more than
// a new name to keep.
func (u *upgrader) change(n *source.Node, severity ir.Severity, message, help string) {
	u.table.Changes = append(u.table.Changes, u.file.Finding(n.Whole(), severity, ruleid.BehaviourChange, message, help))
}

// note is change for what applies to many places alike. The first place gets
// the finding, and the others are related to it.
func (u *upgrader) note(n *source.Node, message, help string) {
	u.once(n, ruleid.BehaviourChange, message, help)
}

// once is note under any rule.
func (u *upgrader) once(n *source.Node, rule, message, help string) {
	first, seen := u.noted[message]
	if !seen {
		u.noted[message] = len(u.table.Changes)
		u.table.Changes = append(u.table.Changes, u.file.Finding(n.Whole(), ir.Note, rule, message, help))
		return
	}
	finding := &u.table.Changes[first]
	finding.Related = append(finding.Related, ir.Related{Location: u.file.Locate(n.Whole()), Message: "and here"})
}

// lose reports that n has no v3 form. The caller takes n out of the tree, and
// lossy output leaves out the route that held it as well.
func (u *upgrader) lose(n *source.Node, message, help string) {
	u.gaps = append(u.gaps, gap{u.route, AsGap(u.file.Finding(n.Whole(), ir.Error, "", message, help))})
}

// rename moves a member to a new key.
func rename(n *source.Node, from, to string) {
	if member := n.Member(from); member != nil {
		member.Key = to
	}
}

// nest wraps a value in maps, outermost key first.
func nest(value source.Node, keys ...string) source.Node {
	for _, key := range slices.Backward(keys) {
		value = value.NewMap(key, value)
	}
	return value
}

// fraction returns a default_value.
func fraction(at *source.Node, numerator int64) source.Node {
	return at.NewMap("default_value", at.NewInt("numerator", numerator))
}

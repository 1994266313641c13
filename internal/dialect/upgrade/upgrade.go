// Package upgrade rewrites the tree of a v2 route table into v3, keeping its
// behaviour and its positions. The v1 and v2 front ends share it.
package upgrade

import (
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/dialect/modernize"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

type upgrader struct {
	*rewrite.Rewriter
	era   Era
	steps rewrite.Steps
	// gaps are the findings that cost a route its place in lossy output.
	gaps []gap
}

// gap is something that has no v3 form, and the route that held it, if any.
type gap struct {
	route   *source.Node
	finding ir.Diagnostic
}

// FromV2 fills t from a tree in the shape of v2, which it rewrites in place.
func FromV2(t *ir.Table, doc source.Doc, era Era) {
	u := &upgrader{Rewriter: rewrite.New(t, doc), era: era}
	u.steps = u.legacySteps()
	u.domains(doc.Root)
	u.Walk(doc.Root, types.V2Table().Descriptor(), u.steps)
	modernize.Decode(u.Rewriter)
	u.reportGaps()
	u.filterRenames()
}

// Part rewrites a message of v2 that is used outside of tables too, such as a header matcher, for the
// rewriter of what holds it.
func Part(r *rewrite.Rewriter, n *source.Node, md protoreflect.MessageDescriptor, era Era) {
	u := &upgrader{Rewriter: r, era: era}
	u.steps = u.legacySteps()
	u.Walk(n, md, u.steps)
	for _, g := range u.gaps {
		r.Table.Diagnostics = append(r.Table.Diagnostics, g.finding)
	}
}

// reportGaps adds each gap to the decoded table, with its route as the subject.
func (u *upgrader) reportGaps() {
	if len(u.gaps) == 0 {
		return
	}
	routes := map[*source.Node]*routev3.Route{}
	for route, r := range origin.Each[*routev3.Route](origin.Of(u.Table)) {
		routes[r.Node] = route
	}
	for _, g := range u.gaps {
		if route, ok := routes[g.route]; ok {
			g.finding.Subject = route
		}
		u.Table.Diagnostics = append(u.Table.Diagnostics, g.finding)
	}
}

// refuse reports what the table's own Envoy refused.
func (u *upgrader) refuse(n *source.Node, rule, message, help string) *ir.Diagnostic {
	found := u.File.Finding(n.Whole(), ir.Error, rule, message, help)
	u.Table.Diagnostics = append(u.Table.Diagnostics, found)
	return &u.Table.Diagnostics[len(u.Table.Diagnostics)-1]
}

// warn reports what did not work as it appears to, in the table's own Envoy.
func (u *upgrader) warn(n *source.Node, rule, message, help string) {
	found := u.File.Finding(n.Whole(), ir.Warning, rule, message, help)
	u.Table.Diagnostics = append(u.Table.Diagnostics, found)
}

// lose reports that n has no v3 form. The caller takes n out of the tree, and
// lossy output leaves out the route that held it as well.
func (u *upgrader) lose(n *source.Node, message, help string) {
	found := u.File.Finding(n.Whole(), ir.Error, "", message, help)
	u.gaps = append(u.gaps, gap{route: u.Route, finding: findings.AsNoV3Form(found)})
}

// rename moves a member to a new key.
func rename(n *source.Node, from, to string) {
	if member := n.Member(from); member != nil {
		member.Key = to
	}
}

// fraction returns a default_value.
func fraction(at *source.Node, numerator int64) source.Node {
	return at.NewMap("default_value", at.NewInt("numerator", numerator))
}

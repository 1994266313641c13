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

// firstOfGroup reports whether f is the first member of its oneof that was written.
// If it is not, that is an error.
func (d *decoder) firstOfGroup(r *origin.Record, n *source.Node, f *plan.Field, given []*plan.Field) bool {
	i := slices.IndexFunc(given, func(g *plan.Field) bool {
		return g != nil && g.Group == f.Group && g.Name != retiredName
	})
	if i < 0 {
		return true
	}
	at := r.At().To(n)
	first := r.At().Field(given[i].Name)
	help := "keep one of " + phrase.Or(members(f.Group))
	if given[i] == f {
		d.report(at.Key(), ruleid.ExactlyOneOf, at.Name()+" is set twice", help)
		return false
	}
	message := fmt.Sprintf("%s and %s cannot be set together", first.Name(), at.Name())
	found := d.report(at.Key(), ruleid.ExactlyOneOf, message, help)
	found.Related = []ir.Related{first.Key().Related(first.Name() + " is set here")}
	if d.readerOf(r) == source.Istio {
		found.Severity = ir.Warning
		found.Message += ", so Istio drops one"
	}
	return false
}

// members returns the names in a oneof that are not deprecated.
func members(group protoreflect.OneofDescriptor) []string {
	var names []string
	owner, _ := group.Parent().(protoreflect.MessageDescriptor)
	for _, f := range plan.Of(owner).Fields {
		if f.Group == group && !f.Deprecated {
			names = append(names, f.Name)
		}
	}
	return names
}

// missing reports the required fields and oneofs that are not among those given.
func (d *decoder) missing(r *origin.Record, p *plan.Message, given []*plan.Field) {
	for _, f := range p.Required {
		if !slices.Contains(given, f) {
			d.violate(r.At().Key(), ruleid.MissingField, r.Noun()+" needs "+f.Name, "add "+f.Name)
		}
	}
	for _, group := range p.Groups {
		isMember := func(f *plan.Field) bool { return f != nil && f.Group == group }
		if slices.ContainsFunc(given, isMember) {
			continue
		}
		choices := phrase.Or(members(group))
		if group.Fields().Len() == 1 {
			d.violate(r.At().Key(), ruleid.MissingField, r.Noun()+" needs "+choices, "")
		} else {
			d.violate(r.At().Key(), ruleid.ExactlyOneOf, r.Noun()+" needs one of "+choices, "")
		}
	}
}

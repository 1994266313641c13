package compile

import (
	"slices"
	"strconv"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

func (e *emitter) writesYAML() bool { return e.Format != JSON && e.Format != Protobuf }

// checkWritable reports what the chosen format cannot hold.
func (e *emitter) checkWritable(tree *source.Node, file *source.File) {
	tree.Walk(func(n *source.Node) bool {
		if e.Format == Protobuf {
			return e.checkBinary(n, file)
		}
		e.checkText(n, file)
		return true
	})
}

// checkBinary checks one node for protobuf binary, and reports whether to look inside it.
func (e *emitter) checkBinary(n *source.Node, file *source.File) bool {
	refuse := func(at *source.Node, rule, what, help string) {
		message := what + " cannot be written as protobuf binary"
		e.findings = append(e.findings, file.Finding(at.Whole(), ir.Error, rule, message, help))
	}
	const fillIn = "fill it in first, or use YAML or JSON"
	switch {
	case n.Has(source.Unnamed) && file.IsRedacted && !file.HasPlaceholder(n.Key):
		refuse(n, ruleid.UnknownField, "a field that routec does not know", "use YAML or JSON")
		return false
	case n.Has(source.Unnamed):
		refuse(n, ruleid.UnknownField, "a placeholder for a field's name", fillIn)
		return false
	case n.Has(source.Untyped) && n.Kind == source.Map:
		// The error replaces lint's note, which says that the type is carried over.
		e.findings = slices.DeleteFunc(e.findings, func(d ir.Diagnostic) bool {
			return d.Rule == ruleid.UnknownType && d.Severity == ir.Note
		})
		url := n.Member("@type")
		refuse(url, ruleid.UnknownType, "the type "+url.Text+" is not known, so it", "use YAML or JSON")
		return false
	case n.Has(source.Untyped) && n.Kind != source.Number:
		refuse(n, ruleid.WrongType, "a placeholder that stands for "+n.Key, fillIn)
	}
	return true
}

// checkText checks one node for YAML or JSON.
func (e *emitter) checkText(n *source.Node, file *source.File) {
	report := func(severity ir.Severity, rule, message, help string) {
		e.findings = append(e.findings, file.Finding(n.Whole(), severity, rule, message, help))
	}
	switch {
	case n.Member(plan.BytesKey) != nil:
		message := "the type " + n.Member("@type").Text + " is not known, so its bytes cannot be written as text"
		report(ir.Error, ruleid.UnknownType, message, "use --format pb")
	case e.writesYAML() && isNumberThatYAMLLoses(n):
		message := "Envoy's YAML reader will read the number " + n.Text + " as a string"
		report(ir.Warning, ruleid.BehaviourChange, message, "use --format json to keep it a number")
	}
}

// isNumberThatYAMLLoses reports whether Envoy's YAML reader would turn a node into a
// string: it knows only integers of 32 bits.
func isNumberThatYAMLLoses(n *source.Node) bool {
	if n.Kind != source.Number || !n.Has(source.Untyped) {
		return false
	}
	_, err := strconv.ParseInt(n.Text, 10, 32)
	return err != nil
}

func hasNumberThatYAMLLoses(tree *source.Node) bool {
	return tree.Holds(isNumberThatYAMLLoses)
}

package decode

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Istio and Envoy Gateway read a patch with Go's decoders, which refuse the loose spellings that
// Envoy takes. The checks here report those, and the value is then read as Envoy would read it.

// readerOf returns the program that decodes a message. A control plane leaves a TypedStruct to Envoy.
func (d *decoder) readerOf(r *origin.Record) source.Reader {
	if !d.doc.Reader.IsControlPlane() {
		return d.doc.Reader
	}
	for outer := r.Parent; outer != nil; outer = outer.Parent {
		if outer.Msg.ProtoReflect().Descriptor().Name() == "TypedStruct" {
			return source.Envoy
		}
	}
	return d.doc.Reader
}

func (d *decoder) isStrict(r *origin.Record) bool { return d.readerOf(r).IsControlPlane() }

// takesGoDuration reports whether a value is read as Go reads a duration. Istio takes any unit.
// Envoy Gateway takes only seconds, but also in such a form as .5s.
func (d *decoder) takesGoDuration(r *origin.Record, n *source.Node) bool {
	isInSeconds := strings.TrimLeft(n.Text, "+-.0123456789") == "s"
	return n.Kind == source.String && (d.readerOf(r) == source.Istio || d.isStrict(r) && isInSeconds)
}

// asKubernetesReads makes a number of a value such as 1_000 in a patch. To Envoy, that is text.
func (d *decoder) asKubernetesReads(n *source.Node) *source.Node {
	if !d.doc.Reader.IsControlPlane() || n.Kind != source.String || !n.Has(source.Plain) {
		return n
	}
	value, err := strconv.ParseInt(n.Text, 0, 64)
	if err != nil {
		return n
	}
	number := *n
	number.Kind = source.Number
	number.Text = strconv.FormatInt(value, 10)
	return &number
}

// refuseForm reports a spelling, and returns the finding so that the caller can add to it.
func (d *decoder) refuseForm(at origin.Place, f *plan.Field, what, help string) *ir.Diagnostic {
	message := fmt.Sprintf("%s refuses %s for %s, though Envoy would take it", d.doc.Reader, what, f.Name)
	found := at.Value().Finding(ir.Error, ruleid.WrongType, message, help)
	found.Repaired = true
	d.findings = append(d.findings, found)
	return &d.findings[len(d.findings)-1]
}

// respell is refuseForm for a scalar that has one right spelling.
func (d *decoder) respell(at origin.Place, f *plan.Field, what, right string) {
	d.refuseForm(at, f, what, "write "+right).Fix = at.Value().Fix(right)
}

func (d *decoder) checkListForm(r *origin.Record, f *plan.Field, n *source.Node) {
	if !d.isStrict(r) || d.doc.File.HasPlaceholder(n.Text) {
		return
	}
	holds := func(kind source.Kind) bool {
		return slices.ContainsFunc(n.Children, func(item source.Node) bool { return item.Kind == kind })
	}
	at := r.At().To(n)
	switch {
	case n.Kind != source.List:
		d.refuseForm(at, f, "one value in place of a list", "make it a list of one")
	case holds(source.List):
		d.refuseForm(at, f, "a list inside a list", "join the lists")
	case holds(source.Null) && d.doc.Reader == source.EnvoyGateway:
		d.refuseForm(at, f, "an empty item", "remove it")
	}
}

// refuseWrittenOut reports a duration or a wrapper that is written as an object.
func (d *decoder) refuseWrittenOut(r *origin.Record, f *plan.Field, n *source.Node) {
	help := "write the value alone"
	if f.Shape == plan.Duration {
		help = "write it as 30s or 0.25s"
	}
	if d.isStrict(r) {
		d.refuseForm(r.At().To(n), f, "an object", help)
	}
}

// yamlNumber matches the numbers that Envoy's YAML reader takes for text, and Kubernetes' does not.
var yamlNumber = lazy.Regexp(`^[-+]?(\.\d+|\d+(\.\d*)?)([eE][-+]?\d+)?$`)

// checkScalarForm is for a value that Envoy would take, and read as v.
func (d *decoder) checkScalarForm(
	r *origin.Record, f *plan.Field, fd protoreflect.FieldDescriptor, n *source.Node, v protoreflect.Value,
) {
	if n.Kind != source.String || !d.isStrict(r) || d.doc.File.HasPlaceholder(n.Text) {
		return
	}
	at := r.At().To(n)
	switch fd.Kind() {
	case protoreflect.BoolKind:
		d.respell(at, f, "a string", strconv.FormatBool(v.Bool()))
	case protoreflect.EnumKind:
		d.checkEnumForm(at, f, fd.Enum().Values(), v.Enum())
	case protoreflect.StringKind:
		if n.Has(source.Plain) && yamlNumber().MatchString(n.Text) {
			d.respell(at, f, "a number", strconv.Quote(at.Raw()))
		}
	case protoreflect.BytesKind:
		if _, err := base64.StdEncoding.DecodeString(n.Text); err != nil && d.doc.Reader == source.Istio {
			d.refuseForm(at, f, "this form of base64", "write it with + and /, and pad it with =")
		}
	}
}

func (d *decoder) checkEnumForm(
	at origin.Place, f *plan.Field, values protoreflect.EnumValueDescriptors, number protoreflect.EnumNumber,
) {
	if values.ByName(protoreflect.Name(at.Node.Text)) != nil {
		return
	}
	right := fmt.Sprint(number)
	if value := values.ByNumber(number); value != nil {
		right = string(value.Name())
	}
	d.respell(at, f, phrase.Quote(at.Node.Text), right)
}

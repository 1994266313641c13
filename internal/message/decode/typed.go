package decode

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// typed fills an Any. One of an unknown type gets its URL only, and its text is
// carried to the output from the tree.
func (d *decoder) typed(r *origin.Record, m protoreflect.Message) {
	if a, ok := r.Msg.(*anypb.Any); ok {
		d.index.Anys[a] = r
	}
	// In JSON, what a repeated key does depends on its field, which the payload's type tells.
	if d.doc.Syntax == source.YAML || types.Find(r.Node.Member("@type").Str()) == nil {
		r.Node = d.resolveKeys(r, r.Node, nil)
	}
	url := r.Node.Member("@type")
	switch {
	case len(r.Node.Children) == 0:
		return
	case url == nil && d.doc.Syntax == source.ProtoText:
		d.object(r, m, plan.Of(m.Descriptor()))
		return
	case url == nil:
		help := `add "@type": type.googleapis.com/ and the message's full name`
		d.report(r.At().Key(), ruleid.MissingField, r.Noun()+` needs "@type"`, help)
		return
	case strings.IndexByte(url.Text, '/') < 1 && !d.doc.File.HasPlaceholder(url.Text):
		help := "write type.googleapis.com/ and the message's full name"
		d.report(r.At().To(url).Value(), ruleid.InvalidValue, `"@type" must be a type URL`, help)
		return
	}
	fields := m.Descriptor().Fields()
	m.Set(fields.ByName("type_url"), protoreflect.ValueOfString(url.Text))
	// A TypedStruct has its real type in its content.
	if d.part != nil && d.part.TypesOnly && !strings.HasSuffix(url.Text, ".TypedStruct") {
		return
	}
	m.Set(fields.ByName("value"), protoreflect.ValueOfBytes(d.payload(r, url.Text)))
}

// payload decodes the content of an Any and returns it in binary form.
func (d *decoder) payload(r *origin.Record, url string) []byte {
	kind := types.Find(url)
	if kind == nil {
		d.index.Partial = true
		data, _ := parseBytes(r.Node.Member(plan.BytesKey).Str(), source.Built) // Only binary input has any.
		return data
	}
	body := *r.Node
	body.Children = slices.DeleteFunc(slices.Clone(body.Children), func(n source.Node) bool {
		return n.Key == "@type"
	})
	if len(body.Children) < len(r.Node.Children)-1 {
		at := r.At().To(r.Node.Member("@type")).Key()
		d.report(at, ruleid.ExactlyOneOf, `"@type" is set twice`, "keep one")
	}
	m := kind.New()
	r.Payload = d.record(m.Interface(), &body, r, "", origin.NoItem)
	d.contents(r.Payload, m)
	data, err := proto.MarshalOptions{Deterministic: true}.Marshal(m.Interface())
	if err != nil {
		d.report(r.At().Key(), ruleid.InvalidValue, r.Noun()+" cannot be encoded: "+err.Error(), "")
	}
	return data
}

// contents fills m, the content of an Any.
func (d *decoder) contents(r *origin.Record, m protoreflect.Message) {
	// In JSON and YAML, protobuf's own types are under "value", in their special spelling.
	shape := plan.ShapeOf(m.Descriptor())
	value := r.Node.Member("value")
	hasOnlyValue := value != nil && len(r.Node.Children) == 1
	if shape != plan.Object && hasOnlyValue && d.doc.Syntax != source.ProtoText {
		d.message(r, &plan.Field{Name: "value", Shape: shape}, origin.NoItem, value, m)
		return
	}
	d.object(r, m, plan.Of(m.Descriptor()))
	if m.Descriptor().Name() == "TypedStruct" {
		d.typedStruct(r)
	}
}

// typedStruct reads a config that is written as a Struct. Envoy reads it as its type.
func (d *decoder) typedStruct(r *origin.Record) {
	kind := types.Find(r.Node.Get("type_url").Str())
	value := r.Node.Get("value")
	if value == nil {
		value = new(r.Node.NewMap("value"))
	}
	if kind != nil && value.Is(source.Map) && d.doc.Syntax != source.ProtoText {
		inner := kind.New()
		r.Payload = d.record(inner.Interface(), value, r, "", origin.NoItem)
		d.object(r.Payload, inner, plan.Of(inner.Descriptor()))
	}
}

package decode

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/source"
)

// wellKnown fills one of protobuf's own types, which have special spellings.
func (d *decoder) wellKnown(r *origin.Record, f *plan.Field, n *source.Node, m protoreflect.Message) bool {
	p := plan.Of(m.Descriptor())
	switch {
	case f.Shape == plan.FreeForm && d.doc.Syntax != source.ProtoText:
		return d.freeForm(r, n, m)
	case n.Kind == source.Map:
		// Envoy also takes these types written out, as in {seconds: 30}.
		d.refuseWrittenOut(r, f, n)
		d.object(d.record(m.Interface(), n, r, f.Name, origin.NoItem), m, p)
	case f.Shape == plan.Wrapper:
		v, ok := d.scalar(r, f, p.Fields[0].Desc, n)
		m.Set(p.Fields[0].Desc, v)
		return ok
	case f.Shape == plan.Duration:
		if !d.duration(r, f, n, m) {
			return false
		}
	default:
		err := protojson.Unmarshal([]byte(strconv.Quote(n.Text)), m.Interface())
		if err != nil {
			message := fmt.Sprintf("%s must be a %s", d.name(f, n), m.Descriptor().Name())
			d.report(r.At().To(n).Value(), ruleid.WrongType, message, "")
			return false
		}
	}
	if problem := checkWellKnown(f, m, p); problem != "" {
		d.violate(r.At().To(n).Value(), ruleid.InvalidValue, d.name(f, n)+" "+problem, "")
	}
	return true
}

const (
	maxNanos = 999_999_999
	// maxSeconds is the longest duration that Envoy can count in nanoseconds.
	maxSeconds = (math.MaxInt64 - maxNanos) / 1_000_000_000
)

func checkWellKnown(f *plan.Field, m protoreflect.Message, p *plan.Message) string {
	if f.Shape == plan.Wrapper {
		return f.ElemRules().Check(m.Get(p.Fields[0].Desc))
	}
	if f.Shape != plan.Duration {
		return ""
	}
	seconds := m.Get(p.ByKey["seconds"].Desc).Int()
	nanos := m.Get(p.ByKey["nanos"].Desc).Int()
	switch {
	case seconds < 0 || nanos < 0:
		return "must not be negative"
	case seconds > maxSeconds || nanos > maxNanos:
		return "is longer than the longest duration that Envoy allows"
	}
	return f.ElemRules().Check(protoreflect.ValueOfMessage(m))
}

var durationForm = lazy.Regexp(`^(-?)([0-9]{1,18})(?:\.([0-9]{1,9}))?s$`)

func (d *decoder) duration(r *origin.Record, f *plan.Field, n *source.Node, m protoreflect.Message) bool {
	parts := durationForm().FindStringSubmatch(n.Text)
	if parts == nil && d.takesGoDuration(r, n) {
		if value, err := time.ParseDuration(n.Text); err == nil {
			parts = durationForm().FindStringSubmatch(encode.Duration(durationpb.New(value)))
		}
	}
	if parts == nil {
		d.badDuration(r.At().To(n).Value(), d.name(f, n))
		return false
	}
	sign, whole, fraction := parts[1], parts[2], parts[3]
	nineDigits := (fraction + "000000000")[:9]
	// The pattern admits only digits that fit.
	seconds, _ := strconv.ParseInt(sign+whole, 10, 64)
	nanos, _ := strconv.ParseInt(sign+nineDigits, 10, 32)
	fields := m.Descriptor().Fields()
	m.Set(fields.ByName("seconds"), protoreflect.ValueOfInt64(seconds))
	m.Set(fields.ByName("nanos"), protoreflect.ValueOfInt32(int32(nanos)))
	return true
}

func (d *decoder) badDuration(at origin.Place, name string) {
	if d.skipPlaceholder(at) {
		return
	}
	message := name + " " + mustBe("a duration in seconds", at.Node, false)
	found := d.report(at, ruleid.WrongType, message, "write it as 30s or 0.25s")
	meant, err := time.ParseDuration(at.Node.Text)
	if err != nil || meant < 0 {
		return
	}
	seconds := encode.Duration(durationpb.New(meant))
	found.Help = "write " + seconds
	if at.Node.Kind == source.String || d.doc.Syntax == source.YAML {
		found.Fix = at.Fix(strings.Replace(at.Raw(), at.Node.Text, seconds, 1))
	}
}

// freeForm fills a Struct, a ListValue or a Value.
func (d *decoder) freeForm(r *origin.Record, n *source.Node, m protoreflect.Message) bool {
	value := d.value(r, n)
	name := m.Descriptor().Name()
	switch {
	case name == "Value":
		proto.Merge(m.Interface(), value)
	case n.Kind == source.Null:
		return true
	case name == "Struct" && n.Kind == source.Map:
		proto.Merge(m.Interface(), value.GetStructValue())
	case name == "ListValue" && n.Kind == source.List:
		proto.Merge(m.Interface(), value.GetListValue())
	case name == "Struct":
		d.wrongType(r.At().To(n), source.Map)
		return false
	default:
		d.wrongType(r.At().To(n), source.List)
		return false
	}
	return true
}

func (d *decoder) value(r *origin.Record, n *source.Node) *structpb.Value {
	switch n.Kind {
	case source.Bool:
		return structpb.NewBoolValue(n.True())
	case source.Number:
		v, err := strconv.ParseFloat(n.Text, 64)
		if err != nil {
			d.report(r.At().To(n).Value(), ruleid.InvalidValue, "this number is too large", "put it in quotes")
		}
		return structpb.NewNumberValue(v)
	case source.String:
		return structpb.NewStringValue(strings.ToValidUTF8(n.Text, "\uFFFD"))
	case source.List:
		list := &structpb.ListValue{}
		for i := range n.Children {
			list.Values = append(list.Values, d.value(r, &n.Children[i]))
		}
		return structpb.NewListValue(list)
	case source.Map:
		object := &structpb.Struct{Fields: map[string]*structpb.Value{}}
		for i := range n.Children {
			object.Fields[n.Children[i].Key] = d.value(r, &n.Children[i])
		}
		return structpb.NewStructValue(object)
	default:
		return structpb.NewNullValue()
	}
}

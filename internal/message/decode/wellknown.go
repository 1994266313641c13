package decode

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
)

// wellKnown fills one of protobuf's own types, which have special spellings.
func (d *decoder) wellKnown(r *origin.Record, f *field, n *source.Node, m protoreflect.Message) bool {
	p := planOf(m.Descriptor())
	switch {
	case f.shape == anything && d.doc.Syntax != source.ProtoText:
		return d.anything(r, n, m)
	case n.Kind == source.Map:
		// Envoy also takes these types written out, as in {seconds: 30}.
		d.object(d.record(m.Interface(), n, r, f.name, -1), m, p)
	case f.shape == wrapper:
		v, ok := d.scalar(r, f, p.fields[0].desc, n)
		m.Set(p.fields[0].desc, v)
		return ok
	case f.shape == duration:
		if !d.duration(r, f, n, m) {
			return false
		}
	case protojson.Unmarshal([]byte(strconv.Quote(n.Text)), m.Interface()) != nil:
		d.report(r.At().To(n).Value(), ruleid.WrongType, fmt.Sprintf("%s must be a %s", d.name(f, n), m.Descriptor().Name()), "")
		return false
	}
	if problem := checkWellKnown(f, m, p); problem != "" {
		d.violate(r.At().To(n).Value(), ruleid.InvalidValue, d.name(f, n)+" "+problem, "")
	}
	return true
}

// longestDuration is the most seconds that Envoy can count in nanoseconds.
const longestDuration = (math.MaxInt64 - 999_999_999) / 1_000_000_000

func checkWellKnown(f *field, m protoreflect.Message, p *plan) string {
	if f.shape == wrapper {
		return f.elemRules().Check(m.Get(p.fields[0].desc))
	} else if f.shape != duration {
		return ""
	}
	switch seconds, nanos := m.Get(p.fields[0].desc).Int(), m.Get(p.fields[1].desc).Int(); {
	case seconds < 0 || nanos < 0:
		return "must not be negative"
	case seconds > longestDuration || nanos > 999_999_999:
		return "is longer than Envoy can count"
	}
	return f.elemRules().Check(protoreflect.ValueOfMessage(m))
}

var durationForm = regexp.MustCompile(`^(-?)([0-9]{1,18})(?:\.([0-9]{1,9}))?s$`)

func (d *decoder) duration(r *origin.Record, f *field, n *source.Node, m protoreflect.Message) bool {
	parts := durationForm.FindStringSubmatch(n.Text)
	if parts == nil {
		d.badDuration(r.At().To(n).Value(), d.name(f, n))
		return false
	}
	// The pattern admits only digits that fit.
	seconds, _ := strconv.ParseInt(parts[1]+parts[2], 10, 64)
	nanos, _ := strconv.ParseInt(parts[1]+(parts[3] + "000000000")[:9], 10, 32)
	fields := m.Descriptor().Fields()
	m.Set(fields.Get(0), protoreflect.ValueOfInt64(seconds))
	m.Set(fields.Get(1), protoreflect.ValueOfInt32(int32(nanos)))
	return true
}

func (d *decoder) badDuration(at origin.Place, name string) {
	if d.deferred(at) {
		return
	}
	found := d.report(at, ruleid.WrongType, name+" "+mustBe("a duration in seconds", at.Node, false), "write it as 30s or 0.25s")
	meant, err := time.ParseDuration(at.Node.Text)
	if err != nil || meant < 0 {
		return
	}
	seconds := FormatDuration(durationpb.New(meant))
	found.Help = "write " + seconds
	if at.Node.Kind == source.String || d.doc.Syntax == source.YAML {
		found.Fix = at.Fix(strings.Replace(at.Raw(), at.Node.Text, seconds, 1))
	}
}

// FormatDuration writes a duration in Envoy's form, with no needless zeros.
func FormatDuration(d *durationpb.Duration) string {
	seconds, nanos, sign := d.GetSeconds(), d.GetNanos(), ""
	if seconds < 0 || nanos < 0 {
		seconds, nanos, sign = -seconds, -nanos, "-"
	}
	fraction := strings.TrimRight(fmt.Sprintf(".%09d", nanos), "0")
	return sign + strconv.FormatInt(seconds, 10) + strings.TrimSuffix(fraction, ".") + "s"
}

func (d *decoder) anything(r *origin.Record, n *source.Node, m protoreflect.Message) bool {
	value := d.value(r, n)
	var filled proto.Message = value
	switch name := m.Descriptor().Name(); {
	case name == "Value":
	case n.Kind == source.Null:
		return true
	case name == "Struct" && n.Kind == source.Map:
		filled = value.GetStructValue()
	case name == "ListValue" && n.Kind == source.List:
		filled = value.GetListValue()
	default:
		d.wrongType(r.At().To(n), map[protoreflect.Name]source.Kind{"Struct": source.Map, "ListValue": source.List}[name])
		return false
	}
	proto.Merge(m.Interface(), filled)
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

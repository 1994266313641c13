package encode

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/source"
)

func scalarNode(fd protoreflect.FieldDescriptor, v protoreflect.Value, from *source.Node) source.Node {
	switch fd.Kind() {
	case protoreflect.StringKind:
		return from.NewString("", v.String())
	case protoreflect.BoolKind:
		return from.NewBool("", v.Bool())
	case protoreflect.BytesKind:
		return from.NewString("", base64.StdEncoding.EncodeToString(v.Bytes()))
	case protoreflect.EnumKind:
		if value := fd.Enum().Values().ByNumber(v.Enum()); value != nil {
			return from.NewString("", string(value.Name()))
		}
		return from.NewInt("", int64(v.Enum()))
	case protoreflect.FloatKind:
		return floatNode(v.Float(), 32, from)
	case protoreflect.DoubleKind:
		return floatNode(v.Float(), 64, from)
	default:
		// JSON numbers are doubles, so a long integer must be a string.
		const maxExactDigits = 15
		n := from.NewString("", v.String())
		if len(n.Text) <= maxExactDigits {
			n.Kind = source.Number
		}
		return n
	}
}

func floatNode(v float64, bits int, from *source.Node) source.Node {
	switch {
	case math.IsInf(v, 1):
		return from.NewString("", "Infinity")
	case math.IsInf(v, -1):
		return from.NewString("", "-Infinity")
	case math.IsNaN(v):
		return from.NewString("", "NaN")
	}
	n := from.NewString("", strconv.FormatFloat(v, 'f', -1, bits))
	n.Kind = source.Number
	return n
}

// wellKnownNode writes one of protobuf's own types, which have special spellings.
func wellKnownNode(m protoreflect.Message, from *source.Node) source.Node {
	fields := m.Descriptor().Fields()
	switch plan.ShapeOf(m.Descriptor()) {
	case plan.Wrapper:
		value := fields.ByName("value")
		return scalarNode(value, m.Get(value), from)
	case plan.Duration:
		return from.NewString("", Duration(&durationpb.Duration{
			Seconds: m.Get(fields.ByName("seconds")).Int(),
			Nanos:   int32(m.Get(fields.ByName("nanos")).Int()),
		}))
	case plan.FreeForm:
		return valueNode(asValue(m), from)
	default:
		return from.NewString("", strings.Trim(protojson.Format(m.Interface()), `"`))
	}
}

// Duration writes a duration in Envoy's form, with no needless zeros.
func Duration(d *durationpb.Duration) string {
	seconds := d.GetSeconds()
	nanos := d.GetNanos()
	sign := ""
	if seconds < 0 || nanos < 0 {
		seconds = -seconds
		nanos = -nanos
		sign = "-"
	}
	fraction := strings.TrimRight(fmt.Sprintf(".%09d", nanos), "0")
	return sign + strconv.FormatInt(seconds, 10) + strings.TrimSuffix(fraction, ".") + "s"
}

// asValue copies a Struct, a ListValue or a Value, which may be a dynamic message.
func asValue(m protoreflect.Message) *structpb.Value {
	switch m.Descriptor().Name() {
	case "Value":
		value := &structpb.Value{}
		proto.Merge(value, m.Interface())
		return value
	case "ListValue":
		list := &structpb.ListValue{}
		proto.Merge(list, m.Interface())
		return structpb.NewListValue(list)
	default:
		fields := &structpb.Struct{}
		proto.Merge(fields, m.Interface())
		return structpb.NewStructValue(fields)
	}
}

func valueNode(v *structpb.Value, from *source.Node) source.Node {
	switch kind := v.GetKind().(type) {
	case *structpb.Value_BoolValue:
		return from.NewBool("", kind.BoolValue)
	case *structpb.Value_NumberValue:
		n := floatNode(kind.NumberValue, 64, from)
		return n.With(source.Untyped)
	case *structpb.Value_StringValue:
		return from.NewString("", kind.StringValue)
	case *structpb.Value_ListValue:
		list := from.NewList("")
		for _, item := range kind.ListValue.GetValues() {
			list.Children = append(list.Children, valueNode(item, from))
		}
		return list
	case *structpb.Value_StructValue:
		return structNode(kind.StructValue.GetFields(), from)
	}
	return source.Node{Kind: source.Null, Span: from.Span}
}

func structNode(fields map[string]*structpb.Value, from *source.Node) source.Node {
	written := map[string]*source.Node{}
	for i, member := range from.Members() {
		written[member.Key] = &from.Children[i]
	}
	n := from.NewMap("")
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		member := valueNode(fields[key], cmp.Or(written[key], from))
		n.Children = append(n.Children, member.As(key))
	}
	return n
}

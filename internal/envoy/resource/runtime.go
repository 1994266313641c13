package resource

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
)

// Layer is one layer of the runtime.
type Layer struct {
	// Name is set for a layer that is a resource of RTDS.
	Name   string
	Values *structpb.Struct
	// RTDS is set for a bootstrap's layer that is fetched.
	RTDS *Fetch
}

func layerOf(config *bootstrapv3.RuntimeLayer, at origin.Place) Layer {
	rtds := config.GetRtdsLayer()
	if rtds == nil {
		return Layer{Values: config.GetStaticLayer()}
	}
	return Layer{RTDS: &Fetch{
		Name: rtds.GetName(),
		At:   at.Field("rtds_layer", "name").Value(),
		From: sourceOf(rtds.GetRtdsConfig(), at.Field("rtds_layer", "rtds_config")),
	}}
}

// ReadLayer decodes a resource of RTDS. Its own type is not linked, since that imports gRPC.
func ReadLayer(doc source.Doc) Layer {
	layer := layerFrom(doc, doc.Root.Get("layer"))
	layer.Name = doc.Root.Get("name").Str()
	return layer
}

// layerFrom decodes some values as a bootstrap's static layer. They may be nil.
func layerFrom(doc source.Doc, values *source.Node) Layer {
	if values == nil {
		return Layer{}
	}
	tree := values.NewMap("", values.As("static_layer"))
	return Layer{Values: read(doc.At(&tree), &bootstrapv3.RuntimeLayer{}).Config.GetStaticLayer()}
}

// AddTo writes the layer's values into a runtime, in the form that ir.Surroundings has.
// Nested keys join with dots.
func (l Layer) AddTo(runtime map[string]string) { addValues(runtime, "", l.Values) }

func addValues(runtime map[string]string, prefix string, values *structpb.Struct) {
	for key, value := range values.GetFields() {
		if nested := value.GetStructValue(); nested != nil && !isFraction(nested) {
			addValues(runtime, prefix+key+".", nested)
		} else {
			runtime[prefix+key] = runtimeText(value)
		}
	}
}

// isFraction reports whether Envoy takes an object for one value, and not for nested keys.
func isFraction(object *structpb.Struct) bool {
	fields := object.GetFields()
	return len(fields) == 0 || fields["numerator"] != nil || fields["denominator"] != nil
}

// runtimeText returns "" for a value that Envoy cannot use. That still hides the value of
// an earlier layer, so the default applies.
func runtimeText(value *structpb.Value) string {
	switch kind := value.GetKind().(type) {
	case *structpb.Value_BoolValue:
		return strconv.FormatBool(kind.BoolValue)
	case *structpb.Value_NumberValue:
		return numberText(kind.NumberValue)
	case *structpb.Value_StringValue:
		return stringText(kind.StringValue)
	case *structpb.Value_StructValue:
		return fractionText(kind.StructValue)
	}
	return ""
}

func numberText(number float64) string {
	if math.IsNaN(number) || math.Abs(number) > math.MaxUint64 {
		return ""
	}
	return strconv.FormatFloat(number, 'f', -1, 64)
}

// stringText reads a string as Envoy does: as a number if it is one, and never as a
// boolean or a fraction.
func stringText(text string) string {
	digits := strings.ToLower(strings.TrimSpace(text))
	// ParseFloat reads hexadecimal only with an exponent.
	if strings.Contains(digits, "0x") && !strings.Contains(digits, "p") {
		digits += "p0"
	}
	number, err := strconv.ParseFloat(digits, 64)
	switch {
	case err == nil && !strings.Contains(digits, "_"):
		return numberText(number)
	case err == nil, text == "true", text == "false", strings.Contains(text, "/"):
		return ""
	}
	return text
}

// denominators has the only spellings that the runtime takes. Elsewhere, Envoy also
// takes numbers and lower case.
var denominators = map[string]int{"HUNDRED": 100, "TEN_THOUSAND": 10_000, "MILLION": 1_000_000}

func fractionText(fraction *structpb.Struct) string {
	var numerator uint32
	denominator := denominators["HUNDRED"]
	for key, value := range fraction.GetFields() {
		switch key {
		case "numerator":
			// Envoy's conversion wraps around, and a numerator that is no number counts as 0.
			numerator = uint32(int64(value.GetNumberValue()))
		case "denominator":
			denominator = denominators[value.GetStringValue()]
		default:
			return ""
		}
	}
	if denominator == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", numerator, denominator)
}

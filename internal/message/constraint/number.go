package constraint

import (
	"strconv"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/phrase"
)

var comparisons = []struct {
	rule  protoreflect.Name
	words string
	holds func(value, bound float64) bool
}{
	{"const", "exactly", func(v, b float64) bool { return v == b }},
	{"gt", "more than", func(v, b float64) bool { return v > b }},
	{"gte", "at least", func(v, b float64) bool { return v >= b }},
	{"lt", "less than", func(v, b float64) bool { return v < b }},
	{"lte", "at most", func(v, b float64) bool { return v <= b }},
}

// numberChecks reads the rules of any numeric type or of a duration, which all
// use the same field names.
func numberChecks(rules protoreflect.Message) []check {
	fields := rules.Descriptor().Fields()
	skipZero := fields.ByName("ignore_empty") != nil && rules.Get(fields.ByName("ignore_empty")).Bool()
	var words []string
	var checks []check
	for _, c := range comparisons {
		if field := fields.ByName(c.rule); rules.Has(field) {
			bound, unit := number(rules.Get(field))
			words = append(words, c.words+" "+strconv.FormatFloat(bound, 'f', -1, 64)+unit)
			checks = append(checks, func(v protoreflect.Value) string {
				if value, _ := number(v); c.holds(value, bound) || skipZero && value == 0 {
					return ""
				}
				return "must be " + phrase.And(words)
			})
		}
	}
	return checks
}

func number(v protoreflect.Value) (value float64, unit string) {
	switch n := v.Interface().(type) {
	case int32, int64:
		return float64(v.Int()), ""
	case uint32, uint64:
		return float64(v.Uint()), ""
	case protoreflect.Message:
		fields := n.Descriptor().Fields()
		return float64(n.Get(fields.ByName("seconds")).Int()) + float64(n.Get(fields.ByName("nanos")).Int())/1e9, "s"
	}
	return v.Float(), ""
}

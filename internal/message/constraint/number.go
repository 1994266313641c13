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
	ignoreEmpty := fields.ByName("ignore_empty")
	skipZero := ignoreEmpty != nil && rules.Get(ignoreEmpty).Bool()
	// Whichever bound is broken, the message states all of them.
	var allBounds []string
	var checks []check
	for _, c := range comparisons {
		field := fields.ByName(c.rule)
		if !rules.Has(field) {
			continue
		}
		bound, unit := number(rules.Get(field))
		allBounds = append(allBounds, c.words+" "+strconv.FormatFloat(bound, 'f', -1, 64)+unit)
		checks = append(checks, func(v protoreflect.Value) string {
			value, _ := number(v)
			if c.holds(value, bound) || skipZero && value == 0 {
				return ""
			}
			return "must be " + phrase.And(allBounds)
		})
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
		seconds := n.Get(fields.ByName("seconds")).Int()
		nanos := n.Get(fields.ByName("nanos")).Int()
		return float64(seconds) + float64(nanos)/1e9, "s"
	}
	return v.Float(), ""
}

// Package constraint checks values against the validate.rules options in
// Envoy's protos. The generated Validate methods cannot serve: they know no
// positions, and their messages use Go's field names.
package constraint

import (
	"fmt"
	"slices"

	"github.com/envoyproxy/protoc-gen-validate/validate"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Rules are the constraints on one field. A nil Rules allows everything.
type Rules struct {
	// Required is set when a message must be present.
	Required bool
	// Skip is set when the message's own constraints do not apply.
	Skip   bool
	Unique bool
	// Items and Keys constrain the parts of a list or a map.
	Items, Keys *Rules

	minCount, maxCount uint64
	checks             []check
}

// check returns the rest of a sentence that starts with the field's name, or ""
// if the value is allowed.
type check func(protoreflect.Value) string

// For returns the rules of a field.
func For(field protoreflect.FieldDescriptor) *Rules {
	declared, _ := proto.GetExtension(field.Options(), validate.E_Rules).(*validate.FieldRules)
	if field.IsMap() {
		field = field.MapValue()
	}
	return build(declared, field.Enum())
}

// OneRequired reports whether one member of a group must be set.
func OneRequired(group protoreflect.OneofDescriptor) bool {
	required, _ := proto.GetExtension(group.Options(), validate.E_Required).(bool)
	return required
}

func build(declared *validate.FieldRules, enum protoreflect.EnumDescriptor) *Rules {
	if declared == nil {
		return nil
	}
	r := &Rules{Required: isRequired(declared), Skip: declared.GetMessage().GetSkip()}
	switch rules := declared.GetType().(type) {
	case nil, *validate.FieldRules_Any, *validate.FieldRules_Timestamp:
		return r
	case *validate.FieldRules_Repeated:
		r.minCount = rules.Repeated.GetMinItems()
		r.maxCount = rules.Repeated.GetMaxItems()
		r.Unique = rules.Repeated.GetUnique()
		r.Items = build(rules.Repeated.GetItems(), enum)
	case *validate.FieldRules_Map:
		r.minCount = rules.Map.GetMinPairs()
		r.maxCount = rules.Map.GetMaxPairs()
		r.Keys = build(rules.Map.GetKeys(), nil)
		r.Items = build(rules.Map.GetValues(), enum)
	case *validate.FieldRules_String_:
		r.checks = []check{stringCheck(rules.String_)}
	case *validate.FieldRules_Bytes:
		r.checks = []check{func(v protoreflect.Value) string {
			return length(len(v.Bytes()), rules.Bytes.GetMinLen(), rules.Bytes.GetMaxLen(), "bytes")
		}}
	case *validate.FieldRules_Bool:
		r.checks = []check{boolCheck(rules.Bool)}
	case *validate.FieldRules_Enum:
		r.checks = []check{enumCheck(rules.Enum, enum)}
	default:
		// What is left are the numeric types and durations.
		m := declared.ProtoReflect()
		chosen := m.WhichOneof(m.Descriptor().Oneofs().ByName("type"))
		r.checks = numberChecks(m.Get(chosen).Message())
	}
	return r
}

func isRequired(declared *validate.FieldRules) bool {
	return declared.GetMessage().GetRequired() ||
		declared.GetAny().GetRequired() ||
		declared.GetDuration().GetRequired()
}

func boolCheck(rules *validate.BoolRules) check {
	return func(v protoreflect.Value) string {
		if rules.Const == nil || v.Bool() == rules.GetConst() {
			return ""
		}
		return fmt.Sprintf("can only be %t", rules.GetConst())
	}
}

// unless returns problem, or "" if ok.
func unless(ok bool, problem string) string {
	if ok {
		return ""
	}
	return problem
}

// Check returns what is wrong with a scalar or a duration, as the rest of a
// sentence that starts with the field's name. It returns "" for a good value.
func (r *Rules) Check(v protoreflect.Value) string {
	if r == nil {
		return ""
	}
	for _, check := range r.checks {
		if problem := check(v); problem != "" {
			return problem
		}
	}
	return ""
}

// Demands reports whether leaving the field out breaks its rules.
func (r *Rules) Demands(field protoreflect.FieldDescriptor) bool {
	switch {
	case r == nil || field.ContainingOneof() != nil:
		return false
	case field.IsList() || field.IsMap():
		return r.CheckCount(0) != ""
	case field.Message() != nil:
		return r.Required
	}
	return r.Check(field.Default()) != ""
}

// CheckCount is Check for the length of a list or a map.
func (r *Rules) CheckCount(n int) string {
	if r == nil {
		return ""
	}
	return length(n, r.minCount, r.maxCount, "entries")
}

func length(n int, least, most uint64, unit string) string {
	switch {
	case n == 0 && least == 1:
		return "must not be empty"
	case uint64(n) < least:
		return fmt.Sprintf("must have at least %d %s", least, unit)
	case most > 0 && uint64(n) > most:
		return fmt.Sprintf("must have at most %d %s, not %d", most, unit, n)
	}
	return ""
}

func enumCheck(rules *validate.EnumRules, enum protoreflect.EnumDescriptor) check {
	return func(v protoreflect.Value) string {
		value := enum.Values().ByNumber(v.Enum())
		number := int32(v.Enum())
		if value == nil {
			return unless(!rules.GetDefinedOnly(), "has no value with that number")
		}
		isListed := len(rules.GetIn()) == 0 || slices.Contains(rules.GetIn(), number)
		if !isListed || slices.Contains(rules.GetNotIn(), number) {
			return "cannot be " + string(value.Name())
		}
		return ""
	}
}

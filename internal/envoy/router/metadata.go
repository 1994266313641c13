package router

import (
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"
	"google.golang.org/protobuf/types/known/structpb"
)

func (t *Table) evalMetadata(m *matcherv3.MetadataMatcher, metadata map[string]*structpb.Struct) Answer {
	value := structpb.NewStructValue(metadata[m.GetFilter()])
	for _, step := range m.GetPath() {
		value = value.GetStructValue().GetFields()[step.GetKey()]
	}
	result := t.evalValue(m.GetValue(), value)
	if result == CannotTell {
		return result
	}
	return AnswerOf((result == Yes) != m.GetInvert())
}

func (t *Table) evalValue(m *matcherv3.ValueMatcher, v *structpb.Value) Answer {
	result := No
	either := func(next Answer) {
		if result != Yes && next != No {
			result = next
		}
	}
	switch pattern := m.GetMatchPattern().(type) {
	case *matcherv3.ValueMatcher_PresentMatch:
		return AnswerOf(pattern.PresentMatch && v.GetKind() != nil)
	case *matcherv3.ValueMatcher_ListMatch:
		for _, item := range v.GetListValue().GetValues() {
			either(t.evalValue(pattern.ListMatch.GetOneOf(), item))
		}
	case *matcherv3.ValueMatcher_OrMatch:
		for _, choice := range pattern.OrMatch.GetValueMatchers() {
			either(t.evalValue(choice, v))
		}
	default:
		return t.evalScalar(m, v)
	}
	return result
}

func (t *Table) evalScalar(m *matcherv3.ValueMatcher, v *structpb.Value) Answer {
	switch kind := v.GetKind().(type) {
	case *structpb.Value_NullValue:
		return AnswerOf(m.GetNullMatch() != nil)
	case *structpb.Value_BoolValue:
		_, isBool := m.GetMatchPattern().(*matcherv3.ValueMatcher_BoolMatch)
		return AnswerOf(isBool && m.GetBoolMatch() == kind.BoolValue)
	case *structpb.Value_NumberValue:
		if span := m.GetDoubleMatch().GetRange(); span != nil {
			return AnswerOf(span.GetStart() <= kind.NumberValue && kind.NumberValue < span.GetEnd())
		}
		return AnswerOf(m.GetDoubleMatch() != nil && m.GetDoubleMatch().GetExact() == kind.NumberValue)
	case *structpb.Value_StringValue:
		if m.GetStringMatch() != nil {
			c := Cond{Test: t.StringTest(m.GetStringMatch())}
			return c.evalText(kind.StringValue, true)
		}
	}
	return No
}

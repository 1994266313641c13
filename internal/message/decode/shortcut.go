package decode

import (
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"
)

// shortcut sets a member of a oneof without reflection, which for those is the
// slowest part of decoding. It has one of the two functions.
type shortcut struct {
	setText    func(m proto.Message, text string)
	newMessage func(m proto.Message) proto.Message
}

// shortcuts covers the members that most routes have.
var shortcuts = map[protoreflect.FullName]shortcut{
	"envoy.config.route.v3.RouteMatch.prefix":   forText(func(m *routev3.RouteMatch, s string) { m.PathSpecifier = &routev3.RouteMatch_Prefix{Prefix: s} }),
	"envoy.config.route.v3.RouteMatch.path":     forText(func(m *routev3.RouteMatch, s string) { m.PathSpecifier = &routev3.RouteMatch_Path{Path: s} }),
	"envoy.config.route.v3.RouteAction.cluster": forText(func(m *routev3.RouteAction, s string) { m.ClusterSpecifier = &routev3.RouteAction_Cluster{Cluster: s} }),
	"envoy.type.matcher.v3.StringMatcher.exact": forText(func(m *matcherv3.StringMatcher, s string) { m.MatchPattern = &matcherv3.StringMatcher_Exact{Exact: s} }),
	"envoy.config.route.v3.Route.route":         forMessage(func(m *routev3.Route, v *routev3.RouteAction) { m.Action = &routev3.Route_Route{Route: v} }),
	"envoy.config.route.v3.RouteMatch.safe_regex": forMessage(func(m *routev3.RouteMatch, v *matcherv3.RegexMatcher) {
		m.PathSpecifier = &routev3.RouteMatch_SafeRegex{SafeRegex: v}
	}),
	"envoy.config.route.v3.HeaderMatcher.string_match": forMessage(func(m *routev3.HeaderMatcher, v *matcherv3.StringMatcher) {
		m.HeaderMatchSpecifier = &routev3.HeaderMatcher_StringMatch{StringMatch: v}
	}),
}

func forText[M proto.Message](set func(M, string)) shortcut {
	return shortcut{setText: func(m proto.Message, text string) {
		own, _ := m.(M)
		set(own, text)
	}}
}

func forMessage[M proto.Message, V any, P interface {
	*V
	proto.Message
}](set func(M, P)) shortcut {
	return shortcut{newMessage: func(m proto.Message) proto.Message {
		own, _ := m.(M)
		value := P(new(V))
		set(own, value)
		return value
	}}
}

func (f *field) set(m protoreflect.Message, v protoreflect.Value) {
	if f.setText != nil && isGenerated(m) {
		f.setText(m.Interface(), v.String())
	} else {
		m.Set(f.desc, v)
	}
}

func (f *field) mutable(m protoreflect.Message) protoreflect.Message {
	if f.newMessage != nil && isGenerated(m) {
		return f.newMessage(m.Interface()).ProtoReflect()
	}
	return m.Mutable(f.desc).Message()
}

// isGenerated is false inside a schema that was built at run time, where even Envoy's types are dynamic.
func isGenerated(m protoreflect.Message) bool {
	_, dynamic := m.(*dynamicpb.Message)
	return !dynamic
}

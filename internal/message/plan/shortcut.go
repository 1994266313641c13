package plan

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
	"envoy.config.route.v3.RouteMatch.prefix":          forText(setPrefix),
	"envoy.config.route.v3.RouteMatch.path":            forText(setPath),
	"envoy.config.route.v3.RouteMatch.safe_regex":      forMessage(setSafeRegex),
	"envoy.config.route.v3.Route.route":                forMessage(setRouteAction),
	"envoy.config.route.v3.RouteAction.cluster":        forText(setCluster),
	"envoy.config.route.v3.HeaderMatcher.string_match": forMessage(setStringMatch),
	"envoy.type.matcher.v3.StringMatcher.exact":        forText(setExact),
}

func setPrefix(m *routev3.RouteMatch, prefix string) {
	m.PathSpecifier = &routev3.RouteMatch_Prefix{Prefix: prefix}
}

func setPath(m *routev3.RouteMatch, path string) {
	m.PathSpecifier = &routev3.RouteMatch_Path{Path: path}
}

func setSafeRegex(m *routev3.RouteMatch, regex *matcherv3.RegexMatcher) {
	m.PathSpecifier = &routev3.RouteMatch_SafeRegex{SafeRegex: regex}
}

func setRouteAction(m *routev3.Route, action *routev3.RouteAction) {
	m.Action = &routev3.Route_Route{Route: action}
}

func setCluster(m *routev3.RouteAction, cluster string) {
	m.ClusterSpecifier = &routev3.RouteAction_Cluster{Cluster: cluster}
}

func setStringMatch(m *routev3.HeaderMatcher, match *matcherv3.StringMatcher) {
	m.HeaderMatchSpecifier = &routev3.HeaderMatcher_StringMatch{StringMatch: match}
}

func setExact(m *matcherv3.StringMatcher, exact string) {
	m.MatchPattern = &matcherv3.StringMatcher_Exact{Exact: exact}
}

func forText[M proto.Message](set func(M, string)) shortcut {
	return shortcut{setText: func(m proto.Message, text string) {
		own, _ := m.(M)
		set(own, text)
	}}
}

// pointerTo is a generated message, which is a pointer to the struct V.
type pointerTo[V any] interface {
	*V
	proto.Message
}

func forMessage[M proto.Message, V any, P pointerTo[V]](set func(M, P)) shortcut {
	return shortcut{newMessage: func(m proto.Message) proto.Message {
		own, _ := m.(M)
		value := P(new(V))
		set(own, value)
		return value
	}}
}

// Set is m.Set for the scalar field f.
func (f *Field) Set(m protoreflect.Message, v protoreflect.Value) {
	if f.setText != nil && isGenerated(m) {
		f.setText(m.Interface(), v.String())
	} else {
		m.Set(f.Desc, v)
	}
}

// Mutable is m.Mutable for the message field f.
func (f *Field) Mutable(m protoreflect.Message) protoreflect.Message {
	if f.newMessage != nil && isGenerated(m) {
		return f.newMessage(m.Interface()).ProtoReflect()
	}
	if !isGenerated(m) && !m.Has(f.Desc) {
		m.Set(f.Desc, f.NewElem())
	}
	return m.Mutable(f.Desc).Message()
}

// isGenerated is false for a type that is not linked.
func isGenerated(m protoreflect.Message) bool {
	_, dynamic := m.(*dynamicpb.Message)
	return !dynamic
}

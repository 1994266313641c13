package container

import (
	"cmp"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// IsV1 reports whether most of a table's routes are written as in v1. A table
// without routes must have some other form that only v1 had.
func IsV1(table *source.Node) bool {
	var flat, nested int
	hasV1Form := hasV1Headers(table)
	hosts := table.Get("virtual_hosts").Items()
	for i := range hosts {
		hasV1Form = hasV1Form || isV1Host(&hosts[i])
		routes := hosts[i].Get("routes").Items()
		for j := range routes {
			if hasAny(&routes[j], routeParts...) {
				nested++
			} else if hasAny(&routes[j], "prefix", "path", "regex", "cluster", "host_redirect", "path_redirect") {
				flat++
			}
		}
	}
	return flat > nested || hasV1Form && nested == 0
}

// isV1Host reports whether a host's own fields have a form that only v1 had.
func isV1Host(host *source.Node) bool {
	hasType := func(action *source.Node) bool { return action.Get("type") != nil }
	hasTypedAction := func(limit *source.Node) bool { return anyItem(limit.Get("actions"), hasType) }
	return host.Get("require_ssl") != nil || hasV1Headers(host) || anyItem(host.Get("rate_limits"), hasTypedAction)
}

func hasV1Headers(n *source.Node) bool {
	flat := func(header *source.Node) bool { return header.Get("key") != nil }
	return anyItem(n.Get("request_headers_to_add"), flat) || anyItem(n.Get("response_headers_to_add"), flat)
}

// OnlyV2 returns a field of the table that only v2 has, or nil if there is none
// or if anything else in the table is v3 only.
func OnlyV2(table *source.Node) *source.Node {
	signs := signsOf(table)
	if signs.v3 {
		return nil
	}
	return signs.v2
}

// OnlyV3 reports whether a table has something that only v3 has, and nothing that only v2 has.
func OnlyV3(table *source.Node) bool {
	signs := signsOf(table)
	return signs.v3 && signs.v2 == nil
}

func signsOf(table *source.Node) (signs versionSigns) {
	v3Table := (&routev3.RouteConfiguration{}).ProtoReflect().Descriptor()
	signs.collect(table, types.V2Table().Descriptor(), v3Table)
	return signs
}

// versionSigns is what a table has that only one API allows.
type versionSigns struct {
	// v2 is the first node that only v2 allows.
	v2 *source.Node
	v3 bool
}

func (s *versionSigns) foundV2(n *source.Node) { s.v2 = cmp.Or(s.v2, n) }

// collect walks a tree beside its type in each API.
func (s *versionSigns) collect(n *source.Node, v2, v3 protoreflect.MessageDescriptor) {
	if v2 == nil || v3 == nil || !n.Is(source.Map) {
		return
	}
	s.collectOwn(n, v2.Name())
	for i := range n.Children {
		member := &n.Children[i]
		inV2 := types.Field(v2, member.Key)
		inV3 := types.Field(v3, member.Key)
		switch {
		case inV2 == nil:
			s.v3 = s.v3 || inV3 != nil
		case inV3 == nil:
			s.foundV2(member)
		case inV2.IsMap():
			for j := range member.Children {
				s.collect(&member.Children[j], inV2.MapValue().Message(), inV3.MapValue().Message())
			}
		default:
			items := member.Items()
			for j := range items {
				s.collect(&items[j], inV2.Message(), inV3.Message())
			}
		}
	}
}

// collectOwn looks for the signs other than a field's name: a type, or a field that is missing.
func (s *versionSigns) collectOwn(n *source.Node, message protoreflect.Name) {
	url := n.Member("@type")
	switch {
	case url != nil && (types.IsV2(url.Text) || types.IsV2(n.Get("type_url").Str())):
		s.foundV2(url)
	case url != nil:
		s.v3 = s.v3 || scope{}.typed(typeOf(n)).isEnvoys()
	case message == "RegexMatcher" && n.Get("google_re2") == nil:
		s.v3 = true
	case message == "RetryHostPredicate" && n.Get("typed_config") == nil:
		s.foundV2(n)
	}
}

package container

import (
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// IsV1 reports whether most of a table's routes are written as in v1. A table
// without routes must have some other form that only v1 had.
func IsV1(table *source.Node) bool {
	flat, nested, marks := 0, 0, hasV1Headers(table)
	hosts := table.Get("virtual_hosts").Items()
	for i := range hosts {
		host := &hosts[i]
		marks = marks || host.Get("require_ssl") != nil || hasV1Headers(host) || anyItem(host.Get("rate_limits"), func(limit *source.Node) bool {
			return anyItem(limit.Get("actions"), func(action *source.Node) bool { return action.Get("type") != nil })
		})
		routes := host.Get("routes").Items()
		for j := range routes {
			if hasAny(&routes[j], "match", "route", "redirect", "direct_response") {
				nested++
			} else if hasAny(&routes[j], "prefix", "path", "regex", "cluster", "host_redirect", "path_redirect") {
				flat++
			}
		}
	}
	return flat > nested || marks && nested == 0
}

func hasV1Headers(n *source.Node) bool {
	flat := func(header *source.Node) bool { return header.Get("key") != nil }
	return anyItem(n.Get("request_headers_to_add"), flat) || anyItem(n.Get("response_headers_to_add"), flat)
}

// OnlyV2 returns a field of the table that only v2 has, or nil if there is none
// or if anything else in the table is v3 only.
func OnlyV2(table *source.Node) *source.Node {
	var e evidence
	e.weigh(table, types.V2Table().Descriptor(), (&routev3.RouteConfiguration{}).ProtoReflect().Descriptor())
	if e.v3 {
		return nil
	}
	return e.v2
}

type evidence struct {
	v2 *source.Node
	v3 bool
}

func (e *evidence) old(n *source.Node) {
	if e.v2 == nil {
		e.v2 = n
	}
}

// weigh walks a tree beside its type in each API.
func (e *evidence) weigh(n *source.Node, v2, v3 protoreflect.MessageDescriptor) {
	switch url := n.Member("@type"); {
	case v2 == nil || v3 == nil || !n.Is(source.Map):
		return
	case url != nil && (types.IsV2(url.Text) || types.IsV2(n.Get("type_url").Str())):
		e.old(url)
	case url != nil:
		e.v3 = e.v3 || scope{}.typed(typeOf(n)).dialect != ""
	case v2.Name() == "RegexMatcher" && n.Get("google_re2") == nil:
		e.v3 = true
	case v2.Name() == "RetryHostPredicate" && n.Get("typed_config") == nil:
		e.old(n)
	}
	for i := range n.Children {
		member := &n.Children[i]
		switch in2, in3 := types.Field(v2, member.Key), types.Field(v3, member.Key); {
		case in2 == nil:
			e.v3 = e.v3 || in3 != nil
		case in3 == nil:
			e.old(member)
		case in2.IsMap():
			for j := range member.Children {
				e.weigh(&member.Children[j], in2.MapValue().Message(), in3.MapValue().Message())
			}
		default:
			items := member.Items()
			for j := range items {
				e.weigh(&items[j], in2.Message(), in3.Message())
			}
		}
	}
}

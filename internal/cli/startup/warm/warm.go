// Package warm unpacks the descriptors of a route table on a spare core while
// other packages still initialize. Every run needs them, and protobuf unpacks
// them only when they are first used. Only the command imports it.
package warm

import (
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"
	"google.golang.org/protobuf/proto"
)

func init() { go unpack() }

func unpack() {
	for _, m := range []proto.Message{
		&routev3.RouteConfiguration{},
		&routev3.VirtualHost{},
		&routev3.Route{},
		&routev3.RouteMatch{},
		&routev3.RouteAction{},
		&routev3.HeaderMatcher{},
		&matcherv3.StringMatcher{},
	} {
		fields := m.ProtoReflect().Descriptor().Fields()
		for i := range fields.Len() {
			// Only the side effect matters: the first call of each builds what later calls use.
			m.ProtoReflect().Has(fields.Get(i))
			fields.Get(i).Options()
		}
	}
}

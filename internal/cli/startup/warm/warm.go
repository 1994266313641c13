// Package warm unpacks the descriptors of a route table and a bootstrap on a spare core
// while other packages still initialize. Most runs need them, and protobuf unpacks them
// only when they are first used. Only the command imports it.
package warm

import (
	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"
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
		&bootstrapv3.Bootstrap{},
		&listenerv3.Listener{},
		&managerv3.HttpConnectionManager{},
	} {
		fields := m.ProtoReflect().Descriptor().Fields()
		for i := range fields.Len() {
			// Only the side effect matters: the first call of each builds what later calls use.
			m.ProtoReflect().Has(fields.Get(i))
			fields.Get(i).Options()
		}
	}
}

// Package warm unpacks the descriptors that most runs need, on a spare core, while other packages
// still initialize. Protobuf unpacks them only when they are first used. Only the command imports it.
package warm

import (
	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	routerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/router/v3"
	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/message/plan"
)

func init() { go unpack() }

func unpack() {
	// These are in the order in which a bootstrap needs them.
	for _, m := range []proto.Message{
		&bootstrapv3.Bootstrap{},
		&listenerv3.Listener{},
		&corev3.SocketAddress{},
		&listenerv3.FilterChain{},
		&managerv3.HttpConnectionManager{},
		&routev3.RouteConfiguration{},
		&routev3.VirtualHost{},
		&routev3.Route{},
		&routev3.RouteMatch{},
		&routev3.RouteAction{},
		&routev3.HeaderMatcher{},
		&matcherv3.StringMatcher{},
		&routerv3.Router{},
	} {
		// Only the side effects matter: the first call of each builds what later calls use.
		fields := plan.Of(m.ProtoReflect().Descriptor()).Fields
		m.ProtoReflect().Has(fields[0].Desc)
	}
}

// Package manager is a model of Envoy's HTTP connection manager: what it does to a request
// before the route is chosen, which filters it runs, and what it does to the reply.
package manager

import (
	"cmp"
	"net/http"
	"sync"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/ir"
)

// Config is the message of a connection manager.
type Config = managerv3.HttpConnectionManager

// Manager is a connection manager made ready for requests. It is safe for concurrent use.
type Manager struct {
	// Entrance is nil if the files do not show the manager.
	Entrance *resource.Entrance
	// IsAssumed is set for the manager of a bare table. It does what every manager does. Where
	// that depends on a setting, it takes the request as the router would get it.
	IsAssumed bool

	// config has only the types of its typed configs, and may be nil.
	config  *Config
	summary ir.Manager
	// context has the runtime, and compiles the manager's own matchers. It has no routes.
	context *router.Table
	paths   pathRules
	trust   trust
	early   earlyMutations

	filtersOnce sync.Once
	filters     filterChains
}

// New prepares the manager of a table that has one entrance, or none.
func New(around ir.Surroundings) *Manager {
	m := &Manager{IsAssumed: around.Manager == nil, summary: *cmp.Or(around.Manager, &ir.Manager{})}
	context := &ir.Table{Surroundings: around}
	if entrances := resource.EntrancesOf(around); len(entrances) > 0 {
		m.Entrance = entrances[0]
		m.config = m.Entrance.Manager.Config
		context.Origins = m.Entrance.Manager.Index
	}
	m.context = router.New(context)
	m.paths = m.readPathRules()
	m.trust = m.readTrust()
	m.early = m.readEarlyMutations()
	return m
}

// whole returns the config with the content of its typed configs, which takes time to decode.
func (m *Manager) whole() resource.Decoded[*Config] {
	if m.Entrance == nil {
		return resource.Decoded[*Config]{}
	}
	return m.Entrance.Manager.Whole()
}

// bootstrap returns nil if it is not known.
func (m *Manager) bootstrap() *bootstrapv3.Bootstrap {
	if m.Entrance == nil || m.Entrance.Server.Bootstrap == nil {
		return nil
	}
	return m.Entrance.Server.Bootstrap.Config
}

// StreamLimit returns the max_stream_duration of a route that sets none, or nil.
func (m *Manager) StreamLimit() *durationpb.Duration {
	return m.config.GetCommonHttpProtocolOptions().GetMaxStreamDuration()
}

// UpgradeOf returns, in lower case, the protocol that a request asks for once it is admitted.
func UpgradeOf(r *router.Request) (protocol string, asks bool) {
	protocol, asks = r.Headers.Get("upgrade")
	if !asks && r.Headers.Value(router.Method) == http.MethodConnect {
		return "connect", true
	}
	return router.Lower(protocol), asks
}

// AllowsUpgrade reports whether a request may switch to a protocol on a route, which may be nil.
func (m *Manager) AllowsUpgrade(route *routev3.Route, protocol string) bool {
	for _, config := range route.GetRoute().GetUpgradeConfigs() {
		if router.Lower(config.GetUpgradeType()) == protocol {
			return isOnByDefault(config.GetEnabled())
		}
	}
	return m.summary.Upgrades[protocol]
}

func isOnByDefault(value *wrapperspb.BoolValue) bool { return value == nil || value.GetValue() }

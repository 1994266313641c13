package resource

import (
	"fmt"
	"reflect"
	"strings"

	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

const managerType = "envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager"

// Manager is one HTTP connection manager, with its HTTP filters.
type Manager struct {
	Decoded[*managerv3.HttpConnectionManager]
	// Listener and Chain are nil if the document does not show them.
	Listener *Listener
	Chain    *Chain
	// Scopes are those that the manager holds itself.
	Scopes []*Scope
	// Summary is what the router needs to know. It must not be changed.
	Summary *ir.Manager
	// RDS is set if the manager fetches its one table.
	RDS *Fetch
	// SRDS is set if it fetches its scopes, and ScopeTables is the source of their tables.
	SRDS, ScopeTables *Source

	scopeKeyByName map[string]string
	scopeByKey     map[string]*Scope
	// upstream holds the names of the router's upstream HTTP filters.
	upstream filterNames
}

// ReadManager decodes a connection manager of any era. l and chain hold it, and may be nil.
func ReadManager(doc source.Doc, l *Listener, chain *Chain) *Manager {
	doc = doc.At(upgradeManager(doc.Root))
	m := &Manager{Decoded: read(doc, &managerv3.HttpConnectionManager{}), Listener: l, Chain: chain}
	m.Summary = m.summarize()
	m.Summary.TLS = chain != nil && chain.terminatesTLS()
	if l != nil {
		m.Summary.Port = l.Port
		m.Summary.TLS = m.Summary.TLS || hasLegacyTLS(l.At().Node)
	}
	if rds := m.Config.GetRds(); rds != nil {
		m.RDS = &Fetch{
			Name: rds.GetRouteConfigName(),
			At:   m.At().Field("rds", "route_config_name").Value(),
			From: sourceOf(rds.GetConfigSource(), m.At().Field("rds", "config_source")),
		}
	}
	if scoped := m.Config.GetScopedRoutes(); scoped.GetScopedRds() != nil {
		at := m.At().Field("scoped_routes")
		m.SRDS = sourceOf(scoped.GetScopedRds().GetScopedRdsConfigSource(),
			at.Field("scoped_rds", "scoped_rds_config_source"))
		m.ScopeTables = sourceOf(scoped.GetRdsConfigSource(), at.Field("rds_config_source"))
	}
	return m
}

func (m *Manager) summarize() *ir.Manager {
	config := m.Config
	summary := &ir.Manager{
		Locations:             []ir.Location{m.At().Key().Location()},
		Filters:               m.filters(config.GetHttpFilters()),
		Upgrades:              map[string]bool{},
		NormalizePath:         config.GetNormalizePath().GetValue(),
		MergeSlashes:          config.GetMergeSlashes(),
		StripAnyHostPort:      config.GetStripAnyHostPort(),
		StripMatchingHostPort: config.GetStripMatchingHostPort(),
		StripTrailingHostDot:  config.GetStripTrailingHostDot(),
	}
	if action := config.GetPathWithEscapedSlashesAction(); action != 0 {
		// Envoy takes a number that has no name for the default, which is "" here too.
		summary.EscapedSlashes = managerv3.HttpConnectionManager_PathWithEscapedSlashesAction_name[int32(action)]
	}
	for _, upgrade := range config.GetUpgradeConfigs() {
		protocol := strings.ToLower(upgrade.GetUpgradeType())
		summary.Upgrades[protocol] = upgrade.GetEnabled() == nil || upgrade.GetEnabled().GetValue()
		summary.Filters = append(summary.Filters, m.filters(upgrade.GetFilters())...)
	}
	return summary
}

func (m *Manager) filters(configs []*managerv3.HttpFilter) (filters []ir.Filter) {
	for _, config := range configs {
		filter := ir.Filter{Name: config.GetName()}
		if config.GetTypedConfig() != nil {
			filter.Type = strings.TrimSpace(m.Index.TypeName(config.GetTypedConfig()))
		}
		filters = append(filters, filter)
	}
	return filters
}

// RouteAlike reports whether two managers treat paths and hosts alike, and have the same filters.
func RouteAlike(first, second *ir.Manager) bool {
	settings := func(m ir.Manager) ir.Manager {
		m.TLS = false
		m.Locations = nil
		m.Origins = nil
		m.OtherPorts = nil
		if !m.StripMatchingHostPort {
			m.Port = 0
		}
		return m
	}
	return reflect.DeepEqual(settings(*first), settings(*second))
}

// MayTake reports whether a client with TLS, or one without, may get as far as the manager.
func (m *Manager) MayTake(tls bool) bool {
	if m.Chain == nil {
		return true
	}
	// Other sockets, such as QUIC's or one that wraps another, may speak either.
	socket := m.Chain.Config.GetTransportSocket()
	isPlainTLS := strings.HasSuffix(m.Chain.Index.TypeName(socket.GetTypedConfig()), ".DownstreamTlsContext")
	return socket != nil && !isPlainTLS || m.Summary.TLS == tls
}

// Sources lists the manager's config sources. Some may be nil.
func (m *Manager) Sources() []*Source {
	if m.RDS != nil {
		return []*Source{m.RDS.From}
	}
	return []*Source{m.SRDS, m.ScopeTables}
}

// AddScope gives the manager one more scope of its own.
func (m *Manager) AddScope(scope *Scope) {
	if m.Scopes == nil {
		m.scopeKeyByName = map[string]string{}
		m.scopeByKey = map[string]*Scope{}
	}
	name := scope.Config.GetName()
	key := fmt.Sprintf("%q", scope.Key())
	for _, taken := range []string{m.scopeKeyByName[name], key} {
		if earlier := m.scopeByKey[taken]; earlier != nil {
			earlier.IsReplaced = true
		}
	}
	m.scopeKeyByName[name] = key
	m.scopeByKey[key] = scope
	m.Scopes = append(m.Scopes, scope)
}

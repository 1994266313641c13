package container

import (
	"strings"

	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Resources is what a site holds, or what a document holds outside its sites.
type Resources struct {
	Listeners []*resource.Listener
	Managers  []*resource.Manager
	// Clusters leaves out those of a bootstrap, which has its own list.
	Clusters []*resource.Cluster
	Scopes   []*resource.Scope
	Layers   []resource.Layer
	Tables   []Placed
	// Units has a site's bootstrap, or the other resources that can be judged as a whole.
	Units []*Unit
}

// Placed is a table in one of the places that have it.
type Placed struct {
	*Table
	// Manager is the connection manager that holds the table, or nil.
	Manager *resource.Manager
	// Scope is the routing scope that holds the table, or nil.
	Scope *resource.Scope
	// Static is set among the static resources of a bootstrap.
	Static bool
}

// Site is one Envoy's own account of itself: a bootstrap or a config dump.
type Site struct {
	Resources
	// Bootstrap is nil only in a dump.
	Bootstrap *resource.Bootstrap
	IsDump    bool

	// dump is set along with IsDump.
	dump *dump
}

// holder returns where the resources that are found in a scope belong.
func (s scope) holder() *Resources {
	if s.site != nil {
		return &s.site.Resources
	}
	return &s.document.Resources
}

func (s scope) withSite(site *Site) scope {
	s.document.Sites = append(s.document.Sites, site)
	s.site = site
	return s
}

// enter notes the resource that an object is, if any, and returns the scope inside it.
func (w *walker) enter(n *source.Node, kind string, s scope) scope {
	doc := s.at(n)
	holder := s.holder()
	switch {
	case s.site == nil && isDump(n, kind):
		s = s.enterDump(n)
	case KindOf(kind) == ClusterKind:
		holder.Clusters = append(holder.Clusters, resource.NewCluster(doc))
	case KindOf(kind) == ScopeKind:
		s.routingScope = resource.ReadScope(doc)
		holder.Scopes = append(holder.Scopes, s.routingScope)
	case s.manager != nil && n.Get("key", "fragments") != nil:
		s.routingScope = resource.ReadScope(doc)
		s.manager.AddScope(s.routingScope)
	case KindOf(kind) == RuntimeKind:
		holder.Layers = append(holder.Layers, resource.ReadLayer(doc))
	case isBootstrap(n):
		if s.site == nil {
			s = s.withSite(&Site{})
		}
		// A bootstrap's own keys, such as cluster_manager, recur in its runtime and its statistics.
		if s.site.Bootstrap == nil {
			s.site.Bootstrap = resource.ReadBootstrap(doc)
		}
	case isManager(n, kind):
		s.manager = resource.ReadManager(doc, s.listener, s.chain())
		s.dialect = managerDialect(n, s.dialect)
		if s.listener != nil && s.dialect.Legacy() {
			s.listener.IsLegacy = true
		}
		if s.unit != nil && s.dialect.Legacy() {
			s.unit.IsLegacy = true
		}
		holder.Managers = append(holder.Managers, s.manager)
	case isListener(n) || KindOf(kind) == ListenerKind:
		s.listener = resource.ReadListener(doc, s.outerKey)
		s.chainNode = nil
		s.chainPosition = 0
		holder.Listeners = append(holder.Listeners, s.listener)
	case n.Get("filters") != nil:
		s.chainNode = n
	}
	return s
}

// chain decodes the filter chain above a manager. Until a manager is found, an object
// with filters may be any tool's.
func (s scope) chain() *resource.Chain {
	if s.chainNode == nil {
		return nil
	}
	return resource.ReadChain(s.at(s.chainNode), s.chainPosition)
}

// managerDialect returns the dialect inside a manager, given that above it.
func managerDialect(manager *source.Node, above ir.Dialect) ir.Dialect {
	// Only v1 and v2 could leave a filter's config untyped. v1 called its HTTP filters "filters".
	isUntyped := manager.Key == "config" || manager.Key == "value" && above == ""
	switch {
	case !isUntyped:
		return above
	case manager.Get("filters") != nil:
		return ir.V1
	}
	return ir.V2
}

func isManager(n *source.Node, kind string) bool {
	if !hasAny(n, "route_config", "rds", "scoped_routes") {
		return false
	}
	return strings.HasSuffix(kind, "HttpConnectionManager") || hasAny(n, "http_filters", "filters", "codec_type")
}

func isListener(n *source.Node) bool {
	// A listener of v1 has no filter chains.
	if n.Get("address") != nil && n.Get("filters") != nil {
		return true
	}
	// Internal and API listeners have no address.
	return hasAny(n, "filter_chains", "default_filter_chain", "api_listener") && hasAny(n, "name", "address")
}

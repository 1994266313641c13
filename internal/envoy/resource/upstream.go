package resource

import (
	"sync"

	"github.com/routec/routec/internal/syntax/source"
)

// HasUpstreamFilter reports whether the router, or a known cluster, has an upstream HTTP filter of
// some name. Such a filter reads a route's config as any other does. Nothing is decoded.
func (e *Entrance) HasUpstreamFilter(name string) bool {
	return e.Manager.upstreamFilters()[name] || e.Server.upstreamFilters()[name]
}

// filterNames is a set that is filled when it is first needed, since it is asked for each route.
type filterNames struct {
	once  sync.Once
	names map[string]bool
}

func (f *filterNames) get(fill func(names map[string]bool)) map[string]bool {
	f.once.Do(func() {
		f.names = map[string]bool{}
		fill(f.names)
	})
	return f.names
}

func (m *Manager) upstreamFilters() map[string]bool {
	return m.upstream.get(func(names map[string]bool) {
		addFilterNames(names, m.At().Node.Get("http_filters"), "upstream_http_filters")
	})
}

func (s *Server) upstreamFilters() map[string]bool {
	return s.upstream.get(func(names map[string]bool) {
		for _, c := range s.Clusters {
			addFilterNames(names, c.doc.Root.Get("typed_extension_protocol_options"), "http_filters")
		}
	})
}

// addFilterNames adds those of the lists under some key, at any depth of a node that may be nil.
func addFilterNames(names map[string]bool, n *source.Node, key string) {
	if n == nil {
		return
	}
	n.Walk(func(inner *source.Node) bool {
		for _, filter := range inner.Get(key).Items() {
			names[filter.Get("name").Str()] = true
		}
		return true
	})
}

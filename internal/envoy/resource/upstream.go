package resource

import "github.com/routec/routec/internal/syntax/source"

// HasUpstreamFilter reports whether the router, or a known cluster, has an upstream HTTP filter of
// some name. Such a filter reads a route's config as any other does. Nothing is decoded.
func (e *Entrance) HasUpstreamFilter(name string) bool {
	s := e.Server
	s.upstreamOnce.Do(func() {
		s.upstreamFilters = map[string]bool{}
		for _, c := range s.Clusters {
			addFilterNames(s.upstreamFilters, c.doc.Root.Get("typed_extension_protocol_options"), "http_filters")
		}
	})
	ofRouter := map[string]bool{}
	addFilterNames(ofRouter, e.Manager.At().Node.Get("http_filters"), "upstream_http_filters")
	return ofRouter[name] || s.upstreamFilters[name]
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

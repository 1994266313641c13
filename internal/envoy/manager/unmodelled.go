package manager

import (
	"maps"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/fields"
	"github.com/routec/routec/internal/envoy/listener"
	"github.com/routec/routec/internal/syntax/source"
)

// Unmodelled names all that is set around the table, may change a request, and is not followed
// by routec. l is the manager's listener.
func (m *Manager) Unmodelled(l *listener.Listener) (all []string) {
	add := func(owner string, names []string) {
		for _, name := range names {
			all = append(all, owner+" "+name+" is not modelled")
		}
	}
	for _, key := range slices.Sorted(maps.Keys(m.context.Surroundings.Runtime)) {
		if fields.ClassOfKey(key) == fields.NotModelled {
			add("the runtime's", []string{key})
		}
	}
	if m.Entrance == nil {
		return all
	}
	add("the bootstrap's", fields.Unmodelled(m.bootstrap()))
	add("the listener's", fields.Unmodelled(l.Config, "filter_chains", "default_filter_chain"))
	add("the listener filter", l.OtherFilters())
	if chain := m.Entrance.Manager.Chain; chain != nil {
		add("the filter chain's", fields.Unmodelled(chain.Config))
	}
	add("the connection manager's", fields.Unmodelled(m.config))
	if scope := m.Entrance.Scope; scope != nil {
		add("the scope's", fields.Unmodelled(scope.Config))
	}
	for _, f := range m.Filters() {
		if f.Kind == extension.KindRouter && f.Config != nil {
			add("the router's", fields.Unmodelled(f.Config))
		}
	}
	for _, name := range m.placeholders() {
		all = append(all, "the connection manager's "+name+" has a placeholder")
	}
	return all
}

// placeholders names the manager's own modelled fields that have one.
func (m *Manager) placeholders() (names []string) {
	index := m.Entrance.Manager.Index
	descriptors := m.config.ProtoReflect().Descriptor().Fields()
	elsewhere := []protoreflect.Name{"route_config", "scoped_routes", "http_filters"}
	for i := range descriptors.Len() {
		field := descriptors.Get(i)
		written := m.Entrance.Manager.At().Node.Get(string(field.Name()))
		if written == nil || fields.ClassOf(field) != fields.Modelled || slices.Contains(elsewhere, field.Name()) {
			continue
		}
		written.Walk(func(n *source.Node) bool {
			if index.HasPlaceholder(n.Text) && !slices.Contains(names, string(field.Name())) {
				names = append(names, string(field.Name()))
			}
			return true
		})
	}
	return names
}

// ConnectionNotes says what may end a connection before the manager reads a request from it.
func (m *Manager) ConnectionNotes(c listener.Connection, hasCertificate bool) (notes []string) {
	if m.Entrance == nil || m.Entrance.Manager.Listener == nil {
		return nil
	}
	isTLS := m.Entrance.Manager.Summary.TLS
	switch {
	case isTLS && !c.TLS:
		notes = append(notes, "this filter chain takes only TLS, so a client must use https://")
	case !isTLS && c.TLS && !m.trustsForwardedHeaders():
		notes = append(notes, "this filter chain has no TLS and does not trust x-forwarded-proto, "+
			"so Envoy counts each request on it as http")
	}
	chain := m.Entrance.Manager.Chain
	if chain == nil {
		return notes
	}
	socket := chain.At().Node.Get("transport_socket", "typed_config")
	if socket.Get("require_client_certificate").True() && !hasCertificate {
		notes = append(notes, "this filter chain refuses a client without a certificate; give one with --client-cert")
	}
	filters := chain.Config.GetFilters()
	for _, f := range filters[:max(len(filters)-1, 0)] {
		notes = append(notes, "the network filter "+phrase.Quote(f.GetName())+" may close the connection first")
	}
	return notes
}

package manager

import (
	"maps"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/fields"
	"github.com/routec/routec/internal/envoy/listener"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/message/origin"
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
	for _, path := range m.unread(l) {
		all = append(all, "routec cannot read "+path+", which is a mistake or belongs to another release")
	}
	for _, name := range m.placeholders() {
		all = append(all, "the connection manager's "+name+" has a placeholder")
	}
	return all
}

// unread names the mistakes and the unknown fields of the listener and the manager.
func (m *Manager) unread(l *listener.Listener) (paths []string) {
	for _, index := range []*origin.Index{l.Index, m.Entrance.Manager.Index} {
		for path, value := range fields.Unread(index, l.IsLegacy) {
			if !index.HasPlaceholder(value.Text) {
				paths = append(paths, path)
			}
		}
	}
	slices.Sort(paths)
	return paths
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
		if index.HoldsPlaceholder(written) {
			names = append(names, string(field.Name()))
		}
	}
	return names
}

// NoRouterNote is for a manager without filters, which Envoy loads.
const NoRouterNote = "the connection manager has no router in http_filters, so Envoy leaves the request unanswered"

// ConnectionNotes says what may keep a request from the router, whatever the request is.
func (m *Manager) ConnectionNotes(c listener.Connection, hasCertificate bool) (notes []string) {
	if m.Entrance == nil || m.Entrance.Manager.Listener == nil {
		return nil
	}
	if len(m.summary.Filters) == 0 && !m.Entrance.Manager.Index.Damaged(m.config) {
		notes = append(notes, NoRouterNote)
	}
	if !isOnByDefault(m.Entrance.Manager.Listener.Config.GetBindToPort()) {
		notes = append(notes, "this listener binds no port, and gets only the connections that another hands it")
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
	isRequired := socket.Get("require_client_certificate").True() && m.certificateUse() == resource.MayValidate
	if isRequired && !hasCertificate {
		notes = append(notes, "this filter chain refuses a client without a certificate; give one with --client-cert")
	}
	filters := chain.Config.GetFilters()
	for _, f := range filters[:max(len(filters)-1, 0)] {
		notes = append(notes, "the network filter "+phrase.Quote(f.GetName())+" may close the connection first")
	}
	return notes
}

package container

import (
	"cmp"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Document is one document of a file, or a file inside one of its strings.
type Document struct {
	source.Doc
	Resources
	Sites []*Site
	// Name is that of a file inside a string, such as a ConfigMap's key. It is "" for others.
	Name string
	// Outer is the document that holds the string, or nil.
	Outer *Document
}

// Kind is a type of resource that xDS sends, as a noun.
type Kind string

// The kinds that routec reads.
const (
	ListenerKind Kind = "listener"
	TableKind    Kind = "route table"
	ScopeKind    Kind = "scope"
	ClusterKind  Kind = "cluster"
	RuntimeKind  Kind = "runtime layer"
)

var kindsByType = map[string]Kind{
	"envoy.config.listener.v3.Listener":              ListenerKind,
	"envoy.config.route.v3.RouteConfiguration":       TableKind,
	"envoy.config.route.v3.ScopedRouteConfiguration": ScopeKind,
	"envoy.config.cluster.v3.Cluster":                ClusterKind,
	"envoy.service.runtime.v3.Runtime":               RuntimeKind,
	"envoy.api.v2.Listener":                          ListenerKind,
	"envoy.api.v2.RouteConfiguration":                TableKind,
	"envoy.api.v2.ScopedRouteConfiguration":          ScopeKind,
	"envoy.api.v2.Cluster":                           ClusterKind,
	"envoy.service.discovery.v2.Runtime":             RuntimeKind,
}

// KindOf returns the kind of a type, or "" if it is none that routec reads.
func KindOf(typeName string) Kind { return kindsByType[typeName] }

// Entry is one item of a discovery response.
type Entry struct {
	// Type is "" if the entry has none.
	Type string
	// Unknown is set if the entry, or its type, is a placeholder.
	Unknown bool
	Span    source.Span
}

// Reading is what Envoy makes of a file that a config source names, if it is no discovery response.
type Reading int

// The readings.
const (
	// Refused is anything that cannot be taken for a response, such as a list or an empty file.
	Refused Reading = iota
	// Ignored is an object with other fields. Envoy passes over those, and gets no resources.
	Ignored
	// Blank is an object with no such field, as in a file that is filled once Envoy runs.
	Blank
)

// Reading returns what Envoy makes of a document that is no discovery response.
func (d *Document) Reading() Reading {
	passesOverFields := d.Syntax == source.YAML || d.Syntax == source.JSON
	switch {
	case !passesOverFields || !d.Root.Is(source.Map) || d.Root.Member("resources") != nil:
		return Refused
	case d.hasForeignFields():
		return Ignored
	}
	return Blank
}

// hasForeignFields reports whether the document has a field that no discovery response has.
func (d *Document) hasForeignFields() bool {
	return slices.ContainsFunc(d.Root.Children, func(member source.Node) bool {
		return types.Field(types.Resources().Descriptor(), member.Key) == nil
	})
}

// IsResponse reports whether the document is a discovery response, as each file that a
// config source names must be.
func (d *Document) IsResponse() bool {
	list := d.Root.Member("resources")
	if list == nil || isKubernetes(d.Root) {
		return false
	}
	if len(list.Items()) > 0 {
		return anyItem(list, func(item *source.Node) bool { return item.Member("@type") != nil })
	}
	return !d.hasForeignFields()
}

// Entries lists the items of a discovery response.
func (d *Document) Entries() (entries []Entry) {
	for _, item := range d.Root.Member("resources").Items() {
		entry := &item
		// A resource may be wrapped in one that adds a name and a version.
		if strings.HasSuffix(typeOf(entry), ".Resource") && entry.Get("resource") != nil {
			entry = entry.Get("resource")
		}
		at := cmp.Or(entry.Member("@type"), entry)
		entries = append(entries, Entry{Type: typeOf(entry), Unknown: d.File.HasPlaceholder(at.Text), Span: at.Span})
	}
	return entries
}

// Location returns the place that stands for the whole document.
func (d *Document) Location() ir.Location {
	if list := d.Root.Member("resources"); list != nil && d.File.Text != "" {
		return d.File.Locate(list.Head())
	}
	at := d.File.Locate(source.Span{Start: d.Root.Start, End: d.Root.Start + 1})
	if d.File.Text == "" {
		at.Path = "resources"
	}
	return at
}

// Sources lists the document's config sources that name a file. A dump has none, since
// it holds what Envoy read from them.
func (d *Document) Sources() []*resource.Source {
	var sources []*resource.Source
	managers := d.Managers
	for _, site := range d.Sites {
		if !site.IsDump {
			sources = append(sources, site.Bootstrap.Sources()...)
			managers = slices.Concat(managers, site.Managers)
		}
	}
	for _, manager := range managers {
		sources = append(sources, manager.Sources()...)
	}
	return slices.DeleteFunc(sources, func(s *resource.Source) bool { return s == nil || s.Path == "" })
}

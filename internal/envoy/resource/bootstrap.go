package resource

import (
	"cmp"
	"strings"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"

	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Bootstrap is the file that an Envoy starts from. Its Config lacks the static
// listeners and clusters, which are resources of their own.
type Bootstrap struct {
	Decoded[*bootstrapv3.Bootstrap]
	// LDS and CDS are nil if the bootstrap has no such source.
	LDS, CDS *Source
	Clusters []*Cluster
	// ClustersAt is the list of the static clusters. It is Absent if there is none.
	ClustersAt origin.Place
	// Layers are those of the runtime. A later one wins.
	Layers []Layer
}

// ReadBootstrap decodes a bootstrap of any era.
func ReadBootstrap(doc source.Doc) *Bootstrap {
	b := &Bootstrap{Decoded: read(doc, &bootstrapv3.Bootstrap{})}
	dynamic := b.Config.GetDynamicResources()
	b.LDS = sourceOf(dynamic.GetLdsConfig(), b.At().Field("dynamic_resources", "lds_config"))
	b.CDS = sourceOf(dynamic.GetCdsConfig(), b.At().Field("dynamic_resources", "cds_config"))
	b.ClustersAt = b.At().Field("static_resources", "clusters")
	b.addLegacy(doc)
	if !b.ClustersAt.Absent {
		clusters := b.ClustersAt.Node.Items()
		for i := range clusters {
			b.Clusters = append(b.Clusters, NewCluster(doc.At(&clusters[i])))
		}
	}
	for _, layer := range b.Config.GetLayeredRuntime().GetLayers() {
		b.Layers = append(b.Layers, layerOf(layer, b.Index.At(layer)))
	}
	return b
}

// RegexEngine returns the name of the default_regex_engine, or "" for RE2.
func (b *Bootstrap) RegexEngine() string {
	engine := b.Config.GetDefaultRegexEngine()
	if engine == nil || strings.HasSuffix(b.Index.TypeName(engine.GetTypedConfig()), ".GoogleRE2") {
		return ""
	}
	return engine.GetName()
}

// Sources lists the bootstrap's config sources. Some may be nil.
func (b *Bootstrap) Sources() []*Source {
	sources := []*Source{b.LDS, b.CDS}
	for _, layer := range b.Layers {
		if layer.RTDS != nil {
			sources = append(sources, layer.RTDS.From)
		}
	}
	return sources
}

// Cluster is one cluster. A file may have thousands, and routing needs only their names,
// so a cluster is decoded only when it is asked for.
type Cluster struct {
	// Name is empty if it is missing or is a placeholder.
	Name  string
	doc   source.Doc
	whole decodedOnce[*clusterv3.Cluster]
}

// NewCluster returns the cluster that a document holds.
func NewCluster(doc source.Doc) *Cluster {
	c := &Cluster{doc: doc}
	if name := doc.Root.Get("name").Str(); !doc.File.HasPlaceholder(name) {
		c.Name = name
	}
	return c
}

// Whole decodes the cluster.
func (c *Cluster) Whole() Decoded[*clusterv3.Cluster] {
	return Decoded[*clusterv3.Cluster]{doc: c.doc, whole: &c.whole}.Whole()
}

// HasPort443 reports whether the first of the cluster's endpoints is on that port. It decodes nothing,
// and c may be nil.
func (c *Cluster) HasPort443() bool {
	if c == nil {
		return false
	}
	n := c.doc.Root.Get("load_assignment")
	for _, list := range []string{"endpoints", "lb_endpoints"} {
		items := n.Get(list).Items()
		if len(items) == 0 {
			return false
		}
		n = &items[0]
	}
	return n.Get("endpoint", "address", "socket_address", "port_value").Str() == "443"
}

// NameLocation returns where the cluster's name was written.
func (c *Cluster) NameLocation() ir.Location {
	return c.doc.File.Locate(cmp.Or(c.doc.Root.Get("name"), c.doc.Root).Whole())
}

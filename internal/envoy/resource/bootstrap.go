package resource

import (
	"strings"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"

	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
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

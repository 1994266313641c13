package editor

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/syntax/sketch"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// definition is something that other parts of a config find by its name.
type definition struct {
	// typeName is that of a cluster, a table or an HTTP filter.
	typeName, name string
	// node is its name in the document's sketch. For one in another file that is nil, and location is set.
	node     *sketch.Node
	location ir.Location
	// configType is the type of a filter's config.
	configType string
}

// definitions lists those of a type, in the document and in the files that are linked to it.
func (v *view) definitions(typeName string) (all []definition) {
	v.documents.Walk(func(n *sketch.Node) {
		if name := n.Get("name"); name != nil && v.isA(n, typeName) {
			configType := n.Get("typed_config", "@type").Str()
			all = append(all, definition{typeName: typeName, name: name.Text, node: name, configType: configType})
		}
	})
	all = append(all, v.linkedDefinitions()...)
	return slices.DeleteFunc(all, func(d definition) bool {
		return d.typeName != typeName || d.name == "" || v.secrets.In(d.name)
	})
}

func (v *view) linkedDefinitions() (all []definition) {
	if v.options.Alone {
		return nil
	}
	for _, f := range v.set.Link(v.set.Shown) {
		if f == v.file || f.Opened == nil {
			continue
		}
		v.protect(f)
		for _, doc := range f.Opened.Documents {
			all = append(all, definitionsIn(doc.Resources)...)
			for _, site := range doc.Sites {
				all = append(all, definitionsInSite(site)...)
			}
		}
	}
	return all
}

func definitionsInSite(site *container.Site) []definition {
	resources := site.Resources
	if site.Bootstrap != nil {
		resources.Clusters = slices.Concat(site.Bootstrap.Clusters, resources.Clusters)
	}
	return definitionsIn(resources)
}

func definitionsIn(r container.Resources) (all []definition) {
	for _, c := range r.Clusters {
		all = append(all, definition{typeName: clusterType, name: c.Name, location: c.NameLocation()})
	}
	for _, t := range r.Tables {
		// A manager's own table cannot be fetched by its name.
		if name := t.Root.Get("name"); name != nil && t.Manager == nil {
			all = append(all, definition{typeName: tableType, name: name.Text, location: t.File.Locate(name.Whole())})
		}
	}
	for _, m := range r.Managers {
		for _, f := range m.Summary.Filters {
			all = append(all, definition{typeName: httpFilterType, name: f.Name, configType: f.Type})
		}
	}
	return all
}

// referenceType returns the type of what a scalar names, or "". It goes by keys, which all dialects share.
func referenceType(n *sketch.Node) string {
	member := n.Member()
	if member == nil || n.Kind != source.String {
		return ""
	}
	key := phrase.Snake(member.Key)
	holder := member.Parent.Member()
	switch {
	case key == "route_config_name" || key == "route_configuration_name":
		return tableType
	// A node's cluster is the group that the Envoy is in.
	case holder.Is("node"):
		return ""
	case key == "name" && holder.Is("clusters") && holder.Parent.Member().Is("weighted_clusters"):
		return clusterType
	case key == "clusters" || namesCluster(key):
		return clusterType
	}
	return ""
}

// namesCluster is true of keys such as cluster, collector_cluster and cluster_names.
func namesCluster(key string) bool {
	key = strings.TrimSuffix(strings.TrimSuffix(key, "_names"), "_name")
	return key == "cluster" || strings.HasSuffix(key, "_cluster")
}

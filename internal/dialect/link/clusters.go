package link

import (
	"maps"
	"slices"

	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/ir"
)

// clusterSets holds an Envoy's clusters as each kind of table finds them. A set is nil
// when too little is known to judge such a table by it.
type clusterSets struct {
	// forStatic is for a table in a bootstrap's own listener, which loads before CDS.
	forStatic *ir.Clusters
	// forInline is for a table in a resource of LDS or SRDS, and forFetched for one from
	// RDS. Envoy checks the clusters of the first by default, and not those of the second.
	forInline, forFetched *ir.Clusters
}

// clusterList is the clusters of a bootstrap, or those of its CDS.
type clusterList struct {
	clusters []*resource.Cluster
	// isKnown is set if there are no others, and each one's name is known.
	isKnown     bool
	definitions []ir.Related
}

func newClusterList(clusters []*resource.Cluster, definitions ...ir.Related) clusterList {
	isNameless := func(c *resource.Cluster) bool { return c.Name == "" }
	return clusterList{clusters, !slices.ContainsFunc(clusters, isNameless), definitions}
}

// loadClusters finds the clusters of an Envoy that starts from a document.
func (l *linker) loadClusters(e *Envoy, doc *container.Document) {
	static := staticClusters(e.Bootstrap)
	fetched := l.fetchedClusters(e, doc)
	e.Clusters = slices.Concat(static.clusters, fetched.clusters)
	// A bootstrap that says nothing of clusters may be a fragment, which --config-yaml completes.
	hasCDS := e.Bootstrap != nil && e.Bootstrap.CDS != nil
	definitions := slices.Concat(static.definitions, fetched.definitions)
	if !static.isKnown || len(definitions) == 0 && !hasCDS {
		return
	}
	early := ir.Clusters{Names: map[string]bool{}, Dynamic: !fetched.isKnown, Static: true, Definitions: definitions}
	for _, c := range static.clusters {
		early.Names[c.Name] = true
	}
	for _, c := range fetched.clusters {
		if !early.Names[c.Name] {
			early.Names[c.Name] = true
			early.Late = withLate(early.Late, c)
		}
	}
	e.clusters.forStatic = &early
	if fetched.isKnown {
		e.clusters.forInline = &ir.Clusters{Names: early.Names, Static: true, Definitions: definitions}
		e.clusters.forFetched = &ir.Clusters{Names: early.Names, Definitions: definitions}
	}
}

func withLate(late map[string]ir.Location, c *resource.Cluster) map[string]ir.Location {
	if late == nil {
		late = map[string]ir.Location{}
	}
	late[c.Name] = c.NameLocation()
	return late
}

func staticClusters(b *resource.Bootstrap) clusterList {
	if b == nil || b.ClustersAt.Absent {
		return newClusterList(nil)
	}
	return newClusterList(b.Clusters, b.ClustersAt.Key().Related("the bootstrap's clusters are here"))
}

// fetchedClusters returns the clusters of CDS: those of its file, or else those that the
// user has given with the document.
func (l *linker) fetchedClusters(e *Envoy, doc *container.Document) clusterList {
	var source *resource.Source
	if e.Bootstrap != nil {
		source = e.Bootstrap.CDS
	}
	cds := l.load(e, doc, source, container.ClusterKind)
	if cds.Document != nil {
		list := newClusterList(cds.Clusters, source.At.Related("CDS reads this file"), definedIn(cds.Document))
		list.isKnown = list.isKnown && cds.isWhole()
		return list
	}
	if given := l.givenClusters(e, doc); len(given.definitions) > 0 {
		return given
	}
	if source == nil {
		return newClusterList(nil)
	}
	return clusterList{definitions: []ir.Related{source.At.Related("CDS brings more clusters")}}
}

func (l *linker) givenClusters(e *Envoy, with *container.Document) clusterList {
	var clusters []*resource.Cluster
	var definitions []ir.Related
	if !slices.Contains(l.Together, with) {
		return clusterList{}
	}
	for _, doc := range l.Together {
		if len(doc.Clusters) > 0 {
			l.claim(e, doc)
			clusters = append(clusters, doc.Clusters...)
			definitions = append(definitions, definedIn(doc))
		}
	}
	return newClusterList(clusters, definitions...)
}

func definedIn(doc *container.Document) ir.Related {
	return ir.Related{Location: doc.Location(), Message: "the clusters of CDS are here"}
}

// haveSameClusters reports whether a table finds the same clusters in two sets.
func haveSameClusters(a, b *ir.Clusters) bool {
	if a == nil || b == nil || a == b {
		return a == b
	}
	return a.Static == b.Static && a.Dynamic == b.Dynamic &&
		maps.Equal(a.Names, b.Names) && maps.Equal(a.Late, b.Late) && slices.Equal(a.Definitions, b.Definitions)
}

package loader

import (
	"maps"
	"slices"

	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/message/origin"
)

// demand is what Envoy asks of a cluster that something names.
type demand int

const (
	// whenUsed is looked up only when it is needed, so a missing one fails then.
	whenUsed demand = iota
	// whenLoaded must exist when what names it is loaded.
	whenLoaded
	// static must be one of the bootstrap's own.
	static
	// primary must also need no server for its endpoints.
	primary
)

// cluster says that the text at a path names a cluster.
func cluster(p path, d demand) fact {
	return each(p, func(c *checker, v value) { c.checkCluster(v.String(), v.at.Value(), d) })
}

func (c *checker) checkCluster(name string, at origin.Place, d demand) {
	if !c.known(name) || c.unit.IsPartial || c.unit.IsPatch {
		return
	}
	// What the bootstrap holds is loaded before CDS has brought anything.
	if d == whenLoaded && c.isBootstrap() {
		d = static
	}
	if d >= static {
		c.checkStaticCluster(name, at, d)
		return
	}
	all := c.envoy.around.Clusters
	if all == nil || all.Names[name] {
		return
	}
	message := "there is no cluster " + phrase.Quote(name)
	help := spell.Nearest(name, slices.Sorted(maps.Keys(all.Names))).Help("define it, or name another")
	if d == whenLoaded {
		c.refuse(at, ruleid.UnknownCluster, message, help).Related = all.Definitions
	} else {
		c.warn(at, ruleid.MissingCluster, message+", so every call to it fails", help).Related = all.Definitions
	}
}

func (c *checker) isBootstrap() bool {
	return c.envoy.bootstrap != nil && c.envoy.bootstrap.checker == c
}

func (c *checker) checkStaticCluster(name string, at origin.Place, d demand) {
	defined := c.envoy.staticClusters
	if defined == nil {
		return
	}
	bootstrap := c.envoy.bootstrap
	own := defined[name]
	switch {
	case own == nil:
		help := "define it under static_resources; a cluster from CDS will not do here"
		found := c.refuse(at, ruleid.UnknownCluster, "the bootstrap has no cluster "+phrase.Quote(name),
			spell.Nearest(name, slices.Sorted(maps.Keys(defined))).Help(help))
		if list := bootstrap.at(bootstrap.config, "static_resources", "clusters"); !list.Absent {
			relate(found, list.Key(), "the bootstrap's clusters are here")
		}
	case d == primary && !isPrimary(own):
		found := c.refuse(at, ruleid.UnknownCluster,
			"the cluster "+phrase.Quote(name)+" gets its endpoints from a server, so it cannot lead to one",
			"give it the type STATIC or STRICT_DNS")
		relate(found, bootstrap.at(own, "type"), "it is defined here")
	}
}

func isPrimary(config *clusterv3.Cluster) bool {
	from := config.GetEdsClusterConfig().GetEdsConfig()
	return config.GetType() != clusterv3.Cluster_EDS || from.GetPath() != "" || from.GetPathConfigSource() != nil
}

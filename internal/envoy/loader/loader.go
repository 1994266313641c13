// Package loader is a model of what Envoy checks in code when it loads a bootstrap, a listener
// or a cluster. The decoder has checked what the protos say.
//
// The checks are facts about types of message, and hold wherever such a message is. Most
// are rows of a table; facts.go has the kinds of row.
package loader

import (
	"maps"
	"slices"
	"sync"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"

	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/ir"
)

// Envoy is the resources that one Envoy loads. It is safe for concurrent use.
type Envoy struct {
	around ir.Surroundings
	// bootstrap is nil unless all of it is known.
	bootstrap *located[*bootstrapv3.Bootstrap]
	// listeners and clusters are in the order of loading, the bootstrap's own first.
	listeners []located[*listenerv3.Listener]
	clusters  []located[*clusterv3.Cluster]
	// clustersByName has the first of each name.
	clustersByName map[string]located[*clusterv3.Cluster]
	// dumpedClusters has those of a config dump, which are decoded only if something names them.
	dumpedClusters map[string]func() located[*clusterv3.Cluster]
	// staticClusters finds the bootstrap's clusters by name. It is nil if some may be missing.
	staticClusters map[string]*clusterv3.Cluster
	// staticNames has the names of those, and clusterNames those in around.
	staticNames, clusterNames *spell.Dictionary
	// secrets holds the bootstrap's, for each kind that has been asked for.
	secrets     map[path]*definedNames
	secretsLock sync.Mutex

	checkers map[*resource.Unit]*checker
}

// located is a message, with the checker of the unit that has it.
type located[M message] struct {
	config M
	*checker
}

// New reads a setup, and compares its resources with each other.
func New(setup *resource.Setup) *Envoy {
	e := &Envoy{
		around:         setup.Around,
		dumpedClusters: map[string]func() located[*clusterv3.Cluster]{},
		secrets:        map[path]*definedNames{},
		checkers:       map[*resource.Unit]*checker{},
	}
	if all := setup.Around.Clusters; all != nil {
		e.clusterNames = spell.NewDictionary(maps.Keys(all.Names))
	}
	for _, u := range setup.Units {
		if u.IsDumpedCluster() {
			e.addDumpedCluster(u)
			continue
		}
		c := newChecker(e, u)
		e.checkers[u] = c
		if !u.IsPartial && !u.IsPatch {
			e.add(c)
		}
	}
	e.compareListeners()
	e.compareClusters()
	e.compareDNSCaches(setup.Units)
	return e
}

func (e *Envoy) add(c *checker) {
	switch config := c.index.Records[0].Msg.(type) {
	case *listenerv3.Listener:
		e.listeners = append(e.listeners, located[*listenerv3.Listener]{config, c})
	case *clusterv3.Cluster:
		e.clusters = append(e.clusters, located[*clusterv3.Cluster]{config, c})
	case *bootstrapv3.Bootstrap:
		e.addBootstrap(config, c)
	}
}

func (e *Envoy) addDumpedCluster(u *resource.Unit) {
	e.dumpedClusters[u.Root.Get("name").Str()] = sync.OnceValue(func() located[*clusterv3.Cluster] {
		config, _ := u.Index().Records[0].Msg.(*clusterv3.Cluster)
		return located[*clusterv3.Cluster]{config, newChecker(e, u)}
	})
}

func (e *Envoy) addBootstrap(config *bootstrapv3.Bootstrap, c *checker) {
	e.bootstrap = &located[*bootstrapv3.Bootstrap]{config, c}
	static := config.GetStaticResources()
	for _, listener := range static.GetListeners() {
		e.listeners = append(e.listeners, located[*listenerv3.Listener]{listener, c})
	}
	// One that says nothing of clusters may be a fragment, which --config-yaml completes.
	speaksOfClusters := !c.at(config).Field("static_resources", "clusters").Absent ||
		config.GetDynamicResources().GetCdsConfig() != nil
	isKnown := speaksOfClusters && c.isSure(config, "static_resources") && c.isSure(static, "clusters")
	byName := map[string]*clusterv3.Cluster{}
	for _, cluster := range static.GetClusters() {
		e.clusters = append(e.clusters, located[*clusterv3.Cluster]{cluster, c})
		byName[cluster.GetName()] = cluster
		isKnown = isKnown && c.known(cluster.GetName())
	}
	if isKnown {
		e.staticClusters = byName
		e.staticNames = spell.NewDictionary(maps.Keys(byName))
	}
}

// Check returns the findings for one of the setup's units, and must be called only once for each.
// They include those that still hold of the caller's own: ofText, which Envoy meets when it parses
// the unit, and ofBuilding, which it meets only if it builds the part at fault.
func (e *Envoy) Check(u *resource.Unit, ofText, ofBuilding []ir.Diagnostic) []ir.Diagnostic {
	c := e.checkers[u]
	if u.IsDumpedCluster() {
		c = newChecker(e, u)
	}
	for _, r := range c.index.Records {
		if r.Inert {
			continue
		}
		for _, f := range factsByType()[nameOf(r.Msg)] {
			f.check(c, r.Msg)
		}
	}
	return c.oneForEachMistake(ofText, c.sift(slices.Concat(ofBuilding, c.findings)))
}

// table gives the facts about some types of message, by their full names.
type table map[string][]fact

var factsByType = sync.OnceValue(func() table {
	all := table{}
	for _, part := range []table{
		bootstrapFacts(), sourceFacts(), addressFacts(), listenerFacts(), clusterFacts(), upstreamFacts(), tlsFacts(),
		managerFacts(), httpFilterFacts(), jwtFacts(), networkFilterFacts(), telemetryFacts(),
	} {
		maps.Copy(all, part)
	}
	return all
})

package lint

import (
	"maps"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       ruleid.UnknownCluster,
	Severity: ir.Error,
	Summary:  "A route or an extension names a cluster, or a cluster specifier plugin, that is not defined.",
	Explanation: `Envoy checks the clusters of a table inside a listener, unless it sets
		validate_clusters: false, and of a table from RDS only if it sets validate_clusters: true.
		A bootstrap's own listeners load before CDS, so for them its clusters do not count.
		Some filters, loggers and tracers, and xDS sources, need theirs at once too.
		routec checks clusters only when the project defines them.`,
	Bad:  bootstrap("name: main", forward("cluster: wbe")),
	Good: bootstrap("name: main", forward("cluster: web")),
	run: func(p *pass) {
		checkClusters(p)
		checkPlugins(p)
	},
})

var missingCluster = declare(Rule{
	ID:       ruleid.MissingCluster,
	Severity: ir.Warning,
	Summary:  "A route or an extension names a cluster that is not defined, where Envoy does not check.",
	Explanation: `It loads, and the route's requests get 503, or the extension's calls fail. This is reported
		when the project shows every cluster: it has no CDS, or its CDS reads a file that was found.`,
	needs: func(around ir.Surroundings) bool { return around.Clusters != nil },
	Bad:   bootstrap("validate_clusters: false", forward("cluster: wbe")),
	Good:  bootstrap("validate_clusters: false", forward("cluster: web")),
})

func checkClusters(p *pass) {
	clusters := p.Surroundings.Clusters
	if clusters == nil {
		return
	}
	names := spell.NewDictionary(maps.Keys(clusters.Names))
	// An Envoy may have thousands of tables, which then share one.
	if entrances := resource.EntrancesOf(p.Surroundings); len(entrances) > 0 {
		names = entrances[0].Server.ClusterNames()
	}
	check := func(name string, r *origin.Record, field string) {
		_, isLate := clusters.Late[name]
		switch {
		case isLate:
			p.checkLateCluster(name, r, r.At().Field(field).Value())
		case p.known(name) && !clusters.Names[name]:
			p.reportCluster(name, r, r.At().Field(field).Value(), names)
		}
	}
	for action, r := range origin.Each[*routev3.RouteAction](p.Index) {
		check(action.GetCluster(), r, "cluster")
	}
	for cluster, r := range origin.Each[*router.WeightedCluster](p.Index) {
		check(cluster.GetName(), r, "name")
	}
	for mirror, r := range origin.Each[*routev3.RouteAction_RequestMirrorPolicy](p.Index) {
		check(mirror.GetCluster(), r, "cluster")
	}
}

// reportCluster reports a name that is not among those defined, unless CDS may bring it in time.
func (p *pass) reportCluster(name string, r *origin.Record, at origin.Place, defined *spell.Dictionary) {
	clusters := p.Surroundings.Clusters
	help := "define it, or name another"
	if clusters.Dynamic {
		help = "if it comes from CDS, set validate_clusters: false on the table"
	}
	help = defined.Nearest(name).Help(help)
	message := "there is no cluster " + phrase.Quote(name)
	switch {
	case p.validatesClusters() && p.envoyValidates(r):
		found := p.report(at, message, help)
		found.Related = clusters.Definitions
	case !clusters.Dynamic:
		found := p.report(at, message+", so requests for it fail", help).as(missingCluster)
		found.Related = clusters.Definitions
	}
}

// checkLateCluster reports a cluster that Envoy looks for before CDS has brought it.
func (p *pass) checkLateCluster(name string, r *origin.Record, at origin.Place) {
	if !p.validatesClusters() || !p.envoyValidates(r) {
		return
	}
	found := p.report(at,
		"the cluster "+phrase.Quote(name)+" comes from CDS, which loads after the bootstrap's own listeners",
		"set validate_clusters: false on the table, or move the cluster into static_resources")
	found.Related = []ir.Related{{Location: p.Surroundings.Clusters.Late[name], Message: "CDS defines it here"}}
}

func (p *pass) validatesClusters() bool {
	if own := p.Config.GetValidateClusters(); own != nil {
		return own.GetValue()
	}
	return p.Surroundings.Clusters.Static
}

// envoyValidates reports whether Envoy checks the cluster that a record names.
// It checks those of a host's plain routes, and the mirrors that they inherit.
func (p *pass) envoyValidates(r *origin.Record) bool {
	if route := routeOf(r); route != nil {
		_, plain := route.Parent.Msg.(*routev3.VirtualHost)
		return plain
	}
	isThis := func(m *routev3.RouteAction_RequestMirrorPolicy) bool { return m == r.Msg }
	for _, h := range p.Hosts {
		for _, route := range h.Config.GetRoutes() {
			if slices.ContainsFunc(h.Mirrors(route), isThis) {
				return true
			}
		}
	}
	return false
}

func checkPlugins(p *pass) {
	var names []string
	for _, plugin := range p.Config.GetClusterSpecifierPlugins() {
		names = append(names, plugin.GetExtension().GetName())
	}
	for action, r := range origin.Each[*routev3.RouteAction](p.Index) {
		_, namesPlugin := action.GetClusterSpecifier().(*routev3.RouteAction_ClusterSpecifierPlugin)
		name := action.GetClusterSpecifierPlugin()
		if namesPlugin && !slices.Contains(names, name) {
			p.report(r.At().Field("cluster_specifier_plugin").Value(),
				"the table has no cluster specifier plugin "+phrase.Quote(name),
				spell.Nearest(name, names).Help("add it to cluster_specifier_plugins"))
		}
	}
}

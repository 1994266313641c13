package lint

import (
	"slices"
	"strings"

	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

func hasManager(around ir.Surroundings) bool { return around.Manager != nil }

// hasKind reports whether the table's listeners have a filter of one of some kinds. It decodes nothing.
func (p *pass) hasKind(kinds ...string) bool {
	return hasManager(p.Surroundings) && slices.ContainsFunc(p.Surroundings.Manager.Filters, func(f ir.Filter) bool {
		return slices.Contains(kinds, extension.KindOf(f.Name, f.Type))
	})
}

// entrances returns the ways to the table. v1 and v2 have none here, since their filters and
// clusters are not read.
func (p *pass) entrances() resource.Entrances {
	if p.Dialect != ir.V3 {
		return nil
	}
	return resource.EntrancesOf(p.Surroundings)
}

// managersWith returns the connection managers in front of the table, if they have a filter of
// one of some kinds. Of those that configure their filters alike, it returns the first.
func (p *pass) managersWith(kinds ...string) (managers []*manager.Manager) {
	if !p.hasKind(kinds...) {
		return nil
	}
	for _, e := range p.entrances() {
		isAlike := func(m *manager.Manager) bool { return filterAlike(m.Entrance, e) }
		if !slices.ContainsFunc(managers, isAlike) {
			around := p.Surroundings
			around.Manager = e.Summary()
			managers = append(managers, manager.New(around))
		}
	}
	return managers
}

func filterAlike(a, b *resource.Entrance) bool {
	isSame := func(a, b *managerv3.HttpFilter) bool { return proto.Equal(a, b) }
	return a.Server == b.Server &&
		slices.EqualFunc(a.Manager.Whole().Config.GetHttpFilters(), b.Manager.Whole().Config.GetHttpFilters(), isSame)
}

// filterPlace returns where a filter is in its list.
func filterPlace(f *manager.Filter) origin.Place { return f.At(f.Written).Field("name") }

func filterName(f *manager.Filter) string { return "the filter " + phrase.Quote(f.Name) }

// eachForward visits every route that forwards and was read whole.
func (p *pass) eachForward(visit func(*router.Host, *router.Entry, *routev3.RouteAction)) {
	p.eachRoute(func(h *router.Host, e *router.Entry) {
		if action := e.Route.GetRoute(); action != nil {
			visit(h, e, action)
		}
	})
}

// clusterNames lists the clusters that an action names. It is empty if a header or a plugin picks one.
func clusterNames(action *routev3.RouteAction) (names []string) {
	if name := action.GetCluster(); name != "" {
		return []string{name}
	}
	for _, weighted := range action.GetWeightedClusters().GetClusters() {
		if weighted.GetName() == "" {
			return nil
		}
		names = append(names, weighted.GetName())
	}
	return names
}

type cluster = resource.Decoded[*clusterv3.Cluster]

// clustersOf returns the clusters of an action, in every Envoy that has the table. It returns
// none unless each is known, and was read whole.
func (p *pass) clustersOf(action *routev3.RouteAction) (clusters []cluster) {
	var last *resource.Server
	for _, e := range p.entrances() {
		if e.Server == last {
			continue
		}
		last = e.Server
		for _, name := range clusterNames(action) {
			found := e.Server.Cluster(name)
			if found == nil || !found.Whole().IsSound() {
				return nil
			}
			clusters = append(clusters, found.Whole())
		}
	}
	return clusters
}

// allClusters reports whether there are some clusters, and a test passes for each.
func allClusters(clusters []cluster, test func(cluster) bool) bool {
	return len(clusters) > 0 && !slices.ContainsFunc(clusters, func(c cluster) bool { return !test(c) })
}

func clusterName(c cluster) string { return "the cluster " + phrase.Quote(c.Config.GetName()) }

func (f *finding) relateCluster(c cluster) { f.relate(c.At().Field("name"), "the cluster is here") }

// requestLine returns a request as a finding shows it.
func requestLine(r *router.Request) string {
	return r.Headers.Value(router.Method) + " " + r.Headers.Value(router.Path)
}

// withPath returns a copy of a request that has another path.
func withPath(r *router.Request, path string) *router.Request {
	changed := *r
	changed.Headers = slices.Clone(r.Headers)
	changed.Headers.Set(router.Path, path)
	return &changed
}

// sureMatch returns the route that a request surely takes, or nil.
func sureMatch(h *router.Host, r *router.Request) *router.Entry {
	e, unsure := h.Match(r)
	if unsure != nil || e == nil || e.Route == nil {
		return nil
	}
	return e
}

func namesPath(n *source.Node) bool {
	return slices.Contains([]string{"prefix", "path", "exact", "path_separated_prefix"}, phrase.Snake(n.Key))
}

// pathsOf lists the paths and prefixes that a filter's config names, on the listener and for a route, which may be nil.
func (p *pass) pathsOf(f *manager.Filter, h *router.Host, route *routev3.Route) (paths []string) {
	collect := func(n *source.Node) bool {
		if namesPath(n) && strings.HasPrefix(n.Text, "/") && p.known(n.Text) && !slices.Contains(paths, n.Text) {
			paths = append(paths, n.Text)
		}
		return true
	}
	f.At(f.Written).Node.Walk(collect)
	for _, level := range h.FilterLevels(route, nil) {
		if r := p.Index.Anys[level.GetTypedPerFilterConfig()[f.Name]]; r != nil {
			r.Node.Walk(collect)
		}
	}
	return paths
}

// examplesFor returns some requests that reach a route: one for the route itself, and one for each
// path that a filter has a rule for. first, unless it is empty, is a path to try before those.
func (p *pass) examplesFor(h *router.Host, e *router.Entry, f *manager.Filter, first string) (all []*router.Request) {
	r := p.exampleRequest(h, e)
	if r == nil {
		return nil
	}
	paths := slices.Concat([]string{first}, p.pathsOf(f, h, e.Route), []string{r.Headers.Value(router.Path)})
	for i, path := range paths {
		other := withPath(r, path)
		if path != "" && slices.Index(paths, path) == i && sureMatch(h, other) == e {
			all = append(all, other)
		}
	}
	return all
}

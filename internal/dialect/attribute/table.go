// Package attribute compiles attribute routes one by one, and joins them into tables. A
// route can be in any number of tables, so a server compiles only the route that has changed.
package attribute

import (
	"slices"
	"sync"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/dialect/schemacheck"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/schemas"
)

var schema = sync.OnceValue(func() *schemacheck.Schema { return schemacheck.MustCompile(schemas.Attr()) })

// Check returns the tree of a document of routes without what its schema refuses, and the
// findings about that.
func Check(doc source.Doc) (*source.Node, []ir.Diagnostic) { return schema().Check(doc) }

// Route is one route in v3 form. It does not change.
type Route struct {
	Config *routev3.Route
	// LacksAction is set if no attribute says what to do with a request.
	LacksAction bool

	cluster *routev3.VirtualCluster
	// indexes are those of Config and of cluster.
	indexes  [2]*origin.Index
	findings []ir.Diagnostic
}

// Compile reads one route of a tree that Check has returned.
func Compile(doc source.Doc) *Route {
	b := newBuilder(doc)
	routeTree := b.route()
	clusterTree := b.virtualCluster()

	r := &Route{Config: &routev3.Route{}, LacksAction: !b.hasAny(actions), cluster: &routev3.VirtualCluster{}}
	routeIndex, findings := decode.Message(doc.At(&routeTree), r.Config, nil)
	// The virtual cluster repeats the route's path, whose mistakes are reported once.
	clusterIndex, _ := decode.Message(doc.At(&clusterTree), r.cluster, nil)
	for _, record := range clusterIndex.Records {
		record.Inert = true
	}
	r.indexes = [2]*origin.Index{routeIndex, clusterIndex}
	r.findings = slices.Concat(b.findings, findings)
	return r
}

// Index returns where the parts of Config are written.
func (r *Route) Index() *origin.Index { return r.indexes[0] }

// Table returns the table of a route group, with the routes in the order given. name is the
// place where the group's name is written.
func Table(name source.Doc, domains []string, routes []*Route) *ir.Table {
	t := emptyTable(name, domains)
	index := origin.Of(t)
	hostRecord := index.Records[1] // The table's own record comes first.
	host := t.Config.GetVirtualHosts()[0]
	for _, r := range routes {
		host.Routes = append(host.Routes, r.Config)
		host.VirtualClusters = append(host.VirtualClusters, r.cluster)
		for _, part := range r.indexes {
			index.AddCopy(part, hostRecord)
		}
		t.Diagnostics = append(t.Diagnostics, r.findings...)
	}
	return t
}

func emptyTable(name source.Doc, domains []string) *ir.Table {
	at := new(name.Root.With(source.Implied))
	list := at.NewList("domains")
	for _, domain := range domains {
		list.Children = append(list.Children, at.NewString("", domain))
	}
	host := at.NewMap("", at.As("name"), list)
	tree := at.NewMap("", at.As("name"), at.NewList("virtual_hosts", host))

	t := &ir.Table{Config: &routev3.RouteConfiguration{}, Dialect: ir.Attr}
	t.Origins, t.Diagnostics = decode.Message(name.At(&tree), t.Config, nil)
	return t
}

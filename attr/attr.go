// Package attr is the front end for the attribute routes of the Gatekeeper API gateway.
package attr

import (
	"sync"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/dialect/schemacheck"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/schemas"
)

var schema = sync.OnceValue(func() *schemacheck.Schema { return schemacheck.MustCompile(schemas.Attr()) })

// Parse reads the attribute routes in a file's content, into one v3 table for each route
// group, with the domain "*". Mistakes in the routes are among each table's Diagnostics.
// Package compile has more options, and can merge several files.
func Parse(name string, data []byte) (*ir.File, error) {
	return input.LoadAttributeRoutes(name, data, Read)
}

// Read turns parsed routes into one table for each route group, in the order met. The
// documents may come from several files. The diagnostics are those that belong
// to no one table. Programs outside this module call [Parse].
func Read(docs []source.Doc, domains []string) (tables []*ir.Table, findings []ir.Diagnostic) {
	groups := map[string]*group{}
	names := map[string]ir.Location{}
	for _, doc := range docs {
		root, found := schema().Check(doc)
		findings = append(findings, found...)
		if reply := root.Member("route"); reply != nil {
			root = reply
		}
		routes := root.Items()
		for i := range routes {
			route := &routes[i]
			findings = append(findings, checkUnique(doc.File, route.Member("name"), names)...)
			name := route.Member("routeGroup")
			if name == nil {
				continue
			}
			if groups[name.Text] == nil {
				groups[name.Text] = newGroup(doc.At(name), domains)
				tables = append(tables, groups[name.Text].Table)
			}
			groups[name.Text].add(doc.At(route))
		}
	}
	return tables, findings
}

func checkUnique(file *source.File, name *source.Node, seen map[string]ir.Location) []ir.Diagnostic {
	if name == nil {
		return nil
	}
	first, repeated := seen[name.Text]
	if !repeated {
		seen[name.Text] = file.Locate(name.Whole())
		return nil
	}
	message := "two routes are named " + phrase.Quote(name.Text)
	help := "Gatekeeper stores routes by name; rename one"
	found := file.Finding(name.Whole(), ir.Error, ruleid.DuplicateName, message, help)
	found.Related = []ir.Related{{Location: first, Message: "the first is here"}}
	return []ir.Diagnostic{found}
}

// group is a table that is being filled, a route at a time.
type group struct {
	*ir.Table
	index *origin.Index
	host  *origin.Record
}

func newGroup(name source.Doc, domains []string) *group {
	at := new(name.Root.With(source.Implied))
	list := at.NewList("domains")
	for _, domain := range domains {
		list.Children = append(list.Children, at.NewString("", domain))
	}
	host := at.NewMap("", at.As("name"), list)
	tree := at.NewMap("", at.As("name"), at.NewList("virtual_hosts", host))
	g := &group{Table: &ir.Table{Config: &routev3.RouteConfiguration{}, Dialect: ir.Attr}}
	g.index, g.Diagnostics = decode.Message(name.At(&tree), g.Config, nil)
	g.Origins = g.index
	g.host = g.index.Records[1] // The table's own record comes first.
	return g
}

func (g *group) add(doc source.Doc) {
	b := newBuilder(doc)
	routeTree := b.route()
	clusterTree := b.virtualCluster()
	host := g.Config.GetVirtualHosts()[0]
	route := &routev3.Route{}
	cluster := &routev3.VirtualCluster{}
	routeIndex, findings := decode.Message(doc.At(&routeTree), route, nil)
	// The virtual cluster repeats the route's path, whose mistakes are reported once.
	clusterIndex, _ := decode.Message(doc.At(&clusterTree), cluster, nil)
	for _, r := range clusterIndex.Records {
		r.Inert = true
	}
	for _, part := range []*origin.Index{routeIndex, clusterIndex} {
		part.Records[0].Parent = g.host
		if part.Records[0].Damaged {
			g.host.Damage()
		}
		g.index.Add(part)
	}
	host.Routes = append(host.Routes, route)
	host.VirtualClusters = append(host.VirtualClusters, cluster)
	g.Diagnostics = append(g.Diagnostics, b.findings...)
	g.Diagnostics = append(g.Diagnostics, findings...)
}

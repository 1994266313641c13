// Package attr is the front end for the attribute routes of the Gatekeeper API
// gateway. Programs reach it through package compile.
package attr

import (
	"fmt"
	"sync"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/schemacheck"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/schemas"
)

var schema = sync.OnceValue(func() *schemacheck.Schema { return schemacheck.MustCompile(schemas.Attr()) })

// Read lowers routes to one table for each route group, in the order met. The
// documents may come from several files. The diagnostics are those that belong
// to no one table.
func Read(docs []source.Doc, domains []string) (tables []*ir.Table, findings []ir.Diagnostic) {
	groups, names := map[string]*group{}, map[string]ir.Location{}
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
	found := file.Finding(name.Whole(), ir.Error, ruleid.DuplicateName, fmt.Sprintf("two routes are named %s", phrase.Quote(name.Text)),
		"Gatekeeper stores routes by name; rename one")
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
	tree := at.NewMap("", at.As("name"), at.NewList("virtual_hosts", at.NewMap("", at.As("name"), list)))
	g := &group{Table: &ir.Table{Config: &routev3.RouteConfiguration{}, Dialect: ir.Attr}}
	g.index, g.Diagnostics = decode.Message(name.At(&tree), g.Config, nil)
	g.Origins, g.host = g.index, g.index.Records[1]
	return g
}

func (g *group) add(doc source.Doc) {
	b := newBuilder(doc)
	routeTree, clusterTree := b.route(), b.virtualCluster()
	host := g.Config.GetVirtualHosts()[0]
	route, cluster := &routev3.Route{}, &routev3.VirtualCluster{}
	routeIndex, findings := decode.Message(doc.At(&routeTree), route, nil)
	// The virtual cluster repeats the route's path, whose mistakes are reported once.
	clusterIndex, _ := decode.Message(doc.At(&clusterTree), cluster, nil)
	for _, r := range clusterIndex.Records {
		r.Inert = true
	}
	for _, part := range []*origin.Index{routeIndex, clusterIndex} {
		if part.Records[0].Parent = g.host; part.Records[0].Damaged {
			g.host.Damage()
		}
		g.index.Add(part)
	}
	host.Routes, host.VirtualClusters = append(host.Routes, route), append(host.VirtualClusters, cluster)
	g.Diagnostics = append(append(g.Diagnostics, b.findings...), findings...)
}

// Package attr is the front end for the attribute routes of the Gatekeeper API gateway.
package attr

import (
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/attribute"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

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
	var groups []*group
	byName := map[string]*group{}
	names := map[string]ir.Location{}
	for _, doc := range docs {
		root, found := attribute.Check(doc)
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
			g := byName[name.Text]
			if g == nil {
				g = &group{name: doc.At(name)}
				byName[name.Text] = g
				groups = append(groups, g)
			}
			g.routes = append(g.routes, attribute.Compile(doc.At(route)))
		}
	}
	for _, g := range groups {
		tables = append(tables, attribute.Table(g.name, domains, g.routes))
	}
	return tables, findings
}

// group is the routes of one table, and the first place that names it.
type group struct {
	name   source.Doc
	routes []*attribute.Route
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

package container

import (
	"slices"

	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"

	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// fragment takes a whole document that is less than a table, or a table that is
// known only by being a whole document. It reports whether the document was either.
func (w *walker) fragment(root *source.Node, s scope) bool {
	at := impliedAt(root)
	addPart := func(table source.Node) {
		s.guess = s.snippet || !isEvident(&table, false) || anyItem(hostsOf(&table), hasForeignKey)
		w.add(&table, s)
	}
	switch {
	case isKubernetes(root):
		return false
	case anyItem(root, isAttrRoute) || anyItem(root.Member("route"), isAttrRoute):
		s.dialect = ir.Attr
		w.add(root, s)
	case anyItem(root, isVirtualHost):
		hosts := at.NewList("", root.Items()...)
		addPart(at.NewMap("", virtualHosts(&hosts)))
	case anyItem(root, isRoute):
		addPart(w.hosted(at, at.NewList("routes", root.Items()...)))
	case len(root.Members()) == 1 && anyItem(root.Get("routes"), isRoute):
		addPart(w.hosted(at, *root.Get("routes")))
	case isBareTable(root, s.alone):
		s.guess = !isEvident(root, false)
		w.add(root, s)
	case root.Kind == source.List && (anyItem(root, isTable) || isListOfEmptyTables(root)):
		w.tableList(root, s)
	case root.Kind == source.List && anyItem(root, isCluster):
		w.clusterList(root, s)
	default:
		return false
	}
	return true
}

// impliedAt returns the place of what is added to a node, which is its first character.
func impliedAt(n *source.Node) *source.Node {
	at := new(n.With(source.Implied))
	at.End = min(at.End, at.Start+1)
	return at
}

// clusterList adds a list of clusters without types, such as tools print.
func (w *walker) clusterList(list *source.Node, s scope) {
	s.text = nil
	s.document.File.IsRedacted = true
	for i := range list.Children {
		cluster := &list.Children[i]
		w.addUnit(new(withoutType(*cluster)), &clusterv3.Cluster{}, s).unit.IsLegacy = IsLegacy(cluster)
		s.document.Clusters = append(s.document.Clusters, resource.NewCluster(s.at(cluster)))
	}
}

// tableList adds a list of tables, such as tools print. Some of them may have no hosts.
func (w *walker) tableList(list *source.Node, s scope) {
	s.text = nil
	s.document.File.IsRedacted = true
	s.guess = !anyItem(list, func(table *source.Node) bool {
		return isEvident(table, false) || hasTableSetting(table) || s.typed(typeOf(table)).isEnvoys()
	})
	for i := range list.Children {
		table := &list.Children[i]
		w.add(table, s.typed(typeOf(table)))
	}
}

// hosted wraps routes in a table with one virtual host.
func (w *walker) hosted(at *source.Node, routes source.Node) source.Node {
	domains := at.NewList("domains")
	for _, domain := range w.domains {
		domains.Children = append(domains.Children, at.NewString("", domain))
	}
	host := at.NewMap("", at.NewString("name", "default"), domains, routes)
	return at.NewMap("", at.NewList("virtual_hosts", host))
}

// virtualHosts makes a table's member of a list of hosts, which may have types.
func virtualHosts(list *source.Node) source.Node {
	hosts := list.NewList("virtual_hosts")
	for _, host := range list.Children {
		hosts.Children = append(hosts.Children, withoutType(host))
	}
	return hosts
}

func withoutType(n source.Node) source.Node {
	isType := func(member source.Node) bool { return member.Key == "@type" }
	n.Children = slices.DeleteFunc(slices.Clone(n.Children), isType)
	return n
}

package container

import (
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// The tests here find what may be a table, even one that has mistakes. Those in
// evidence.go then say whether it is Envoy's.

func hasAny(n *source.Node, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return n.Get(name) != nil })
}

func anyItem(list *source.Node, test func(*source.Node) bool) bool {
	items := list.Items()
	for i := range items {
		if test(&items[i]) {
			return true
		}
	}
	return false
}

// hostsOf returns the member that holds an object's virtual hosts, even if its key is misspelt.
func hostsOf(n *source.Node) *source.Node {
	if hosts := n.Get("virtual_hosts"); hosts != nil {
		return hosts
	}
	for i := range n.Members() {
		member := &n.Children[i]
		if len(member.Key) < 10 || len(member.Key) > 20 || member.Kind.IsScalar() {
			continue
		}
		if spell.Nearest(source.WithoutLookalikes(member.Key), []string{"virtual_hosts"}).Word != "" {
			return member
		}
	}
	return nil
}

func isTable(n *source.Node) bool {
	return anyItem(hostsOf(n), func(host *source.Node) bool {
		return host.Get("domains") != nil && hasAny(host, "name", "routes") && mayBeEnvoys(host) || anyItem(host.Get("routes"), isRoute)
	})
}

// mayBeEnvoys rules out the virtual hosts of web servers' configurations.
func mayBeEnvoys(host *source.Node) bool {
	known := 0
	for _, member := range host.Children {
		if decode.Knows(&routev3.VirtualHost{}, member.Key) {
			known++
		}
	}
	return hasAny(host, "routes", "matcher") || known >= len(host.Children)-1 && !hasAny(host, "root", "docroot", "port", "ssl")
}

// isBareTable takes a whole document for a table if it has only a table's keys. A
// name is enough if the document is alone in its file.
func isBareTable(n *source.Node, alone bool) bool {
	telling := false
	for _, member := range n.Members() {
		if !decode.Knows(&routev3.RouteConfiguration{}, member.Key) {
			return false
		}
		if source.SameField(member.Key, "virtual_hosts") && anyItem(&member, func(host *source.Node) bool { return len(host.Members()) > 1 && !mayBeEnvoys(host) }) {
			return false
		}
		telling = telling || member.Key != "metadata" && (alone || member.Key != "name")
	}
	return telling
}

func isRoute(n *source.Node) bool { return isV1Route(n) || isModernRoute(n) }

// isV1Route reports whether n has its match and its action side by side, as in v1.
func isV1Route(n *source.Node) bool {
	return !hasAny(n, "match", "route", "redirect", "direct_response") && hasAny(n, "prefix", "path", "regex") &&
		hasAny(n, "cluster", "cluster_header", "weighted_clusters", "host_redirect", "path_redirect")
}

func isModernRoute(n *source.Node) bool {
	return hasAny(n.Get("match"), "prefix", "path", "regex", "safe_regex", "path_separated_prefix", "path_match_policy", "connect_matcher") &&
		(n.Get("route").Is(source.Map) || n.Get("redirect").Is(source.Map) || n.Get("direct_response").Is(source.Map))
}

func isVirtualHost(n *source.Node) bool {
	return n.Get("domains") != nil && (anyItem(n.Get("routes"), isRoute) || n.Get("name") != nil && hasAny(n.Get("matcher"), "matcher_tree", "matcher_list"))
}

func isAttrRoute(n *source.Node) bool {
	return n.Member("routeGroup") != nil && hasAny(n, "path", "pathType", "attributes") || n.Member("pathType") != nil && n.Member("attributes") != nil
}

func isVirtualHostResources(list *source.Node) bool {
	return len(list.Children) > 0 && strings.HasSuffix(list.Children[0].Member("@type").Str(), ".VirtualHost") &&
		strings.HasPrefix(typeOf(&list.Children[0]), "envoy.") && !strings.Contains(typeOf(&list.Children[0]), "network.")
}

func withoutTypes(list *source.Node) source.Node {
	hosts := list.NewList("virtual_hosts")
	for _, host := range list.Children {
		host.Children = slices.DeleteFunc(slices.Clone(host.Children), func(member source.Node) bool { return member.Key == "@type" })
		hosts.Children = append(hosts.Children, host)
	}
	return hosts
}

// fragment takes a whole document that is less than a table, or a table that
// only its place gives away.
func (w *walker) fragment(root *source.Node, s scope) bool {
	at := new(root.With(source.Implied))
	at.End = min(at.End, at.Start+1)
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
		addPart(at.NewMap("", withoutTypes(new(at.NewList("", root.Items()...)))))
	case anyItem(root, isRoute):
		addPart(w.hosted(at, at.NewList("routes", root.Items()...)))
	case len(root.Members()) == 1 && anyItem(root.Get("routes"), isRoute):
		addPart(w.hosted(at, *root.Get("routes")))
	case isBareTable(root, s.alone):
		s.guess = !isEvident(root, false)
		w.add(root, s)
	case root.Kind == source.List && anyItem(root, isTable):
		// Tools print such lists. Some of their tables have no hosts.
		s.text = nil
		s.guess = !anyItem(root, func(table *source.Node) bool { return isEvident(table, false) || s.typed(typeOf(table)).vouches() })
		for i := range root.Children {
			w.add(&root.Children[i], s.typed(typeOf(&root.Children[i])))
		}
	default:
		return false
	}
	return true
}

// hosted wraps routes in a table with one virtual host.
func (w *walker) hosted(at *source.Node, routes source.Node) source.Node {
	domains := at.NewList("domains")
	for _, domain := range w.domains {
		domains.Children = append(domains.Children, at.NewString("", domain))
	}
	return at.NewMap("", at.NewList("virtual_hosts", at.NewMap("", at.NewString("name", "default"), domains, routes)))
}

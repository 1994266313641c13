package container

import (
	"slices"
	"strings"

	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/syntax/source"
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
		if member.Kind.IsScalar() || !mayBeMisspeltHosts(member.Key) {
			continue
		}
		if spell.Nearest(source.WithoutLookalikes(member.Key), []string{"virtual_hosts"}).Word != "" {
			return member
		}
	}
	return nil
}

// mayBeMisspeltHosts spares most keys the search for typos. A few slips leave one of these
// parts of virtual_hosts whole.
func mayBeMisspeltHosts(key string) bool {
	if len(key) < 10 || len(key) > 20 {
		return false
	}
	return substring.ContainsAny(strings.ToLower(key), "vi", "tu", "ho", "ts")
}

func isTable(n *source.Node) bool {
	return anyItem(hostsOf(n), func(host *source.Node) bool {
		isNamedHost := host.Get("domains") != nil && hasAny(host, "name", "routes")
		return isNamedHost && mayBeEnvoys(host) || anyItem(host.Get("routes"), isRoute)
	})
}

// mayBeEnvoys rules out the virtual hosts of web servers' configurations.
func mayBeEnvoys(host *source.Node) bool {
	if hasAny(host, "routes", "matcher") {
		return true
	}
	unknown := 0
	for _, member := range host.Children {
		if !decode.Knows(&routev3.VirtualHost{}, member.Key) {
			unknown++
		}
	}
	return unknown <= 1 && !hasAny(host, "root", "docroot", "port", "ssl")
}

// isBareTable treats a whole document as a table if it has only a table's keys. A
// name is enough if the document is alone in its file.
func isBareTable(n *source.Node, alone bool) bool {
	isForeignHost := func(host *source.Node) bool { return len(host.Members()) > 1 && !mayBeEnvoys(host) }
	hasOwnKey := false
	for _, member := range n.Members() {
		if !decode.Knows(&routev3.RouteConfiguration{}, member.Key) {
			return false
		}
		if source.SameField(member.Key, "virtual_hosts") && anyItem(&member, isForeignHost) {
			return false
		}
		isCommonKey := member.Key == "metadata" || member.Key == "name" && !alone
		if !isCommonKey {
			hasOwnKey = true
		}
	}
	return hasOwnKey
}

func hasOnlyFieldsOf(n *source.Node, m proto.Message) bool {
	isForeign := func(member source.Node) bool { return member.Key != "@type" && !decode.Knows(m, member.Key) }
	return len(n.Members()) > 0 && !slices.ContainsFunc(n.Children, isForeign)
}

// isListOfEmptyTables reports whether each item is a table that has a name, and no host yet.
func isListOfEmptyTables(list *source.Node) bool {
	isOther := func(n *source.Node) bool {
		return n.Get("name") == nil || !hasOnlyFieldsOf(n, &routev3.RouteConfiguration{})
	}
	return len(list.Children) > 0 && !anyItem(list, isOther)
}

// hasTableSetting reports whether an object has a setting that only Envoy's tables have.
func hasTableSetting(n *source.Node) bool {
	return hasAny(n, "validate_clusters", "ignore_port_in_host_matching", "max_direct_response_body_size_bytes",
		"most_specific_header_mutations_wins")
}

// isCluster reports whether an object without a type is clearly one of Envoy's clusters.
func isCluster(n *source.Node) bool {
	hasOwnKey := hasAny(n, "load_assignment", "eds_cluster_config", "lb_policy", "typed_extension_protocol_options")
	hasTypeAndTimeout := hasAny(n, "type", "cluster_type") && n.Get("connect_timeout") != nil &&
		hasOnlyFieldsOf(n, &clusterv3.Cluster{})
	return n.Member("@type") == nil && n.Get("name") != nil && (hasOwnKey || hasTypeAndTimeout)
}

func isRoute(n *source.Node) bool { return isV1Route(n) || isModernRoute(n) }

// isV1Route reports whether n has its match and its action side by side, as in v1.
func isV1Route(n *source.Node) bool {
	return !hasAny(n, routeParts...) &&
		hasAny(n, "prefix", "path", "regex") &&
		hasAny(n, "cluster", "cluster_header", "weighted_clusters", "host_redirect", "path_redirect")
}

var pathSpecifiers = []string{
	"prefix", "path", "regex", "safe_regex", "path_separated_prefix", "path_match_policy", "connect_matcher",
}

func isModernRoute(n *source.Node) bool {
	if !hasAny(n.Get("match"), pathSpecifiers...) {
		return false
	}
	return n.Get("route").Is(source.Map) ||
		n.Get("redirect").Is(source.Map) ||
		n.Get("direct_response").Is(source.Map)
}

func isVirtualHost(n *source.Node) bool {
	if n.Get("domains") == nil {
		return false
	}
	return anyItem(n.Get("routes"), isRoute) || n.Get("name") != nil && hasMatcherTree(n)
}

func isAttrRoute(n *source.Node) bool {
	if n.Member("pathType") != nil && n.Member("attributes") != nil {
		return true
	}
	return n.Member("routeGroup") != nil && hasAny(n, "path", "pathType", "attributes")
}

// isVirtualHostResources reports whether a list is one of typed virtual hosts, as VHDS sends them.
func isVirtualHostResources(list *source.Node) bool {
	if len(list.Children) == 0 {
		return false
	}
	first := &list.Children[0]
	kind := typeOf(first)
	return strings.HasSuffix(first.Member("@type").Str(), ".VirtualHost") &&
		strings.HasPrefix(kind, "envoy.") &&
		!strings.Contains(kind, "network.")
}

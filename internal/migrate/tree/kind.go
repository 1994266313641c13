package tree

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Kind is what a config is.
type Kind uint8

// The kinds.
const (
	// Other is nothing that can be migrated.
	Other Kind = iota
	Bootstrap
	// Response is a list of resources, as in a file for LDS, RDS or CDS.
	Response
	// ResponseOfV1 is the list of listeners or of clusters that v1's LDS or CDS served.
	ResponseOfV1
	// Resource is a single one, with its "@type".
	Resource
	Table
)

// KindOf tells what a tree is by its shape.
func KindOf(n *source.Node) Kind {
	has := func(keys ...string) bool {
		return slices.ContainsFunc(keys, func(key string) bool { return n.Get(key) != nil })
	}
	isTyped := func(item source.Node) bool { return strings.HasPrefix(typeOf(&item), "envoy.") }
	switch {
	case !n.Is(source.Map) || has("kind") && has("api_version"):
		return Other
	case has("static_resources", "dynamic_resources") || n.Get("admin", "address", "socket_address") != nil:
		return Bootstrap
	case isBootstrapOfV1(n):
		return Bootstrap
	case isResponseOfV1(n):
		return ResponseOfV1
	case slices.ContainsFunc(n.Get("resources").Items(), isTyped):
		return Response
	case container.KindOf(typeOf(n)) != "":
		return Resource
	case has("virtual_hosts") && !has("@type"):
		return Table
	}
	return Other
}

func typeOf(n *source.Node) string { return types.Name(strings.TrimSpace(n.Member("@type").Str())) }

func isBootstrapOfV1(n *source.Node) bool {
	hasAdmin := n.Get("admin", "address").Is(source.String) || n.Get("admin", "port") != nil
	return n.Get("cluster_manager", "clusters") != nil || hasAdmin && n.Member("listeners") != nil
}

func isResponseOfV1(n *source.Node) bool {
	isListener := func(item source.Node) bool {
		return item.Member("address").Is(source.String) && item.Get("filters") != nil
	}
	isCluster := func(item source.Node) bool { return item.Member("lb_type") != nil }
	return slices.ContainsFunc(n.Member("listeners").Items(), isListener) ||
		slices.ContainsFunc(n.Member("clusters").Items(), isCluster)
}

func isManagerOfAnyEra(n *source.Node) bool {
	return n.Get("rds") != nil || n.Get("route_config") != nil || n.Get("scoped_routes") != nil
}

// dialectOf returns the API that a config was written for. One that is migrated in part counts as v2.
func dialectOf(n *source.Node, kind Kind, named ir.Dialect) ir.Dialect {
	switch {
	case kind == ResponseOfV1 || kind == Bootstrap && isBootstrapOfV1(n):
		return ir.V1
	case kind == Table:
		return tableDialect(n, named)
	case named == ir.V2 || named == ir.V3:
		return named
	case n.Holds(isOfV2) || container.IsLegacy(n) || !n.Holds(isOfV3) && n.Holds(suggestsV2):
		return ir.V2
	}
	return ir.V3
}

// isOfV3 reports whether a node is something that v2 did not have, and v3 can hardly do without.
func isOfV3(n *source.Node) bool {
	return strings.Contains(typeOf(n), ".v3") || n.Text == "V3" || source.SameField(n.Key, "path_config_source")
}

// suggestsV2 reports whether a node shows v2 in a config that has nothing of v3.
func suggestsV2(n *source.Node) bool {
	keys := []string{"ads_config", "api_config_source", "deprecated_v1", "rate_limit_service", "runtime", "filters"}
	return slices.ContainsFunc(keys, func(key string) bool { return source.SameField(n.Key, key) })
}

// isOfV2 reports whether an object is a typed config of v2, or an extension with a config that has no type.
func isOfV2(n *source.Node) bool {
	hasUntypedConfig := strings.HasPrefix(n.Member("name").Str(), "envoy.") && n.Member("config") != nil
	return hasUntypedConfig || isOldType(typeOf(n)) || isOldType(n.Get("type_url").Str())
}

// tableDialect returns the dialect of a table, given that of what holds it, if anything. It may be newer
// than that, if routec convert has written it.
func tableDialect(table *source.Node, around ir.Dialect) ir.Dialect {
	switch {
	case container.IsV1(table):
		return ir.V1
	case container.OnlyV2(table) != nil, around == ir.V2 && !container.OnlyV3(table):
		return ir.V2
	}
	return ir.V3
}

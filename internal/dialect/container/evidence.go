package container

import (
	"maps"
	"slices"
	"strings"
	"sync"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/syntax/source"
)

// Other tools use many of Envoy's words. A table that no type or container vouches
// for is therefore Envoy's only if its own words show it, and is otherwise a guess.

// vocabulary is the keys that some part of a table may have, in any dialect.
type vocabulary struct {
	keys map[string]bool
	list []string
}

// newVocabulary takes the fields of some messages, and the keys that only v1 or v2 had.
func newVocabulary(older string, messages ...proto.Message) func() vocabulary {
	return sync.OnceValue(func() vocabulary {
		keys := map[string]bool{"@type": true, source.MergeKey: true}
		for key := range strings.FieldsSeq(older) {
			keys[key] = true
		}
		for _, m := range messages {
			fields := m.ProtoReflect().Descriptor().Fields()
			for i := range fields.Len() {
				keys[string(fields.Get(i).Name())] = true
				keys[fields.Get(i).JSONName()] = true
			}
		}
		return vocabulary{keys, slices.Collect(maps.Keys(keys))}
	})
}

// Each vocabulary has the keys of the level below too, since one wrong indentation moves them up.
var (
	tableWords = newVocabulary("version_info require_ssl per_filter_config",
		&routev3.RouteConfiguration{}, &routev3.VirtualHost{}, &routev3.Route{})
	routeWords = newVocabulary("regex runtime timeout_ms shadow use_websocket opaque_config per_filter_config request_mirror_policy",
		&routev3.Route{}, &routev3.RouteMatch{}, &routev3.RouteAction{}, &routev3.RedirectAction{}, &routev3.DirectResponseAction{})
)

// count adds up how many keys of an object are in the vocabulary, or one slip
// from it, and how many are not.
func (v vocabulary) count(n *source.Node) (own, foreign int) {
	const plenty = 50
	for i := 0; i < len(n.Members()) && foreign < plenty; i++ {
		// With a no-break space after its colon, a key runs on into its value.
		key, _, _ := strings.Cut(n.Children[i].Key, ":")
		if v.keys[key] || source.HasPlaceholder(n.Children[i].Key) || v.isSlip(source.WithoutLookalikes(key)) {
			own++
		} else {
			foreign++
		}
	}
	return own, foreign
}

func (v vocabulary) isSlip(key string) bool {
	return spell.Nearest(key, v.list).Word != ""
}

// parts are the match and the actions of a v2 or v3 route.
var parts = []string{"match", "route", "redirect", "direct_response"}

// isEnvoyRoute reports whether a route has Envoy's shape and mostly Envoy's words.
func isEnvoyRoute(route *source.Node, mayBeV1 bool) bool {
	own, foreign := routeWords().count(route)
	if isV1Route(route) {
		// Any list of paths and clusters has this shape, so a path must be one of a URL.
		path := route.Get("path").Str()
		return mayBeV1 && own > foreign && (path == "" || path[0] == '/' || source.HasPlaceholder(path))
	}
	// A route of v1 that lacks its match or its action.
	if mayBeV1 && own > 0 && foreign == 0 && !hasAny(route, parts...) {
		return true
	}
	found := 0
	for _, name := range parts {
		part := route.Get(name)
		ownInside, foreignInside := routeWords().count(part)
		if ownInside > 0 {
			found++
		}
		own += ownInside
		foreign += foreignInside
	}
	// With both a match and an action, a few strange keys are mistakes.
	return found >= 2 && own > foreign || found == 1 && foreign == 0
}

// hasEnvoyRoutes reports whether at least half of the routes of some hosts are
// Envoy's. The first few settle it.
func hasEnvoyRoutes(hosts []source.Node, mayBeV1 bool) bool {
	const enough = 20
	seen, envoys := 0, 0
	for i := range hosts {
		routes := hosts[i].Get("routes").Items()
		for j := 0; j < len(routes) && seen < enough; j++ {
			seen++
			if isEnvoyRoute(&routes[j], mayBeV1) {
				envoys++
			}
		}
	}
	return envoys > 0 && 2*envoys >= seen
}

// tellingKeys are keys of a table or a host that no other tool is known to use.
var tellingKeys = []string{
	"validate_clusters", "internal_only_headers", "vhds", "typed_per_filter_config", "cluster_specifier_plugins",
	"most_specific_header_mutations_wins", "request_headers_to_add", "response_headers_to_add", "virtual_clusters", "require_tls",
}

func hasTellingKey(n *source.Node) bool {
	return hasAny(n, tellingKeys...) || hasAny(n.Get("matcher"), "matcher_tree", "matcher_list")
}

// hasForeignKey reports whether a virtual host has a key that is nothing like Envoy's.
func hasForeignKey(n *source.Node) bool {
	_, foreign := tableWords().count(n)
	return foreign > 0
}

// isEvident reports whether the words of a table show it to be Envoy's. More is
// asked of one that stands at some depth in a document of unknown purpose, since a
// template may add to it.
func isEvident(table *source.Node, nested bool) bool {
	// Among a chart's values, the hosts have many neighbours. In a table with a name, one is a mistake.
	_, foreign := tableWords().count(table)
	if foreign > 1 || foreign == 1 && (nested || table.Get("name") == nil && !hasTellingKey(table)) {
		return false
	}
	list := hostsOf(table)
	incomplete := func(host *source.Node) bool { return host.Get("name") == nil || host.Get("domains") == nil }
	if nested && (table.Get("virtual_hosts") == nil || anyItem(list, incomplete)) {
		return false
	}
	if anyItem(list, listsRoutes) {
		// v1 knew no camelCase.
		return hasEnvoyRoutes(list.Items(), !nested && strings.Contains(list.Key, "_"))
	}
	return hasTellingKey(table) || anyItem(list, hasTellingKey)
}

func listsRoutes(host *source.Node) bool {
	routes := host.Get("routes")
	return len(routes.Items()) > 0 && !source.HasPlaceholder(routes.Text)
}

// isKubernetes reports whether n is a Kubernetes object, which Envoy never reads.
func isKubernetes(n *source.Node) bool {
	return n.Member("kind").Is(source.String) && hasAny(n, "api_version", "spec", "metadata")
}

// patchesRoutes reports whether a Kubernetes object is Istio's EnvoyFilter or Envoy
// Gateway's EnvoyPatchPolicy, and changes a route table.
func patchesRoutes(object *source.Node) bool {
	istio := func(patch *source.Node) bool {
		return slices.Contains([]string{"HTTP_ROUTE", "VIRTUAL_HOST", "ROUTE_CONFIGURATION"}, patch.Get("apply_to").Str())
	}
	gateway := func(patch *source.Node) bool {
		return strings.HasSuffix(patch.Get("type").Str(), ".RouteConfiguration")
	}
	return anyItem(object.Get("spec", "config_patches"), istio) || anyItem(object.Get("spec", "json_patches"), gateway)
}

// IsEnvoyFile reports whether a document is one that Envoy itself loads from disk:
// a bootstrap, or a file of resources.
func IsEnvoyFile(root *source.Node) bool {
	return !isKubernetes(root) && (isBootstrap(root) || hasAny(root, "admin", "node") && len(root.Children) <= 2 ||
		anyItem(root.Get("resources"), func(resource *source.Node) bool { return resource.Member("@type") != nil }))
}

func isBootstrap(n *source.Node) bool {
	return hasAny(n, "static_resources", "dynamic_resources", "layered_runtime", "cluster_manager")
}

// isWrapper reports whether a document is read by some other tool, such as Helm,
// that hands a part of it to Envoy. Envoy's YAML reader then never sees its text.
func isWrapper(root *source.Node) bool {
	// A chart's values often have "resources" too, for the limits of a pod.
	onlyLists := len(root.Children) <= 2 && (root.Get("resources").Is(source.List) || hasAny(root, "listeners", "filters"))
	isEnvoyPart := onlyLists || hasAny(root, "@type", "filter_chains", "typed_config", "route_config", "virtual_hosts")
	return root.Is(source.Map) && (isKubernetes(root) || !IsEnvoyFile(root) && !isEnvoyPart)
}

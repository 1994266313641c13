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

// Other tools use many of Envoy's words. A table that is not in one of Envoy's types
// or containers is therefore Envoy's only if its own words show it. Otherwise it is a guess.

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
	routeWords = newVocabulary(
		"regex runtime timeout_ms shadow use_websocket opaque_config per_filter_config request_mirror_policy",
		&routev3.Route{}, &routev3.RouteMatch{}, &routev3.RouteAction{},
		&routev3.RedirectAction{}, &routev3.DirectResponseAction{})
)

// count adds up how many keys of an object are in the vocabulary, or one typo
// from it, and how many are not.
func (v vocabulary) count(n *source.Node) (own, foreign int) {
	// Looking for typos is slow, and more foreign keys than this change no decision.
	const maxForeign = 50
	for _, member := range n.Members() {
		if v.has(member.Key) {
			own++
			continue
		}
		foreign++
		if foreign == maxForeign {
			break
		}
	}
	return own, foreign
}

func (v vocabulary) has(written string) bool {
	// With a no-break space after its colon, a key runs on into its value.
	key, _, _ := strings.Cut(written, ":")
	if v.keys[key] || source.LooksLikePlaceholder(written) {
		return true
	}
	return spell.Nearest(source.WithoutLookalikes(key), v.list).Word != ""
}

// routeParts are the match and the actions of a v2 or v3 route.
var routeParts = []string{"match", "route", "redirect", "direct_response"}

// isEnvoyRoute reports whether a route has Envoy's shape and mostly Envoy's words.
func isEnvoyRoute(route *source.Node, mayBeV1 bool) bool {
	own, foreign := routeWords().count(route)
	if isV1Route(route) {
		// Any list of paths and clusters has this shape, so a path must be one of a URL.
		path := route.Get("path").Str()
		isURLPath := path == "" || path[0] == '/' || source.LooksLikePlaceholder(path)
		return mayBeV1 && own > foreign && isURLPath
	}
	// A route of v1 that lacks its match or its action.
	if mayBeV1 && own > 0 && foreign == 0 && !hasAny(route, routeParts...) {
		return true
	}
	found := 0
	for _, name := range routeParts {
		part := route.Get(name)
		ownInside, foreignInside := routeWords().count(part)
		if ownInside > 0 {
			found++
		}
		own += ownInside
		foreign += foreignInside
	}
	// With both a match and an action, a few strange keys are mistakes.
	if found >= 2 {
		return own > foreign
	}
	return found == 1 && foreign == 0
}

// hasEnvoyRoutes reports whether at least half of the routes of some hosts are
// Envoy's. The first few decide it.
func hasEnvoyRoutes(hosts []source.Node, mayBeV1 bool) bool {
	const enough = 20
	var seen, envoys int
	for i := range hosts {
		routes := hosts[i].Get("routes").Items()
		for j := range min(len(routes), enough-seen) {
			seen++
			if isEnvoyRoute(&routes[j], mayBeV1) {
				envoys++
			}
		}
	}
	return envoys > 0 && 2*envoys >= seen
}

// envoyOnlyKeys are keys of a table or a host that no other tool is known to use.
var envoyOnlyKeys = []string{
	"validate_clusters", "internal_only_headers", "vhds", "typed_per_filter_config",
	"cluster_specifier_plugins", "most_specific_header_mutations_wins",
	"request_headers_to_add", "response_headers_to_add", "virtual_clusters", "require_tls",
}

func hasEnvoyOnlyKey(n *source.Node) bool { return hasAny(n, envoyOnlyKeys...) || hasMatcherTree(n) }

func hasMatcherTree(host *source.Node) bool {
	return hasAny(host.Get("matcher"), "matcher_tree", "matcher_list")
}

// hasForeignKey reports whether a virtual host has a key that is nothing like Envoy's.
func hasForeignKey(n *source.Node) bool {
	_, foreign := tableWords().count(n)
	return foreign > 0
}

// isEvident reports whether the words of a table show it to be Envoy's. More is
// asked of one that is nested in a document of unknown purpose, since a template may
// add to it.
func isEvident(table *source.Node, nested bool) bool {
	// Among a chart's values, the hosts have many neighbours. In a table with a name, one is a mistake.
	maxForeign := 0
	if !nested && (table.Get("name") != nil || hasEnvoyOnlyKey(table)) {
		maxForeign = 1
	}
	if _, foreign := tableWords().count(table); foreign > maxForeign {
		return false
	}
	list := hostsOf(table)
	incomplete := func(host *source.Node) bool {
		return host.Get("name") == nil || host.Get("domains") == nil
	}
	if nested && (table.Get("virtual_hosts") == nil || anyItem(list, incomplete)) {
		return false
	}
	if anyItem(list, listsRoutes) {
		// v1 knew no camelCase.
		mayBeV1 := !nested && strings.Contains(list.Key, "_")
		return hasEnvoyRoutes(list.Items(), mayBeV1)
	}
	return hasEnvoyOnlyKey(table) || anyItem(list, hasEnvoyOnlyKey)
}

func listsRoutes(host *source.Node) bool {
	routes := host.Get("routes")
	return len(routes.Items()) > 0 && !source.LooksLikePlaceholder(routes.Text)
}

// isKubernetes reports whether n is a Kubernetes object, which Envoy never reads.
func isKubernetes(n *source.Node) bool {
	return n.Member("kind").Is(source.String) && hasAny(n, "api_version", "spec", "metadata")
}

// isEnvoyFile reports whether a document is one that Envoy itself loads from disk:
// a bootstrap, or a file of resources.
func isEnvoyFile(root *source.Node) bool {
	if isKubernetes(root) {
		return false
	}
	isMinimalBootstrap := hasAny(root, "admin", "node") && len(root.Children) <= 2
	hasType := func(resource *source.Node) bool { return resource.Member("@type") != nil }
	return isBootstrap(root) || isMinimalBootstrap || anyItem(root.Get("resources"), hasType)
}

func isBootstrap(n *source.Node) bool {
	return hasAny(n, "static_resources", "dynamic_resources", "layered_runtime", "cluster_manager")
}

// isWrapper reports whether a document is read by some other tool, such as Helm,
// that hands a part of it to Envoy. Envoy's YAML reader then never sees its text.
func isWrapper(root *source.Node) bool {
	if !root.Is(source.Map) {
		return false
	}
	if isKubernetes(root) {
		return true
	}
	// A chart's values often have "resources" too, for the limits of a pod.
	hasEnvoyList := root.Get("resources").Is(source.List) || hasAny(root, "listeners", "filters")
	isOnlyLists := hasEnvoyList && len(root.Children) <= 2
	isEnvoyPart := hasAny(root, "@type", "filter_chains", "typed_config", "route_config", "virtual_hosts")
	return !isEnvoyFile(root) && !isOnlyLists && !isEnvoyPart
}

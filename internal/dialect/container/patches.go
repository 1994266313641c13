package container

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// Istio's EnvoyFilter and Envoy Gateway's EnvoyPatchPolicy change a config that their control
// plane makes. The value of each patch is a unit, of the type that it patches.

const managerPackage = "envoy.extensions.filters.network.http_connection_manager.v3."

// IstioTargets gives the type for each value of applyTo.
var IstioTargets = map[string]string{
	"BOOTSTRAP":           "envoy.config.bootstrap.v3.Bootstrap",
	"CLUSTER":             "envoy.config.cluster.v3.Cluster",
	"EXTENSION_CONFIG":    "envoy.config.core.v3.TypedExtensionConfig",
	"FILTER_CHAIN":        "envoy.config.listener.v3.FilterChain",
	"HTTP_FILTER":         managerPackage + "HttpFilter",
	"HTTP_ROUTE":          "envoy.config.route.v3.Route",
	"LISTENER":            "envoy.config.listener.v3.Listener",
	"LISTENER_FILTER":     "envoy.config.listener.v3.ListenerFilter",
	"NETWORK_FILTER":      "envoy.config.listener.v3.Filter",
	"ROUTE_CONFIGURATION": "envoy.config.route.v3.RouteConfiguration",
	"VIRTUAL_HOST":        "envoy.config.route.v3.VirtualHost",
}

// patch is a value, as the message that it makes or changes.
type patch struct {
	value *source.Node
	// kind is nil if it is not known.
	kind      protoreflect.MessageType
	isPartial bool
}

func istioPatches(object *source.Node) []source.Node {
	return object.Get("spec", "config_patches").Items()
}

func gatewayPatches(object *source.Node) []source.Node {
	return object.Get("spec", "json_patches").Items()
}

func hasPatches(object *source.Node) bool {
	switch object.Member("kind").Str() {
	case "EnvoyFilter":
		return len(istioPatches(object)) > 0
	case "EnvoyPatchPolicy":
		return len(gatewayPatches(object)) > 0
	}
	return false
}

// enterPatches adds a unit for each patch of a Kubernetes object, and returns the scope inside that.
func (w *walker) enterPatches(object *source.Node, s scope) scope {
	if !hasPatches(object) {
		return s
	}
	var patches []patch
	for _, item := range istioPatches(object) {
		patches = append(patches, readIstioPatch(&item))
	}
	for i, item := range gatewayPatches(object) {
		p := readGatewayPatch(&item)
		p.isPartial = isAddedTo(&item, gatewayPatches(object)[i+1:])
		patches = append(patches, p)
	}
	// The walk goes on through the whole object, so its patches share one list of tables.
	tables := map[source.Span]bool{}
	for _, p := range slices.DeleteFunc(patches, patch.isEmpty) {
		if p.kind == nil {
			w.Skipped = append(w.Skipped, SkipPatch)
			continue
		}
		s = w.addUnit(p.value, p.kind.Zero().Interface(), s)
		s.unit.IsPatch = true
		s.unit.IsPartial = p.isPartial
		s.unit.Tables = tables
	}
	return s
}

// isEmpty reports whether a patch has no value, as one that removes something.
func (p patch) isEmpty() bool { return p.value == nil }

func readIstioPatch(item *source.Node) patch {
	operation := item.Get("patch", "operation").Str()
	if operation == "REMOVE" {
		return patch{}
	}
	// A placeholder may stand for a merge.
	isWhole := operation == "ADD" || operation == "REPLACE" || strings.HasPrefix(operation, "INSERT_")
	target := item.Get("apply_to").Str()
	value := item.Get("patch", "value")
	// Istio's agent fetches such a module itself, and rewrites the config before Envoy gets it.
	isFetched := target == "EXTENSION_CONFIG" && strings.HasSuffix(typeOf(value.Get("typed_config")), ".Wasm")
	return patch{value: value, kind: types.Find(IstioTargets[target]), isPartial: !isWhole || isFetched}
}

// isAddedTo reports whether one of some later JSON patches goes into the value of another.
func isAddedTo(item *source.Node, later []source.Node) bool {
	place := func(n *source.Node) string {
		return n.Get("type").Str() + " " + n.Get("name").Str() + " " + n.Get("operation", "path").Str()
	}
	inside := place(item) + "/"
	return slices.ContainsFunc(later, func(other source.Node) bool { return strings.HasPrefix(place(&other), inside) })
}

func readGatewayPatch(item *source.Node) patch {
	operation := item.Get("operation")
	value := operation.Get("value")
	kind := types.Find(item.Get("type").Str())
	if value == nil || kind == nil {
		return patch{value: value}
	}
	root := target{holder: kind.Descriptor()}
	at, isKnown := follow(root, operation.Get("json_path").Str(), operation.Get("path").Str())
	if !isKnown {
		return patch{value: value}
	}
	return at.patchOf(value)
}

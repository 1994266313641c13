package container

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// What is here was read in Istio's source, of August 2026.

// The operations of a patch.
const (
	opAdd        = "ADD"
	opRemove     = "REMOVE"
	opReplace    = "REPLACE"
	opMerge      = "MERGE"
	opMergeAnew  = "MERGE_AND_REPLACE_LIST"
	insertPrefix = "INSERT_"
)

var istioOperations = []string{
	opMerge, opAdd, opRemove, "INSERT_BEFORE", "INSERT_AFTER", "INSERT_FIRST", opReplace, opMergeAnew,
}

// istioTarget is what Istio does for one value of applyTo.
type istioTarget struct {
	typeName string
	// applies lists the operations that have an effect. ADD stands for those that insert too: where
	// order does not count, Istio takes them for it.
	applies []string
	// name is the path, in a patch's match, of the name by which it selects.
	name string
	// needsName lists the operations that do nothing unless the match has that name.
	needsName []string
}

var (
	onResources = []string{opAdd, opRemove, opMerge, opMergeAnew}
	onFilters   = []string{opAdd, opRemove, opReplace, opMerge}
)

var istioTargets = map[string]istioTarget{
	// Istio 1.21 has dropped the service that applied these.
	"BOOTSTRAP":        {typeName: "envoy.config.bootstrap.v3.Bootstrap"},
	"EXTENSION_CONFIG": {typeName: "envoy.config.core.v3.TypedExtensionConfig", applies: []string{opAdd}},
	"ROUTE_CONFIGURATION": {
		typeName: "envoy.config.route.v3.RouteConfiguration",
		applies:  []string{opMerge, opMergeAnew},
	},
	"CLUSTER": {
		typeName: "envoy.config.cluster.v3.Cluster",
		applies:  onResources,
		name:     "cluster.name",
	},
	"LISTENER": {
		typeName: "envoy.config.listener.v3.Listener",
		applies:  onResources,
		name:     "listener.name",
	},
	"FILTER_CHAIN": {
		typeName: "envoy.config.listener.v3.FilterChain",
		applies:  onResources,
		name:     "listener.filterChain.name",
	},
	"VIRTUAL_HOST": {
		typeName: "envoy.config.route.v3.VirtualHost",
		applies:  []string{opAdd, opRemove, opReplace, opMerge, opMergeAnew},
		name:     "routeConfiguration.vhost.name",
	},
	"HTTP_ROUTE": {
		typeName: "envoy.config.route.v3.Route",
		applies:  onResources,
		name:     "routeConfiguration.vhost.route.name",
	},
	"LISTENER_FILTER": {
		typeName:  "envoy.config.listener.v3.ListenerFilter",
		applies:   onFilters,
		name:      "listener.listenerFilter",
		needsName: []string{opRemove, opReplace, opMerge},
	},
	"NETWORK_FILTER": {
		typeName:  "envoy.config.listener.v3.Filter",
		applies:   onFilters,
		name:      "listener.filterChain.filter.name",
		needsName: []string{opRemove, opReplace},
	},
	"HTTP_FILTER": {
		typeName:  managerPackage + "HttpFilter",
		applies:   onFilters,
		name:      "listener.filterChain.filter.subFilter.name",
		needsName: []string{opRemove, opReplace},
	},
}

// IstioType returns the name of the type that a value of applyTo patches, or "".
func IstioType(applyTo string) string { return istioTargets[applyTo].typeName }

// istioPatch is one item of configPatches. Any of its parts may be nil.
type istioPatch struct {
	*source.Node
	applyTo, operation, value *source.Node
	istioTarget
}

// action returns the operation, with ADD for one that inserts.
func (p istioPatch) action() string {
	if strings.HasPrefix(p.operation.Str(), insertPrefix) {
		return opAdd
	}
	return p.operation.Str()
}

// selectedName returns the name in the patch's match, or nil.
func (p istioPatch) selectedName() *source.Node {
	return p.Get("match").Get(strings.Split(phrase.Snake(p.name), ".")...)
}

func (r *patchReader) readIstios(items []source.Node) (patches []patch) {
	var all []istioPatch
	for i := range items {
		item := &items[i]
		applyTo := item.Get("apply_to")
		all = append(all, istioPatch{
			Node:        item,
			applyTo:     applyTo,
			operation:   item.Get("patch", "operation"),
			value:       item.Get("patch", "value"),
			istioTarget: istioTargets[applyTo.Str()],
		})
	}
	for i, p := range all {
		// A later Istio may know the target.
		if p.typeName != "" && r.checkIstioForm(p) {
			r.checkIstioEffect(p)
		}
		patches = append(patches, r.istioValue(p, all[i+1:]))
	}
	return patches
}

// checkIstioForm reports what Istio refuses, and returns whether the operation is known and sound.
func (r *patchReader) checkIstioForm(p istioPatch) bool {
	switch {
	case p.operation == nil && !r.file.HasPlaceholder(p.Get("patch").Str()):
		r.refuse(p.applyTo.Whole(), "Istio refuses a patch without an operation", "add patch.operation, such as MERGE")
	case !r.isKnown(p.operation):
	case !slices.Contains(istioOperations, p.operation.Text):
		guess := spell.Suggest(strings.ToUpper(p.operation.Text), istioOperations)
		help := guess.Help("use " + phrase.Or(istioOperations))
		r.refuse(p.operation.Span, "Istio has no operation "+phrase.Quote(p.operation.Text), help)
	case p.value == nil && p.action() != opRemove:
		r.refuse(p.operation.Span, "Istio refuses "+p.operation.Text+" without a value", "add patch.value")
	default:
		return true
	}
	return false
}

func (r *patchReader) checkIstioEffect(p istioPatch) {
	ignore := func(message, help string) {
		r.report(p.operation.Span, ir.Warning, ruleid.IgnoredPatch, message, help)
	}
	what := fmt.Sprintf("Istio does not apply %s to %s", p.operation.Text, p.applyTo.Text)
	match := p.Get("match")
	isTemplated := match != nil && match.Holds(func(n *source.Node) bool {
		return n.Kind == source.String && n.Key != "name" && r.file.HasPlaceholder(n.Text)
	})
	switch {
	case p.applies == nil:
		ignore(what+" since its release 1.21", "use the annotation sidecar.istio.io/bootstrapOverride")
	case !slices.Contains(p.applies, p.action()):
		ignore(what, "use "+phrase.Or(p.applies))
	case slices.Contains(p.needsName, p.action()) && p.selectedName() == nil && !isTemplated:
		ignore(what+" unless the match names a filter", "set match."+p.name)
	}
}

func (r *patchReader) istioValue(p istioPatch, later []istioPatch) patch {
	if p.action() == opRemove || p.value == nil {
		return patch{}
	}
	// A placeholder may stand for a merge.
	isWhole := p.action() == opAdd || p.action() == opReplace
	// Istio's agent fetches such a module itself, and rewrites the config before Envoy gets it.
	isWasm := strings.HasSuffix(typeOf(p.value.Get("typed_config")), ".Wasm")
	isFetched := isWasm && p.applyTo.Str() == "EXTENSION_CONFIG"
	isPartial := !isWhole || isFetched || r.isMergedInto(p, later)
	return patch{value: p.value, kind: types.Find(p.typeName), isPartial: isPartial}
}

// isMergedInto reports whether one of some later patches may be meant to complete the value of another.
func (r *patchReader) isMergedInto(p istioPatch, later []istioPatch) bool {
	name := p.value.Get("name").Str()
	i := slices.IndexFunc(later, func(other istioPatch) bool {
		isMerge := other.action() == opMerge || other.action() == opMergeAnew
		return isMerge && other.applyTo.Str() == p.applyTo.Str() && cmp.Or(other.selectedName().Str(), name) == name
	})
	// Only among filters do merges come last.
	if i >= 0 && later[i].selectedName() != nil && p.action() == opAdd && p.needsName == nil {
		const message = "Istio merges before it adds, so this may not reach what an earlier patch adds"
		const help = "put it all in that patch's value"
		r.report(later[i].selectedName().Span, ir.Note, ruleid.IgnoredPatch, message, help)
	}
	return i >= 0
}

package container

import (
	"slices"
	"strings"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// Unit is a resource around tables that may be judged as a whole.
type Unit struct {
	*resource.Unit
	// Text is as for a Table.
	Text *Text
	// IsLegacy is set for one of v1 or v2.
	IsLegacy bool
}

// addUnit notes a unit, and returns the scope inside it.
func (w *walker) addUnit(n *source.Node, kind proto.Message, s scope) scope {
	s.unit = &Unit{Text: s.text, Unit: &resource.Unit{
		Doc:         s.at(n),
		Type:        kind.ProtoReflect().Type(),
		IsPartial:   s.isMerged(),
		IsRewritten: s.text == nil,
		Tables:      map[source.Span]bool{},
	}}
	holder := s.holder()
	holder.Units = append(holder.Units, s.unit)
	w.Units = append(w.Units, s.unit)
	return s
}

// isMerged reports whether the document may be only a part of what Envoy gets.
func (s scope) isMerged() bool {
	const istiosOverride = "custom_bootstrap.json"
	return s.snippet || s.document.Name == istiosOverride
}

// enterUnit notes the unit that an object is, if any, and returns the scope inside it.
func (w *walker) enterUnit(n *source.Node, kind string, s scope) scope {
	isRoot := n == s.document.Root
	switch {
	case s.unit != nil:
		return s
	case s.isInDump():
		return w.enterDumpedUnit(n, kind, s)
	case isRoot && (isBootstrap(n) || isOtherBootstrap(n)) && !isChartValues(n):
		s = w.addUnit(withoutOwnType(n, kind), &bootstrapv3.Bootstrap{}, s)
		s.unit.IsLegacy = IsLegacy(n)
	case n.Get("static_resources") != nil:
		// Another tool's own keys may stand beside Envoy's, and it may add to those.
		s = w.addUnit(new(n.NewMap("", *n.Get("static_resources"))), &bootstrapv3.Bootstrap{}, s)
		s.unit.IsPartial = true
		s.unit.IsLegacy = IsLegacy(n)
	case isResourceOfV3(n, kind), isRoot && isManagerOfV3(n):
		s = w.addUnit(completed(new(withoutType(*n)), s.object), types.Find(kind).Zero().Interface(), s)
	case isRoot && isManagersFilter(n):
		s = w.addUnit(n, &listenerv3.Filter{}, s)
	case kind == "" && s.text != nil && isListener(n) && hasV3Type(n):
		s = w.addUnit(n, &listenerv3.Listener{}, s)
		// A listener that lies about is a snippet, unless a program has built it.
		s.unit.IsPartial = true
		// Tools print the listeners of a dump as a list.
		s.document.File.IsRedacted = s.document.File.IsRedacted || s.document.Root.Is(source.List)
	}
	return s
}

// enterDumpedUnit is enterUnit in a dump. That repeats its bootstrap's listeners and clusters.
func (w *walker) enterDumpedUnit(n *source.Node, kind string, s scope) scope {
	d := s.site.dump
	switch {
	case isResourceOfV3(n, kind):
		return w.addUnit(new(withoutType(*n)), types.Find(kind).Zero().Interface(), s)
	case n.Key == "bootstrap" && !d.hasListeners && !d.hasClusters:
		s = w.addUnit(n, &bootstrapv3.Bootstrap{}, s)
		s.unit.IsLegacy = IsLegacy(n)
	}
	return s
}

func isManagerOfV3(n *source.Node) bool {
	return types.Name(n.Member("@type").Str()) == managerPackage+"HttpConnectionManager"
}

// isManagersFilter reports whether an object is the entry of a filter chain that holds a manager.
func isManagersFilter(n *source.Node) bool {
	return isManagerOfV3(n.Get("typed_config")) && hasOnlyFieldsOf(n, &listenerv3.Filter{})
}

// withoutOwnType drops the "@type" of a bootstrap that a program has built.
func withoutOwnType(n *source.Node, kind string) *source.Node {
	if !strings.HasSuffix(kind, ".Bootstrap") {
		return n
	}
	return new(withoutType(*n))
}

func isResourceOfV3(n *source.Node, kind string) bool {
	isWanted := KindOf(kind) == ListenerKind || KindOf(kind) == ClusterKind
	// With a type_url, the object is a TypedStruct.
	return isWanted && !types.IsV2(kind) && n.Member("type_url") == nil
}

// isOtherBootstrap reports whether a document is clearly meant as a bootstrap, though it lacks
// static_resources and the like, or has misspelt that.
func isOtherBootstrap(root *source.Node) bool {
	if isKubernetes(root) {
		return false
	}
	isMisspelt := func(member source.Node) bool {
		hasLists := hasAny(&member, "listeners", "clusters")
		return hasLists && spell.Nearest(source.WithoutLookalikes(member.Key), []string{"static_resources"}).Word != ""
	}
	hasOwnPart := root.Get("admin", "address", "socket_address") != nil ||
		hasAny(root, "stats_sinks", "overload_manager", "bootstrap_extensions")
	return hasOwnPart || slices.ContainsFunc(root.Members(), isMisspelt)
}

// isChartValues reports whether a document has the keys that Helm's charts start out with.
func isChartValues(root *source.Node) bool {
	return hasAny(root, "replica_count", "image", "name_override", "pod_annotations", "service_account")
}

// IsLegacy reports whether a bootstrap has something that only v1 or v2 had, and no type of v3.
func IsLegacy(bootstrap *source.Node) bool {
	return !hasV3Type(bootstrap) && bootstrap.Holds(isLegacySign)
}

func hasV3Type(n *source.Node) bool {
	return n.Holds(func(n *source.Node) bool {
		kind := typeOf(n)
		return strings.HasPrefix(kind, "envoy.") && strings.Contains(kind, ".v3")
	})
}

// legacyKeys are keys outside of tables that v3 has nowhere, or only in typed configs.
var legacyKeys = []string{"config", "hosts", "tls_context", "ssl_context", "connect_timeout_ms", "lb_type"}

func isLegacySign(n *source.Node) bool {
	isV1Address := n.Key == "address" && strings.HasPrefix(n.Text, "tcp://")
	return isV1Address || types.IsV2(n.Text) || slices.Contains(legacyKeys, n.Key)
}

package router

import (
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/message/types"
)

// Envoy loads a route with an optional cluster specifier plugin that it does not have, and then
// passes over that route as if it did not match.

// pluginField is the Field of the condition that no request meets on such a route.
const pluginField = "is_optional"

// pluginOf returns the cluster specifier plugin of a route, or nil.
func (t *Table) pluginOf(route *routev3.Route) *routev3.ClusterSpecifierPlugin {
	name := route.GetRoute().GetClusterSpecifierPlugin()
	if name == "" {
		return route.GetRoute().GetInlineClusterSpecifierPlugin()
	}
	for _, plugin := range t.Config.GetClusterSpecifierPlugins() {
		if plugin.GetExtension().GetName() == name {
			return plugin
		}
	}
	return nil
}

// LacksPlugin reports whether a route has an optional plugin that Envoy does not have. A custom
// build may have one whose type routec does not know.
func (t *Table) LacksPlugin(route *routev3.Route) Answer {
	plugin := t.pluginOf(route)
	if !plugin.GetIsOptional() {
		return No
	}
	typeName := t.Index.TypeName(plugin.GetExtension().GetTypedConfig())
	if !types.IsKnownV3(typeName) {
		return CannotTell
	}
	_, exists := extension.ByType("envoy.router.cluster_specifier_plugin", typeName)
	return AnswerOf(!exists || !t.Release().Knows(protoreflect.FullName(typeName)))
}

// pluginConds appends the condition that Envoy has a route's plugin, unless it surely does.
func (t *Table) pluginConds(route *routev3.Route, conds []Cond) []Cond {
	plugin := t.pluginOf(route)
	switch t.LacksPlugin(route) {
	case Yes:
		// Every request has a method.
		return append(conds, Cond{On: OnHeader, Name: Method, Invert: true, Msg: plugin, Field: pluginField})
	case CannotTell:
		name := "whether Envoy has the optional plugin " + phrase.Quote(plugin.GetExtension().GetName())
		return append(conds, Cond{On: OnUnknown, Name: name, Msg: plugin})
	}
	return conds
}

// IsAboutPlugin reports whether the condition stands for a plugin that Envoy lacks, and not for a match.
func (c *Cond) IsAboutPlugin() bool { return c.Field == pluginField }

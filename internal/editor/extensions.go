package editor

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/loader"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/sketch"
)

// Some categories of extension.
const (
	httpFilters     = "envoy.filters.http"
	listenerFilters = "envoy.filters.listener"
	protocolOptions = "envoy.upstream_options"
)

// resourceTypes are those of the resources in an xDS file.
var resourceTypes = []string{
	listenerType, tableType, clusterType,
	"envoy.config.endpoint.v3.ClusterLoadAssignment",
	"envoy.config.route.v3.ScopedRouteConfiguration",
	"envoy.extensions.transport_sockets.tls.v3.Secret",
}

// plainTypes are no extensions, but are what a matcher's action or a plugin's config often is.
var plainTypes = []string{
	routeType, "envoy.config.route.v3.RouteList", "google.protobuf.StringValue", "google.protobuf.Struct",
	"envoy.extensions.filters.common.matcher.action.v3.SkipFilter",
	"envoy.extensions.filters.udp.udp_proxy.v3.Route",
}

// patchCategories are for the entries that a patch holds by themselves.
var patchCategories = map[protoreflect.FullName]string{
	httpFilterType:                            httpFilters,
	"envoy.config.listener.v3.Filter":         "envoy.filters.network",
	"envoy.config.listener.v3.ListenerFilter": listenerFilters,
}

// extensionsAt returns the extensions that an entry could be. An entry has a name and a typed config.
func (v *view) extensionsAt(entry *sketch.Node) []extension.Factory {
	var path []string
	for n := entry; n != nil && v.of(n).message != nil; n = n.Member().Parent {
		r := v.of(n)
		category := loader.CategoryAt(string(r.message.FullName()), strings.Join(path, "."))
		if category == listenerFilters && isUDP(n) {
			category = "envoy.filters.udp_listener"
		}
		if category != "" {
			return extension.Factories(category)
		}
		if r.field == nil {
			break
		}
		path = slices.Insert(path, 0, string(r.field.Name()))
	}
	if own := v.of(entry).message; own != nil {
		return extension.Factories(patchCategories[own.FullName()])
	}
	return nil
}

func isUDP(listener *sketch.Node) bool {
	return strings.EqualFold(listener.Get("address", "socket_address", "protocol").Str(), "udp")
}

func extensionNames(factories []extension.Factory) (choices []Choice) {
	for _, f := range factories {
		// One without a type is an old name.
		if len(f.Types) > 0 {
			choices = append(choices, Choice{Kind: NameChoice, Label: f.Name})
		}
	}
	return choices
}

// configTypes returns the types that a typed config could have.
func (v *view) configTypes(config *sketch.Node) (choices []Choice) {
	for _, name := range slices.Concat(v.typesAt(config), []string{"xds.type.v3.TypedStruct"}) {
		if types.IsKnownV3(name) && v.release().Knows(protoreflect.FullName(name)) {
			choices = append(choices, Choice{Kind: TypeChoice, Label: types.URLPrefix + name})
		}
	}
	return choices
}

func (v *view) typesAt(config *sketch.Node) []string {
	switch v.of(config).field.Name() {
	case "resources":
		return resourceTypes
	case "typed_per_filter_config":
		return v.perRouteTypes(config.Key)
	case "typed_extension_protocol_options":
		return typesOf(extension.Factories(protocolOptions), config.Key)
	}
	if factories := v.extensionsAt(config.Parent); len(factories) > 0 {
		return slices.DeleteFunc(typesOf(factories, config.Parent.Get("name").Str()), extension.IsOnlyForRoutes)
	}
	return slices.Concat(plainTypes, extension.Types())
}

// typesOf returns the types of some extensions, with those of the one that has a name first.
func typesOf(factories []extension.Factory, name string) (all []string) {
	for _, f := range factories {
		if f.Name == extension.CurrentName(name) {
			all = slices.Concat(f.Types, all)
		} else {
			all = append(all, f.Types...)
		}
	}
	return all
}

// perRouteTypes returns the types that a route can give the filter of a name. If that filter is not
// known, it returns those of every filter.
func (v *view) perRouteTypes(filter string) (all []string) {
	kind := extension.KindOf(filter, "")
	for _, d := range v.definitions(httpFilterType) {
		if d.name == filter {
			kind = extension.KindOf(filter, types.Name(d.configType))
		}
	}
	_, isKnown := extension.ConfigsOf(kind)
	for _, name := range typesOf(extension.Factories(httpFilters), filter) {
		own := extension.KindOf("", name)
		configs, takesAny := extension.ConfigsOf(own)
		if takesAny && strings.HasSuffix(name, "."+configs.PerRoute) && (!isKnown || kind == own) {
			all = append(all, name)
		}
	}
	return append(all, "envoy.config.route.v3.FilterConfig")
}

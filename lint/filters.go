package lint

import (
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
)

const filters = extensions + "filters.http."

// filterOf splits a type's name into its filter, if it has one, and its message.
func filterOf(typeName string) (filter, message string) {
	if rest, ok := strings.CutPrefix(typeName, filters); ok {
		filter, message, _ = strings.Cut(rest, ".v3.")
	}
	return filter, message
}

func (p *pass) checkFilterTypes(level router.Level, _ *origin.Record) {
	for _, config := range level.GetTypedPerFilterConfig() {
		if wrapper, ok := p.Index.Unpack(config).(*routev3.FilterConfig); ok {
			p.checkWrappedConfig(wrapper, p.Index.Anys[config])
		} else {
			p.checkFilterType(config, false)
		}
	}
}

func (p *pass) checkWrappedConfig(wrapper *routev3.FilterConfig, r *origin.Record) {
	if wrapper.GetDisabled() {
		return
	}
	config := wrapper.GetConfig()
	if config == nil && !r.Damaged {
		p.report(r.At().Key(),
			"this FilterConfig needs config, or disabled: true",
			"write config: {} to turn on a filter that is off by default")
	}
	if config.GetTypeUrl() != "" {
		p.checkFilterType(config, wrapper.GetIsOptional())
	}
}

func (p *pass) checkFilterType(config *anypb.Any, optional bool) {
	r := p.Index.Anys[config]
	if r == nil || r.Damaged {
		return
	}
	name := p.Index.TypeName(config)
	if name == "" {
		p.report(r.At().Key(), `this filter's config needs "@type"`, "")
		return
	}
	// checkTypeName reports these.
	if !types.IsKnownV3(name) {
		return
	}
	if p.isAcceptedOnRoute(config, name, optional) {
		return
	}
	filter, _ := filterOf(name)
	configs, takesOne := extension.ConfigsOf(filter)
	switch {
	case takesOne:
		p.report(r.TypePlace(),
			name+" is not the filter's type for routes",
			"use "+filters+filter+".v3."+configs.PerRoute)
	case filter != "":
		p.report(r.TypePlace(),
			"the filter "+filter+" takes no per-route config",
			"use envoy.config.route.v3.FilterConfig with disabled: true to turn it off")
	default:
		p.report(r.TypePlace(), name+" is not the config of an HTTP filter", "the types start with "+filters)
	}
}

// isAcceptedOnRoute reports whether Envoy loads a config of a known type under typed_per_filter_config.
func (p *pass) isAcceptedOnRoute(config *anypb.Any, name string, optional bool) bool {
	filter, message := filterOf(name)
	configs, takesOne := extension.ConfigsOf(filter)
	switch {
	case name == extensions+"common.matching.v3.ExtensionWithMatcherPerRoute":
		return true
	case takesOne && message == configs.PerRoute:
		return true
	case takesOne && message == configs.Listener:
		return configs.EmptyIsValid && proto.Size(p.Index.Unpack(config)) == 0
	}
	return optional
}

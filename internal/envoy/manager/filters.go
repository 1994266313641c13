package manager

import (
	"cmp"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	mutationv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/header_mutation/v3"
	routerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/router/v3"
	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/ir"
)

// Filter is one of the manager's HTTP filters.
type Filter struct {
	// Type is "" if the file does not have it. Kind is as for extension.KindOf.
	Name, Type, Kind string
	// Written is the filter's entry in the list.
	Written *managerv3.HttpFilter
	// Config is nil if it is not known.
	Config proto.Message

	// context has the places of Written and Config, and compiles their matchers. It has no routes.
	context *router.Table
	// effect is the most that the filter does, whatever the route and the request.
	effect extension.Effect
}

// filterChains are the manager's filters, and those that some upgrades have in their place.
type filterChains struct {
	usual     []*Filter
	byUpgrade map[string][]*Filter
}

func (m *Manager) chains() filterChains {
	m.filtersOnce.Do(func() {
		whole := m.whole()
		context := router.New(&ir.Table{Origins: whole.Index, Surroundings: m.context.Surroundings})
		m.filters.usual = readFilters(whole.Config.GetHttpFilters(), context)
		m.filters.byUpgrade = map[string][]*Filter{}
		for _, upgrade := range whole.Config.GetUpgradeConfigs() {
			if own := readFilters(upgrade.GetFilters(), context); own != nil {
				m.filters.byUpgrade[router.Lower(upgrade.GetUpgradeType())] = own
			}
		}
	})
	return m.filters
}

func readFilters(configs []*managerv3.HttpFilter, context *router.Table) (filters []*Filter) {
	index := context.Index
	for _, config := range configs {
		// A placeholder may stand for the whole filter.
		f := &Filter{Name: cmp.Or(config.GetName(), index.At(config).Node.Str()), Written: config, context: context}
		if typed := config.GetTypedConfig(); typed != nil {
			f.Type = index.TypeName(typed)
			f.Config = index.Unpack(typed)
		}
		// A config that a server sends may be anything.
		if config.GetConfigDiscovery() == nil {
			f.Kind = extension.KindOf(f.Name, f.Type)
		}
		f.effect = extension.EffectOf(f.Kind)
		if ClearsRouteCache(index.At(config).Node) {
			f.effect = extension.MayReroute
		}
		filters = append(filters, f)
	}
	return filters
}

// At returns where the filter, or a message in its config, was written.
func (f *Filter) At(m proto.Message) origin.Place { return f.context.Index.At(m) }

// IsKnown reports whether the filter's config has been read whole.
func (f *Filter) IsKnown() bool { return f.Config != nil && !f.context.Index.Damaged(f.Written) }

// MayReroute reports whether the filter can have the route chosen again, as the listener configures it.
func (f *Filter) MayReroute() bool { return f.effect == extension.MayReroute }

// Filters returns the filters of a request that asks for no upgrade.
func (m *Manager) Filters() []*Filter { return m.chains().usual }

// filtersFor returns the filters of a request on a route, which may be nil.
func (m *Manager) filtersFor(r *router.Request, route *routev3.Route) []*Filter {
	protocol, asks := UpgradeOf(r)
	if own := m.chains().byUpgrade[protocol]; asks && own != nil && m.AllowsUpgrade(route, protocol) {
		return own
	}
	return m.Filters()
}

// MayHaveFilter reports whether the manager has a filter of some kind, or one that may hold such a filter.
func (m *Manager) MayHaveFilter(kinds ...string) bool {
	return m.Entrance == nil || slices.ContainsFunc(m.summary.Filters, func(f ir.Filter) bool {
		kind := extension.KindOf(f.Name, f.Type)
		return slices.Contains(kinds, kind) || extension.MayHoldOthers(kind)
	})
}

// Pass is one filter as one request meets it.
type Pass struct {
	*Filter
	// Effect is the most that it can do to this request.
	Effect extension.Effect
	// Configs are the per-route configs that it gets, the most specific last.
	Configs []*anypb.Any

	// Level is the place in Host.FilterLevels of the last of them.
	Level int
	// IsOff is set when the filter is not run.
	IsOff bool

	// routeConfigs has the content of each of Configs, or nil for one that is not known.
	routeConfigs []proto.Message
}

// IsDisabled reports whether the filter is not run, or is told by its own config for the route to do nothing.
func (p *Pass) IsDisabled() bool {
	return p.IsOff || types.Value[bool](p.RouteConfig(), "disabled")
}

// RouteConfig returns the content of the most specific of Configs, or nil.
func (p *Pass) RouteConfig() proto.Message {
	if len(p.routeConfigs) == 0 {
		return nil
	}
	return p.routeConfigs[len(p.routeConfigs)-1]
}

// Passes returns the filters that are on for an exchange, in order. It gives the exchange the router's config.
func (m *Manager) Passes(x *router.Exchange) (passes []Pass) {
	for _, f := range m.filtersFor(&x.Request, x.Entry.Route) {
		p := f.On(x.Host, x.Entry.Route, x.Weighted)
		if f.Kind == extension.KindRouter {
			x.Filter, _ = f.Config.(*routerv3.Router)
		} else if p.IsOff {
			continue
		}
		passes = append(passes, p)
	}
	return passes
}

// On returns the filter as a route configures it. Without a route, it gets no config, not even the host's.
func (f *Filter) On(h *router.Host, route *routev3.Route, weighted *router.WeightedCluster) Pass {
	p := Pass{Filter: f, Effect: f.effect, IsOff: f.Written.GetDisabled()}
	if route == nil {
		return p
	}
	table := h.Table
	for i, level := range h.FilterLevels(route, weighted) {
		config := level.GetTypedPerFilterConfig()[p.Name]
		if config == nil && table.Dialect.Legacy() {
			config = level.GetTypedPerFilterConfig()[extension.CurrentName(p.Name)]
		}
		if config == nil && !table.IsOn(release.ConfigsNeedOwnName) {
			config = level.GetTypedPerFilterConfig()[extension.FilterPrefix+f.Kind]
		}
		if config == nil {
			continue
		}
		wrapper, isWrapped := table.Index.Unpack(config).(*routev3.FilterConfig)
		p.IsOff = wrapper.GetDisabled()
		if isWrapped {
			config = wrapper.GetConfig()
		}
		if p.IsOff || config.GetTypeUrl() == "" {
			continue
		}
		if !extension.MergesConfigs(p.Kind) {
			p.Configs = nil
			p.routeConfigs = nil
		}
		p.Configs = append(p.Configs, config)
		p.routeConfigs = append(p.routeConfigs, table.Index.Unpack(config))
		p.Level = i
	}
	return p
}

// RunFilters takes a request through the filters before the router. It applies those that
// edit headers, and narrows the Effect of the others to this request. If the result of one
// cannot be known, it says what that depends on.
func RunFilters(x *router.Exchange, passes []Pass) (unsure string) {
	for i := range passes {
		p := &passes[i]
		p.Effect = p.effectOn(x)
		if p.Effect != extension.Edits {
			continue
		}
		for _, mutations := range p.mutations() {
			why := mutateRequest(x, mutations.GetRequestMutations())
			if len(mutations.GetQueryParameterMutations()) > 0 {
				why = "which rewrites the query"
			}
			if why != "" && unsure == "" {
				unsure = "the filter " + phrase.Quote(p.Name) + ", " + why
			}
		}
	}
	return unsure
}

// RunFiltersBack takes the headers of a response through the filters, from the last to the first.
func RunFiltersBack(x *router.Exchange, passes []Pass, headers router.Headers) router.Headers {
	for _, p := range slices.Backward(passes) {
		if p.Effect != extension.Edits {
			continue
		}
		for _, mutations := range p.mutations() {
			headers = x.MutateResponse(headers, mutations.GetResponseMutations())
		}
	}
	return headers
}

// mutations returns what a header_mutation filter applies, in order: its own, and then the route's.
func (p *Pass) mutations() []*mutationv3.Mutations {
	own, _ := p.Config.(*mutationv3.HeaderMutation)
	var all []*mutationv3.Mutations
	for _, config := range p.routeConfigs {
		perRoute, _ := config.(*mutationv3.HeaderMutationPerRoute)
		all = append(all, perRoute.GetMutations())
	}
	if !own.GetMostSpecificHeaderMutationsWins() {
		slices.Reverse(all)
	}
	return slices.Insert(all, 0, own.GetMutations())
}

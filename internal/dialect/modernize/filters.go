package modernize

import (
	"cmp"
	"slices"
	"strings"

	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// The fields here move into per-filter configs, which depend on the listener's filters.

const (
	perFilter      = "typed_per_filter_config"
	corsPolicyType = "envoy.extensions.filters.http.cors.v3.CorsPolicy"
	rateLimitType  = "envoy.extensions.filters.http.ratelimit.v3.RateLimitPerRoute"
)

// moveCORS turns a host's cors fields, and its routes', into per-filter configs.
// One typed policy hides all the old ones, so they move together or not at all.
func (m modernizer) moveCORS(host *source.Node, routes []*source.Node) {
	first := host.Member("cors")
	for _, route := range routes {
		first = cmp.Or(first, route.Get("route", "cors"))
	}
	if first == nil {
		return
	}
	name, isOnly := m.filterName(extension.CORS)
	if !isOnly || m.configures(host, name) {
		m.Note(first, "cors is kept as it is, because moving it would change which policy applies", "")
		return
	}
	move := func(from, to *source.Node) {
		if policy := from.Take("cors"); policy != nil {
			rewrite.PutUnder(to, perFilter, policy.NewAny(name, corsPolicyType, policy.Children...))
		}
	}
	for _, route := range routes {
		move(route.Member("route"), route)
	}
	move(host, host)
}

// moveHostLimits turns a route's include_vh_rate_limits into a config of the rate limit filter.
func (m modernizer) moveHostLimits(host, route *source.Node) {
	const field = "include_vh_rate_limits"
	action := route.Member("route")
	include := action.Member(field)
	if !include.Is(source.Bool) {
		return
	}
	if !include.True() {
		action.Take(field)
		return
	}
	const kept = field + " is deprecated but is kept, because "
	if host.Member("rate_limits") != nil && m.mayLimitLocally() {
		m.Note(include, kept+"the local rate limit filter reads it and not its successor", "")
		return
	}
	name, isOnly := m.filterName(extension.RateLimit)
	if !isOnly || m.configures(route, name) || host.Member(perFilter).Member(name) != nil {
		m.Note(include, kept+"its successor would hide another rate-limit config", "")
		return
	}
	include = action.Take(field)
	config := include.NewAny(name, rateLimitType, include.NewString("vh_rate_limits", "INCLUDE"))
	rewrite.PutUnder(route, perFilter, config)
}

// mayLimitLocally reports whether a local rate limit filter may be in front of the table.
func (m modernizer) mayLimitLocally() bool {
	// That filter is younger than v2.
	if m.Table.Dialect.Legacy() {
		return false
	}
	return m.Table.Surroundings.Manager == nil || slices.ContainsFunc(m.filters(), mayBeLocalRateLimit)
}

// filters returns the filters of all the table's listeners, each once.
func (m modernizer) filters() (all []ir.Filter) {
	for _, variant := range m.Table.Variants() {
		manager := cmp.Or(variant.Surroundings.Manager, &ir.Manager{})
		earlier := all
		for _, filter := range manager.Filters {
			if !slices.Contains(earlier, filter) {
				all = append(all, filter)
			}
		}
	}
	return all
}

func mayBeLocalRateLimit(f ir.Filter) bool {
	// A filter without a type of its own may be one, and so may one that wraps others.
	if f.Type == "" {
		return !strings.HasSuffix(f.Name, "router")
	}
	return strings.Contains(f.Type, "LocalRateLimit") || strings.Contains(f.Type, "ExtensionWithMatcher")
}

// filterName returns the name under which the listener has the filter that is usually
// called standard, and whether it has no second filter of that kind.
func (m modernizer) filterName(standard string) (name string, isOnly bool) {
	if m.Table.Dialect != ir.V3 {
		return standard, true
	}
	kind := strings.TrimPrefix(standard, extension.FilterPrefix)
	var names []string
	for _, filter := range m.filters() {
		if strings.HasPrefix(filter.Type, "envoy.extensions.filters.http."+kind+".") {
			names = append(names, filter.Name)
		}
	}
	if len(names) == 0 {
		return standard, true
	}
	return names[0], len(names) == 1
}

// configures reports whether the table itself, or anything in scope, has a
// config for the named filter.
func (m modernizer) configures(scope *source.Node, filter string) bool {
	found := m.Root.Member(perFilter).Member(filter) != nil
	scope.Walk(func(n *source.Node) bool {
		if n.Key == perFilter && n.Member(filter) != nil {
			found = true
		}
		return !found
	})
	return found
}

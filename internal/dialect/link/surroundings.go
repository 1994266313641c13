package link

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/ir"
)

// Surroundings returns what some Envoys say about each of their tables.
func Surroundings(envoys []*Envoy) map[*container.Table]ir.Surroundings {
	variants := map[*container.Table][]ir.Surroundings{}
	for _, e := range envoys {
		for _, use := range e.Uses {
			variants[use.Table] = addVariant(variants[use.Table], e.surroundings(use))
		}
		stated := e.statedRelease()
		if stated == "" {
			continue
		}
		// A dump may have been cut down to tables that none of its listeners uses.
		for _, held := range e.site.Tables {
			if variants[held.Table] == nil {
				variants[held.Table] = []ir.Surroundings{{EnvoyVersion: stated}}
			}
		}
	}
	all := make(map[*container.Table]ir.Surroundings, len(variants))
	for t := range variants {
		all[t] = Combine(variants[t])
	}
	return all
}

func (e *Envoy) surroundings(use Use) ir.Surroundings {
	around := ir.Surroundings{Clusters: use.clusters, Runtime: e.runtime, EnvoyVersion: e.statedRelease()}
	if e.Bootstrap != nil {
		around.RegexEngine = e.Bootstrap.RegexEngine()
	}
	if use.Entrance == nil {
		return around
	}
	around.Manager = use.Entrance.Summary()
	if listener := use.Entrance.Manager.Listener; listener != nil && listener.Name != "" {
		around.Listeners = []string{listener.Name}
	}
	if around.Clusters != nil && slices.ContainsFunc(around.Manager.Filters, fetchesOnDemand) {
		around.Clusters = new(*around.Clusters)
		around.Clusters.Dynamic = true
	}
	return around
}

// statedRelease returns the release that a dump says it is of, or "".
func (e *Envoy) statedRelease() string {
	if !e.IsDump || e.Bootstrap == nil {
		return ""
	}
	version := e.Bootstrap.At().Node.Get("node", "user_agent_build_version", "version")
	if version.Get("major_number").Int() != 1 {
		return ""
	}
	return fmt.Sprintf("1.%d.%d", version.Get("minor_number").Int(), version.Get("patch").Int())
}

// fetchesOnDemand reports whether a filter can ask for a cluster when a request needs it.
func fetchesOnDemand(filter ir.Filter) bool { return strings.Contains(filter.Type, ".on_demand.") }

// addVariant adds one use of a table to the variant that routes alike, or as a new one.
func addVariant(variants []ir.Surroundings, use ir.Surroundings) []ir.Surroundings {
	i := slices.IndexFunc(variants, func(variant ir.Surroundings) bool { return routeAlike(variant, use) })
	if i < 0 {
		return append(variants, use)
	}
	variant := &variants[i]
	variant.Listeners = union(variant.Listeners, use.Listeners)
	if use.Manager != nil {
		both := *variant.Manager
		both.TLS = both.TLS || use.Manager.TLS
		both.Locations = union(both.Locations, use.Manager.Locations)
		both.Origins = append(slices.Clip(resource.EntrancesOf(*variant)), resource.EntrancesOf(use)...)
		if use.Manager.Port != both.Port {
			both.OtherPorts = union(both.OtherPorts, []uint32{use.Manager.Port})
		}
		variant.Manager = &both
	}
	return variants
}

func routeAlike(a, b ir.Surroundings) bool {
	sameManager := a.Manager == b.Manager ||
		a.Manager != nil && b.Manager != nil && resource.RouteAlike(a.Manager, b.Manager)
	return sameManager && haveSameClusters(a.Clusters, b.Clusters) &&
		maps.Equal(a.Runtime, b.Runtime) && a.RegexEngine == b.RegexEngine && a.EnvoyVersion == b.EnvoyVersion
}

// Combine returns the surroundings of a table that has some variants.
func Combine(variants []ir.Surroundings) ir.Surroundings {
	// A place without a manager, such as an anchor or a dump's list of tables, serves nothing.
	isServed := func(variant ir.Surroundings) bool { return variant.Manager != nil }
	if slices.ContainsFunc(variants, isServed) {
		variants = slices.DeleteFunc(variants, func(variant ir.Surroundings) bool { return !isServed(variant) })
	}
	around := variants[0]
	if len(variants) > 1 {
		around.Variants = variants
		for _, variant := range variants[1:] {
			around.Listeners = union(around.Listeners, variant.Listeners)
		}
	}
	return around
}

// union returns a, and the items of b that it lacks. It changes neither.
func union[T comparable](a, b []T) []T {
	for _, item := range b {
		if !slices.Contains(a, item) {
			a = append(slices.Clip(a), item)
		}
	}
	return a
}

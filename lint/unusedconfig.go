package lint

import (
	"fmt"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       "unused-filter-config",
	Severity: ir.Warning,
	Summary:  "A route configures a filter that the listener does not have.",
	Explanation: `The key under typed_per_filter_config must be the filter's name in http_filters,
		or among the upstream filters of the router or a cluster, even to disable it.
		Likewise cors needs the CORS filter, and rate_limits a rate-limit filter. This is checked
		when the project shows the connection manager.`,
	Bad: bootstrap("name: main", filterConfig("buffer", filters+"buffer.v3.BufferPerRoute",
		"buffer: {max_request_bytes: 1024}")),
	Good:  bootstrap("name: main", forward("cluster: web")),
	run:   checkUnusedConfigs,
	needs: hasManager,
})

func checkUnusedConfigs(p *pass) {
	if !p.knowsFilters() {
		return
	}
	checkFilterUses(p)
	for _, found := range p.findings {
		p.relateManager(found)
	}
}

func checkFilterUses(p *pass) {
	p.eachLevel(func(level router.Level, _ *origin.Record) {
		for name, config := range level.GetTypedPerFilterConfig() {
			r := p.Index.Anys[config]
			if r != nil && p.known(name) && !p.isHarmless(name, r) {
				p.checkFilterName(name, config, r.At().Key())
			}
		}
	})
	for _, r := range origin.Each[*routev3.CorsPolicy](p.Index) {
		if !p.hasFilter("cors") {
			p.report(r.At().Key(),
				"the listener has no CORS filter, so this does nothing",
				"add envoy.filters.http.cors to http_filters, before the router")
		}
	}
	for _, r := range origin.Each[*routev3.RateLimit](p.Index) {
		if r.Item == 0 && !p.hasFilter("ratelimit", "rate_limit") {
			p.report(r.Parent.At().Field(r.Field).Key(),
				"the listener has no rate-limit filter, so this does nothing",
				"add one to http_filters, before the router")
		}
	}
}

// isHarmless reports whether a config turns off a filter that only some of the table's listeners have.
func (p *pass) isHarmless(name string, config *origin.Record) bool {
	mayHaveIt := func(variant *ir.Table) bool {
		isIt := func(f ir.Filter) bool { return p.isNamed(f, name) }
		return !hasManager(variant.Surroundings) || slices.ContainsFunc(variant.Surroundings.Manager.Filters, isIt)
	}
	return config.Node.Get("disabled").True() &&
		(config.Node.Get("is_optional").True() || slices.ContainsFunc(p.variants, mayHaveIt))
}

// knowsFilters reports whether the file shows the name of each of the listener's filters.
func (p *pass) knowsFilters() bool {
	manager := p.Surroundings.Manager
	if manager == nil || len(manager.Filters) == 0 {
		return false
	}
	wrapsOthers := p.hasFilter("ExtensionWithMatcher", "composite", "filter_chain")
	// Of a placeholder that stands for whole filters, an empty one is left.
	isUnknown := func(f ir.Filter) bool { return !p.known(f.Name + f.Type) }
	return !wrapsOthers && !slices.ContainsFunc(manager.Filters, isUnknown)
}

// hasFilter reports whether some filter's name or type holds one of the words.
func (p *pass) hasFilter(words ...string) bool {
	return slices.ContainsFunc(p.Surroundings.Manager.Filters, func(f ir.Filter) bool {
		return substring.ContainsAny(f.Name+" "+f.Type, words...)
	})
}

// checkFilterName reports a per-route config whose key names no filter of its kind.
func (p *pass) checkFilterName(name string, config *anypb.Any, at origin.Place) {
	var kind string
	if m := p.FilterConfig(config); m != nil {
		kind, _ = filterOf(string(proto.MessageName(m)))
	}
	help := "add the filter to http_filters, before the router"
	// In v1 and v2 the names are converted, so any filter of the kind will do.
	if p.Dialect.Legacy() && kind != "" {
		oldSpelling := strings.Replace(kind, "ratelimit", "rate_limit", 1)
		if !p.hasFilter(kind, oldSpelling) {
			p.report(at, fmt.Sprintf("the listener has no %s filter, so this does nothing", kind), help)
		}
		return
	}
	hasSameKind := false
	for _, f := range p.Surroundings.Manager.Filters {
		filterKind, _ := filterOf(f.Type)
		bothKnown := kind != "" && filterKind != ""
		if p.isNamed(f, name) {
			if bothKnown && filterKind != kind {
				p.report(at, fmt.Sprintf("this is a config for %s, but the filter %s is %s",
					kind, phrase.Quote(name), filterKind), "")
			}
			return
		}
		if bothKnown && filterKind == kind {
			hasSameKind = true
			help = "the listener calls that filter " + phrase.Quote(f.Name) + "; use that as the key"
		}
	}
	if p.hasUpstreamFilter(name) || !hasSameKind && p.mayHaveUpstreamFilter(kind) {
		return
	}
	p.report(at,
		fmt.Sprintf("the listener has no filter named %s, so this does nothing", phrase.Quote(name)),
		help)
}

func (p *pass) hasUpstreamFilter(name string) bool {
	return slices.ContainsFunc(p.entrances(), func(e *resource.Entrance) bool { return e.HasUpstreamFilter(name) })
}

// mayHaveUpstreamFilter reports whether a cluster that the files do not show may have a filter of some kind.
func (p *pass) mayHaveUpstreamFilter(kind string) bool {
	fetchesClusters := func(e *resource.Entrance) bool {
		clusters := p.Surroundings.Clusters
		return e.Server.Bootstrap != nil && e.Server.Bootstrap.CDS != nil && !e.Server.IsDump &&
			(clusters == nil || clusters.Dynamic)
	}
	_, worksUpstream := extension.ByName("envoy.filters.http.upstream", extension.FilterPrefix+kind)
	return worksUpstream && slices.ContainsFunc(p.entrances(), fetchesClusters)
}

func (p *pass) isNamed(f ir.Filter, name string) bool {
	isStandardName := name == extension.FilterPrefix+extension.KindOf(f.Name, f.Type)
	isRenamed := p.Dialect.Legacy() && extension.CurrentName(f.Name) == name
	return f.Name == name || isRenamed || isStandardName && !p.IsOn(release.ConfigsNeedOwnName)
}

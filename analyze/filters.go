package analyze

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	corsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/cors/v3"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/router"
)

// filterUse is what a route says to one filter.
type filterUse struct {
	// label is the filter's name, or where that does not count, its kind.
	label   string
	configs []*anypb.Any
	// state is set when the route turns the filter on or off.
	state string
	// level is the place in Host.FilterLevels of the last config.
	level int
}

// filters records in v what the filters get from a route and one of its weighted clusters.
func (d describer) filters(v behaviour, cluster *router.WeightedCluster) {
	uses := d.usesByName(cluster)
	if m := d.way.manager; m.FiltersAreKnown() {
		isNotUpstream := func(use filterUse) bool { return !m.Entrance.HasUpstreamFilter(use.label) }
		uses = append(d.usesByFilter(cluster), slices.DeleteFunc(uses, isNotUpstream)...)
	}
	var texts, owners []string
	for _, use := range uses {
		var words []string
		for _, config := range use.configs {
			words = append(words, d.json(config))
		}
		texts = append(texts, use.label+": "+use.state+strings.Join(words, " "))
		if len(use.configs) > 0 && keepsBucket(d.host.Table, use.configs[len(use.configs)-1]) {
			owners = append(owners, d.bucketOwner(use, cluster))
		}
	}
	v.set("filters", strings.Join(texts, ", "))
	v.set(bucketsKey, strings.Join(owners, "\n"))
}

// usesByName is for filters that are not known. It has the configs of every level, since some filters merge them.
func (d describer) usesByName(cluster *router.WeightedCluster) (uses []filterUse) {
	byName := map[string]filterUse{}
	for i, level := range d.host.FilterLevels(d.route, cluster) {
		for name, config := range level.GetTypedPerFilterConfig() {
			// The CORS filter's policy has a key of its own.
			if name != extension.CORS || !d.isCORS(config) {
				byName[name] = filterUse{label: name, configs: append(byName[name].configs, config), level: i}
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		uses = append(uses, byName[name])
	}
	return uses
}

func (d describer) isCORS(config *anypb.Any) bool {
	_, isCORS := d.host.Table.FilterConfig(config).(*corsv3.CorsPolicy)
	return isCORS
}

// usesByFilter has only what each of the manager's filters really gets.
func (d describer) usesByFilter(cluster *router.WeightedCluster) (uses []filterUse) {
	counts := map[string]int{}
	for _, f := range d.way.manager.Filters() {
		p := f.On(d.host, d.route, cluster)
		use := filterUse{label: fmt.Sprint(f.Kind, counts[f.Kind]), configs: p.Configs, level: p.Level}
		counts[f.Kind]++
		if d.masked {
			use.label = f.Name
		}
		if p.IsOff != f.Written.GetDisabled() {
			use.state = cmp.Or(phrase.If(p.IsOff, "off"), "on ")
		}
		if f.Kind == extension.KindCORS {
			use = d.withoutCORS(use, cluster)
		}
		if p.IsOff {
			use.configs = nil
		}
		if use.state != "" || len(use.configs) > 0 {
			uses = append(uses, use)
		}
	}
	slices.SortFunc(uses, func(a, b filterUse) int { return strings.Compare(a.label, b.label) })
	return uses
}

// withoutCORS leaves a CORS filter's policy to its own key, which takes policies under any
// name. That is right if the filter gets all that there are.
func (d describer) withoutCORS(use filterUse, cluster *router.WeightedCluster) filterUse {
	written := 0
	for _, level := range d.host.FilterLevels(d.route, cluster) {
		for _, config := range level.GetTypedPerFilterConfig() {
			if d.isCORS(config) {
				written++
			}
		}
	}
	if written == len(use.configs) {
		use.configs = nil
	} else if len(use.configs) == 0 {
		use.state += "gets no typed policy"
	}
	return use
}

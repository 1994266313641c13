package analyze

import (
	"maps"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
)

// haveSameEnvoy reports whether two tables have the same runtime, and releases that behave alike.
func haveSameEnvoy(a, b *router.Table) bool {
	return a.Release().BehavesLike(b.Release()) && maps.Equal(a.Surroundings.Runtime, b.Surroundings.Runtime)
}

// olderBehaviours records those that bear on what the route does, and that its Envoy still has. How a
// route matches needs no record, since its conditions follow the release.
func (d describer) olderBehaviours() {
	table := d.host.Table
	if table.Surroundings.EnvoyVersion == "" && len(table.Surroundings.Runtime) == 0 {
		return
	}
	var older []string
	for _, change := range d.changesThatBear() {
		if !table.IsOn(change) {
			older = append(older, change.Since.String()+" "+change.Guard)
		}
	}
	d.set(releaseKey, strings.Join(older, "\n"))
}

func (d describer) changesThatBear() []*release.Change {
	text := strings.Join(slices.Collect(maps.Values(d.behaviour)), "\n")
	action := d.route.GetRoute()
	redirect := d.route.GetRedirect()
	changes := router.ChangesOfMatchersIn(text)
	add := func(bears bool, change *release.Change) {
		if bears && !slices.Contains(changes, change) {
			changes = append(changes, change)
		}
	}
	rewritesByRegex := action.GetRegexRewrite() != nil || action.GetHostRewritePathRegex() != nil
	add(rewritesByRegex || redirect.GetRegexRewrite() != nil, release.RegexesReadBytes)
	add(redirect.GetRegexRewrite() != nil, release.RedirectRegexIsWhole)
	add(action.GetPathRewritePolicy() != nil, release.TemplateKeepsQuery)

	// Where parameters are cut only at the end, a path that matches starts with the prefix as it is.
	cutsInside := d.host.Table.Config.GetIgnorePathParametersInPathMatching() && d.host.Table.IsOn(release.StripParametersSingly)
	add(cutsInside && action.GetPrefixRewrite()+redirect.GetPrefixRewrite() != "", release.PrefixRewriteChecksPath)

	changesHeaders := d.behaviour["request_headers"]+d.behaviour["response_headers"] != ""
	add(changesHeaders, release.AppendActionWorks)
	add(action != nil && d.behaviour["response_headers"] != "", release.RouterRepliesGetHeaders)
	add(len(d.host.FilterConfigs(d.route, nil)) > 0, release.ConfigsNeedOwnName)
	add(strings.Contains(text, "%COALESCE("), release.CoalesceTakesEmpty)
	return changes
}

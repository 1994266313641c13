package analyze

import (
	"cmp"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/fields"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/simulate"
)

// compareBeforeRouting covers what happens to a request outside its route. Such a difference
// is never proved harmless: either a request shows it, or it is undecided.
func (d *differ) compareBeforeRouting() {
	before := d.tables[oldSide].Config
	after := d.tables[newSide].Config
	if !proto.Equal(before.GetVhds(), after.GetVhds()) {
		d.undecided("the tables get more virtual hosts from different VHDS sources")
	}
	if before.GetIgnorePathParametersInPathMatching() != after.GetIgnorePathParametersInPathMatching() &&
		!d.someWay().manager.IsAssumed && d.someWay().manager.MayHaveFilter(extension.KindRBAC) {
		d.undecided("ignore_path_parameters_in_path_matching differs, and an RBAC filter%s follows it too", d.where())
	}
	internalOnly := namesOfOneSide(internalOnlyHeaders(before), internalOnlyHeaders(after))
	oldSettings := d.ways[oldSide].settings()
	newSettings := d.ways[newSide].settings()
	paths := fields.Differing(oldSettings, newSettings)
	if len(internalOnly)+len(paths) == 0 {
		return
	}
	p := prober{differ: d, hybrid: d.oldTableBehindNewManager(), paths: paths}
	for _, name := range internalOnly {
		if change, found := p.show(sendHeader(name, "1")); found {
			d.add(d.masked(change))
		} else {
			d.undecided("internal_only_headers differs, and no request was found that shows it")
		}
	}
	for _, path := range paths {
		if change := release.ByGuard(path); change != nil {
			p.compareGuard(path, change)
		} else {
			p.compareSetting(path, [2]fields.Setting{oldSettings[path], newSettings[path]})
		}
	}
}

func internalOnlyHeaders(config *routev3.RouteConfiguration) map[string]bool {
	names := map[string]bool{}
	for _, name := range config.GetInternalOnlyHeaders() {
		names[router.Lower(name)] = true
	}
	return names
}

// prober tries requests on two connection managers.
type prober struct {
	*differ
	hybrid *simulate.Router
	// paths are those of the settings that differ.
	paths []string
}

func (p *prober) compareSetting(path string, values [2]fields.Setting) {
	owner := "the connection manager's " + path + p.where()
	switch max(values[oldSide].Class, values[newSide].Class) {
	case fields.Policy:
		if !p.reportPolicy(&p.sender, path, values) {
			p.undecided("%s differs, and no request was found that it applies to", owner)
		}
		return
	case fields.NotModelled, fields.Plumbing:
		p.undecided("%s differs, and routec cannot tell what that does", owner)
		return
	}
	change, found := p.show(p.probesFor(path)...)
	if !found && path == manager.FiltersSetting {
		change, found = p.showDenial()
	}
	if !found {
		change, found = p.showPlainly()
		// Of several settings, any may be the cause.
		if found && len(p.paths) > 1 {
			p.add(p.masked(change))
			found = false
		}
	}
	switch {
	case found:
		p.add(p.masked(withSetting(change, path, values)))
	case path == manager.FiltersSetting:
		p.undecided("%s%s, and routec cannot tell what that does", p.describeFilterChange(), p.where())
	default:
		p.undecided("%s differs, and no request was found that shows it", owner)
	}
}

// where names the listener for a message.
func (s *sender) where() string {
	listeners := cmp.Or(s.ways[newSide], s.ways[oldSide]).around.Listeners
	if len(listeners) == 0 {
		return ""
	}
	return " on the listener " + phrase.Quote(listeners[0])
}

// withSetting names a setting in a change. Its values are shown only if they are too plain to hold a credential.
func withSetting(change Change, path string, values [2]fields.Setting) Change {
	change.Fields = append(change.Fields, path)
	texts := [2]string{values[oldSide].Text, values[newSide].Text}
	isPlain := path != manager.FiltersSetting && !strings.ContainsAny(texts[oldSide]+texts[newSide], "{[\n")
	if isPlain || max(values[oldSide].Class, values[newSide].Class) == fields.Policy {
		change.Policies = map[string][2]string{path: texts}
	}
	return change
}

// reportPolicy reports a setting that applies to any request, with the first of some that has a known outcome.
func (c *comparison) reportPolicy(s *sender, path string, values [2]fields.Setting) bool {
	for _, r := range s.ordinaryRequests(c.ctx) {
		if change := s.send(r); change.Old.Action != simulate.Unknown && change.New.Action != simulate.Unknown {
			change.Fields = nil
			c.add(s.masked(withSetting(change, path, values)))
			return true
		}
	}
	return false
}

// show tries some probes on the ordinary requests, until one changes an outcome. A probe must
// bring out more than the request did by itself.
func (p *prober) show(probes ...probe) (Change, bool) {
	for _, r := range p.ordinaryRequests(p.ctx) {
		// Most probes need a path, and must not undo an upgrade.
		if r.Path == "" || r.Headers["upgrade"] != nil {
			continue
		}
		plain := p.byManager(r)
		for _, edit := range probes {
			probed := edit(r)
			isNew := func(field string) bool { return !slices.Contains(plain, field) }
			if probed.Validate() != nil || !slices.ContainsFunc(p.byManager(probed), isNew) {
				continue
			}
			if change := p.send(probed); len(change.Fields) > 0 {
				return change, true
			}
		}
	}
	return Change{}, false
}

// showPlainly looks for an ordinary request that the managers treat differently.
func (p *prober) showPlainly() (Change, bool) {
	for _, r := range p.ordinaryRequests(p.ctx) {
		if change := p.send(r); len(change.Fields) > 0 && len(p.byManager(r)) > 0 {
			return change, true
		}
	}
	return Change{}, false
}

// byManager names what the new manager, and not the new table, changes in the outcome of a request.
func (p *prober) byManager(r simulate.Request) []string {
	return differingFields(asItStood(p.plain[oldSide].Route(r)), asItStood(p.hybrid.Route(r)))
}

// oldTableBehindNewManager returns a simulator in which the table's own changes do not show.
func (d *differ) oldTableBehindNewManager() *simulate.Router {
	hybrid := *d.ways[oldSide].table.Table
	config, _ := shallow(hybrid.Config).(*routev3.RouteConfiguration)
	config.VirtualHosts = hybrid.Config.GetVirtualHosts()
	// The manager applies this list, though the table has it.
	config.InternalOnlyHeaders = d.tables[newSide].Config.GetInternalOnlyHeaders()
	hybrid.Config = config
	hybrid.Surroundings = d.ways[newSide].around
	hybrid.Surroundings.Clusters = d.ways[oldSide].around.Clusters
	table := router.New(&hybrid)
	table.Unmasked = true
	return simulate.New(table.Shared())
}

// showDenial looks for a request that a filter is sure to stop on only one side.
func (p *prober) showDenial() (Change, bool) {
	for _, r := range p.ordinaryRequests(p.ctx) {
		change := p.send(r)
		stoppers := [2]string{p.stopper(oldSide, change.Old), p.stopper(newSide, change.New)}
		if (stoppers[oldSide] == "") != (stoppers[newSide] == "") && passesFreely(change, stoppers) {
			change.Policies = map[string][2]string{manager.FiltersSetting: stoppers}
			return change, true
		}
	}
	return Change{}, false
}

// stopper describes a filter that is sure to stop the request of an outcome, or returns "".
func (p *prober) stopper(side int, o simulate.Outcome) string {
	for _, f := range p.ways[side].manager.Filters() {
		meets := func(met simulate.Filter) bool { return met.Name == f.Name && met.Configs == nil }
		if f.DeniesAll() && slices.ContainsFunc(o.HTTPFilters, meets) {
			return phrase.Quote(f.Name) + " denies every request"
		}
	}
	return ""
}

// passesFreely reports whether the side without a stopper is known to let the request pass, if any filter does.
func passesFreely(change Change, stoppers [2]string) bool {
	free := change.Old
	if stoppers[oldSide] != "" {
		free = change.New
	}
	isRBAC := func(f simulate.Filter) bool { return strings.Contains(f.Type, ".rbac.") }
	return free.Action != simulate.Unknown && !slices.ContainsFunc(free.HTTPFilters, isRBAC)
}

func (p *prober) describeFilterChange() string {
	before := p.ways[oldSide].manager.FilterTexts()
	after := p.ways[newSide].manager.FilterTexts()
	var parts []string
	for _, name := range keysOfBoth(before, after) {
		switch filter := "the filter " + phrase.Quote(name); {
		case before[name] == "":
			parts = append(parts, filter+" is added")
		case after[name] == "":
			parts = append(parts, filter+" is removed")
		case before[name] != after[name]:
			parts = append(parts, filter+" has another config")
		}
	}
	return cmp.Or(phrase.And(parts), "the filters are in another order")
}

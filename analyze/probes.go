package analyze

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
	"github.com/routec/routec/ir"
)

// compareBeforeRouting covers what happens to a request before it is routed. Such a
// difference is never proved harmless: either a request shows it, or it is undecided.
func (d *differ) compareBeforeRouting(pairs []hostPair) {
	before := d.tables[oldSide].Config
	after := d.tables[newSide].Config
	if !proto.Equal(before.GetVhds(), after.GetVhds()) {
		d.undecided("the tables get more virtual hosts from different VHDS sources")
	}
	probes := slices.Concat(
		internalOnlyProbes(before.GetInternalOnlyHeaders(), after.GetInternalOnlyHeaders()),
		managerProbes(d.manager(oldSide), d.manager(newSide)),
	)
	for _, p := range probes {
		if change, found := d.tryProbe(p, pairs); found {
			d.Changes = append(d.Changes, change)
		} else {
			d.undecided("%s differs, and no request was found that shows it", p.setting)
		}
	}
}

// probe is a change to a request that may bring out a differing setting.
type probe struct {
	setting string
	change  func(*router.Headers)
}

func internalOnlyProbes(before, after []string) (probes []probe) {
	for _, name := range slices.Concat(before, after) {
		isName := func(other string) bool { return strings.EqualFold(name, other) }
		if slices.ContainsFunc(before, isName) != slices.ContainsFunc(after, isName) {
			send := func(h *router.Headers) { h.Set(router.Lower(name), "1") }
			probes = append(probes, probe{"internal_only_headers", send})
		}
	}
	return probes
}

func managerProbes(a, b ir.Manager) (probes []probe) {
	extend := func(setting, header, suffix string) {
		change := func(h *router.Headers) { h.Set(header, h.Value(header)+suffix) }
		probes = append(probes, probe{setting, change})
	}
	if a.MergeSlashes != b.MergeSlashes {
		extend("merge_slashes", router.Path, "//x")
	}
	if a.NormalizePath != b.NormalizePath {
		extend("normalize_path", router.Path, "/./x")
	}
	if escapedSlashesAction(a) != escapedSlashesAction(b) {
		extend("path_with_escaped_slashes_action", router.Path, "/x%2Fy")
	}
	if a.StripAnyHostPort != b.StripAnyHostPort {
		extend("strip_any_host_port", router.Authority, unlikelyPort)
	}
	if a.StripTrailingHostDot != b.StripTrailingHostDot {
		extend("strip_trailing_host_dot", router.Authority, ".")
	}
	stripSamePort := a.StripMatchingHostPort == b.StripMatchingHostPort && a.Port == b.Port
	for _, m := range []ir.Manager{a, b} {
		if m.StripMatchingHostPort && !stripSamePort {
			extend("strip_matching_host_port", router.Authority, fmt.Sprint(":", m.Port))
		}
		for _, protocol := range slices.Sorted(maps.Keys(m.Upgrades)) {
			if m.Upgrades[protocol] && a.Upgrades[protocol] != b.Upgrades[protocol] {
				probes = append(probes, upgradeProbe(protocol))
			}
		}
	}
	return probes
}

// escapedSlashesAction returns the action, with one name for the three that do nothing.
func escapedSlashesAction(m ir.Manager) string {
	if m.EscapedSlashes == "" || m.EscapedSlashes == "IMPLEMENTATION_SPECIFIC_DEFAULT" {
		return "KEEP_UNCHANGED"
	}
	return m.EscapedSlashes
}

func upgradeProbe(protocol string) probe {
	return probe{"upgrade_configs", func(h *router.Headers) {
		h.Set("connection", "upgrade")
		h.Set("upgrade", protocol)
	}}
}

// tryProbe tries a probe on the first routes of each old host, until it changes an outcome.
func (d *differ) tryProbe(p probe, pairs []hostPair) (Change, bool) {
	const maxRoutes = 20
	for _, pair := range pairs {
		h := pair.hosts[oldSide]
		for i := range min(len(entriesOf(h)), maxRoutes) {
			e := &h.Entries()[i]
			d.left = quickBudget
			result := d.find(solve.EntryGoal(h, pair.base, e, solve.Conds(e, nil), solve.AssumeTheyHold))
			if result.Status != solve.Found {
				continue
			}
			p.change(&result.Model.Headers)
			if change, ok := d.replay(result.Model); ok && len(change.Fields) > 0 {
				return change, true
			}
		}
	}
	return Change{}, false
}

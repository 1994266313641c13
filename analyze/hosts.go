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

// hostPair is an old and a new virtual host that some request selects. Either may be nil.
type hostPair struct {
	hosts [2]*router.Host
	base  *router.Request
}

// mostCombinations bounds the hosts that are made up by combining domains.
const mostCombinations = 200_000

// hostPairs finds every pair by trying a host of each kind that the two tables'
// domains tell apart.
func (d *differ) hostPairs() (pairs []hostPair) {
	seen := map[[2]*router.Host]bool{}
	add := func(hosts [2]*router.Host, base *router.Request) {
		if !seen[hosts] && hosts != [2]*router.Host{} {
			seen[hosts], pairs = true, append(pairs, hostPair{hosts, base})
		}
	}
	try := func(names [2]string) {
		base := router.NewRequest("GET", "example.com", "/", "http")
		for side, t := range d.tables {
			if names[side] != "" {
				base.Headers.Set(t.HostHeader(), names[side])
			}
		}
		add([2]*router.Host{hostOf(d.tables[0], base), hostOf(d.tables[1], base)}, base)
	}
	names := append(d.hostNames(), "")
	apart := d.tables[0].HostHeader() != d.tables[1].HostHeader()
	if apart && len(names)*len(names) > mostCombinations {
		d.undecided("the tables select hosts by different headers, and have too many domains to combine")
		apart = false
	}
	for _, name := range names {
		for i := 0; apart && i < len(names); i++ {
			try([2]string{name, names[i]})
		}
		try([2]string{name, name})
	}
	d.placeholderPairs(add)
	return pairs
}

// hostOf is the host that a request selects, if domains with placeholders are left aside.
func hostOf(t *router.Table, r *router.Request) *router.Host {
	name, found := r.Headers.Get(t.HostHeader())
	if manager := t.Surroundings.Manager; manager != nil && t.HostHeader() == router.Authority {
		name = router.CleanHost(manager, name)
	}
	domain := t.DomainOf(name)
	if !found {
		domain, _ = t.DomainFor(r)
	}
	if domain == nil {
		return nil
	}
	return domain.Host
}

// placeholderPairs pairs the hosts that share a domain with a placeholder.
func (d *differ) placeholderPairs(add func([2]*router.Host, *router.Request)) {
	var texts []string
	owners := map[string][2]*router.Host{}
	d.eachDomain(func(side int, domain *router.Domain) {
		if pair := owners[domain.Text]; domain.Op == router.Undecidable {
			pair[side] = domain.Host
			owners[domain.Text], texts = pair, append(texts, domain.Text)
		}
	})
	for _, text := range texts {
		if pair := owners[text]; pair[0] == nil || pair[1] == nil {
			d.undecided("the domain %q holds a placeholder and is in only one table", text)
		} else {
			add(pair, router.NewRequest("GET", "example.com", "/", "http"))
		}
	}
}

func (d *differ) eachDomain(visit func(side int, domain *router.Domain)) {
	for side, t := range d.tables {
		for _, h := range t.Hosts {
			for _, domain := range h.Domains {
				visit(side, domain)
			}
		}
	}
}

// hostNames returns a host for each exact domain, each wildcard, each pair of a
// prefix and a suffix wildcard, and none of them; and those with other ports if
// the tables treat ports differently.
func (d *differ) hostNames() (names []string) {
	var prefixes, suffixes []string
	ports := []string{"", ":" + solve.OtherPorts[0], ":" + solve.OtherPorts[3]}
	d.eachDomain(func(_ int, domain *router.Domain) {
		switch domain.Op {
		case router.Prefix:
			prefixes = append(prefixes, domain.Text)
		case router.Suffix:
			suffixes = append(suffixes, domain.Text)
		}
		if _, port := router.SplitPort(domain.Text); len(port) > 1 && !slices.Contains(ports, port) {
			ports = append(ports, port)
		}
		if domain.Op != router.Anything && domain.Op != router.Undecidable {
			names = append(names, solve.HostsFor(domain)...)
		}
	})
	prefixes, suffixes = slices.Compact(slices.Sorted(slices.Values(prefixes))), slices.Compact(slices.Sorted(slices.Values(suffixes)))
	if len(prefixes)*len(suffixes) > mostCombinations {
		d.undecided("the tables have too many wildcard domains to combine")
		prefixes = nil
	}
	for _, prefix := range prefixes {
		for _, suffix := range suffixes {
			names = append(names, prefix+"x7"+suffix, prefix+strings.TrimPrefix(suffix, prefix[len(prefix)-1:]))
		}
	}
	names = append(names, solve.HostsFor(&router.Domain{})...)
	if d.portRules(0) == d.portRules(1) {
		return names
	}
	for _, host := range slices.Clone(names) {
		name, _ := router.SplitPort(host)
		for _, port := range ports {
			names = append(names, name+port, name+"."+port)
		}
	}
	return names
}

// portRules returns the settings that decide how a table treats a host's port and final dot.
func (d *differ) portRules(side int) [4]bool {
	m := d.manager(side)
	return [4]bool{d.tables[side].Config.GetIgnorePortInHostMatching(), m.StripAnyHostPort, m.StripMatchingHostPort, m.StripTrailingHostDot}
}

func (d *differ) manager(side int) ir.Manager {
	if m := d.tables[side].Surroundings.Manager; m != nil {
		return *m
	}
	return ir.Manager{}
}

// compareEntrances covers what happens to a request before it is routed. Such a
// difference is never proved harmless: either a request shows it, or it is undecided.
func (d *differ) compareEntrances(pairs []hostPair) {
	before, after := d.tables[0].Config, d.tables[1].Config
	if !proto.Equal(before.GetVhds(), after.GetVhds()) {
		d.undecided("the tables get more virtual hosts from different VHDS sources")
	}
	var probes []probe
	for _, name := range slices.Concat(before.GetInternalOnlyHeaders(), after.GetInternalOnlyHeaders()) {
		same := func(other string) bool { return strings.EqualFold(name, other) }
		if slices.ContainsFunc(before.GetInternalOnlyHeaders(), same) != slices.ContainsFunc(after.GetInternalOnlyHeaders(), same) {
			probes = append(probes, probe{"internal_only_headers", func(h *router.Headers) { h.Set(router.Lower(name), "1") }})
		}
	}
	for _, p := range append(probes, d.managerProbes()...) {
		if !slices.ContainsFunc(pairs, func(pair hostPair) bool { return d.shows(pair, p) }) {
			d.undecided("%s differs, and no request was found that shows it", p.setting)
		}
	}
}

// probe is a change to a request that may bring out a differing setting.
type probe struct {
	setting string
	change  func(*router.Headers)
}

func (d *differ) managerProbes() (probes []probe) {
	a, b := d.manager(0), d.manager(1)
	add := func(differs bool, setting, header, suffix string) {
		if differs {
			probes = append(probes, probe{setting, func(h *router.Headers) { h.Set(header, h.Value(header)+suffix) }})
		}
	}
	escaping := func(m ir.Manager) string {
		return strings.TrimPrefix(strings.TrimPrefix(m.EscapedSlashes, "KEEP_UNCHANGED"), "IMPLEMENTATION_SPECIFIC_DEFAULT")
	}
	add(a.MergeSlashes != b.MergeSlashes, "merge_slashes", router.Path, "//x")
	add(a.NormalizePath != b.NormalizePath, "normalize_path", router.Path, "/./x")
	add(escaping(a) != escaping(b), "path_with_escaped_slashes_action", router.Path, "/x%2Fy")
	add(a.StripAnyHostPort != b.StripAnyHostPort, "strip_any_host_port", router.Authority, ":"+solve.OtherPorts[3])
	add(a.StripTrailingHostDot != b.StripTrailingHostDot, "strip_trailing_host_dot", router.Authority, ".")
	for _, m := range []ir.Manager{a, b} {
		add(m.StripMatchingHostPort && (a.StripMatchingHostPort != b.StripMatchingHostPort || a.Port != b.Port), "strip_matching_host_port", router.Authority, ":"+fmt.Sprint(m.Port))
		for _, protocol := range slices.Sorted(maps.Keys(m.Upgrades)) {
			if m.Upgrades[protocol] && a.Upgrades[protocol] != b.Upgrades[protocol] {
				probes = append(probes, probe{"upgrade_configs", func(h *router.Headers) {
					h.Set("connection", "upgrade")
					h.Set("upgrade", protocol)
				}})
			}
		}
	}
	return probes
}

// shows tries a probe on the first routes of a pair's old host.
func (d *differ) shows(pair hostPair, p probe) bool {
	const mostTried = 20
	h := pair.hosts[0]
	for i := range min(len(entriesOf(h)), mostTried) {
		e := &h.Entries()[i]
		d.left = quickBudget
		result := d.find(target{host: h, base: pair.base}.goal(e, solve.Conds(e, nil), solve.Worst))
		if result.Status != solve.Found {
			continue
		}
		p.change(&result.Model.Headers)
		if change, ok := d.replay(result.Model); ok && len(change.Fields) > 0 {
			d.Changes = append(d.Changes, change)
			return true
		}
	}
	return false
}

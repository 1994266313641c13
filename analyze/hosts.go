package analyze

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
)

// hostPair is an old and a new virtual host that some request selects. Either may be nil.
type hostPair struct {
	hosts [2]*router.Host
	base  *router.Request
	// never is as for solve.Goal.
	never [][]*router.Cond
}

// maxCombinations bounds the hosts that are made up by combining domains.
const maxCombinations = 200_000

// hostPairs finds every pair by trying a host of each kind that the two tables'
// domains tell apart.
func (d *differ) hostPairs() (pairs []hostPair) {
	seen := map[[2]*router.Host]bool{}
	add := func(hosts [2]*router.Host, base *router.Request) {
		if !seen[hosts] && hosts != [2]*router.Host{} {
			seen[hosts] = true
			pairs = append(pairs, hostPair{hosts: hosts, base: base})
		}
	}
	try := func(names [2]string) {
		base := router.NewRequest("GET", "example.com", "/", "http")
		for side, t := range d.tables {
			if names[side] != "" {
				base.Headers.Set(t.HostHeader(), names[side])
			}
		}
		add([2]*router.Host{hostOf(d.tables[oldSide], base), hostOf(d.tables[newSide], base)}, base)
	}
	// The empty name stands for a request that does not set the header.
	names := append(d.hostNames(), "")
	// If the tables read different headers, a request can give each its own host.
	independent := d.tables[oldSide].HostHeader() != d.tables[newSide].HostHeader()
	if independent && len(names)*len(names) > maxCombinations {
		d.undecided("the tables select hosts by different headers, and have too many domains to combine")
		independent = false
	}
	for _, name := range names {
		if independent {
			for _, other := range names {
				try([2]string{name, other})
			}
		}
		try([2]string{name, name})
	}
	d.placeholderPairs(add)
	return pairs
}

// hostOf is the host that a request selects, if domains with placeholders are left aside.
func hostOf(t *router.Table, r *router.Request) *router.Host {
	name, found := r.Headers.Get(t.HostHeader())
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
		if domain.Op == router.Undecidable {
			pair := owners[domain.Text]
			pair[side] = domain.Host
			owners[domain.Text] = pair
			texts = append(texts, domain.Text)
		}
	})
	for _, text := range texts {
		if pair := owners[text]; pair[oldSide] == nil || pair[newSide] == nil {
			d.undecided("the domain %q has a placeholder and is in only one table", text)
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

// unlikelyPort is one that a table is not likely to name.
const unlikelyPort = ":93"

// hostNames returns a host for each exact domain, each wildcard, each pair of a
// prefix and a suffix wildcard, and none of them; and those with other ports if
// the tables treat ports differently.
func (d *differ) hostNames() (names []string) {
	var prefixes, suffixes []string
	ports := []string{"", ":8080", unlikelyPort}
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
	prefixes = slices.Compact(slices.Sorted(slices.Values(prefixes)))
	// A suffix beats a prefix, so a prefix matters beside it only if one side lacks the suffix.
	suffixes = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(suffixes))), d.bothTakeSuffix)
	if len(prefixes)*len(suffixes) > maxCombinations {
		d.undecided("the tables have too many wildcard domains to combine")
		prefixes = nil
	}
	for _, prefix := range prefixes {
		for _, suffix := range suffixes {
			apart := prefix + "x7" + suffix
			// In www.example.com, the domains www.* and *.example.com share a dot.
			overlapping := prefix + strings.TrimPrefix(suffix, prefix[len(prefix)-1:])
			names = append(names, apart, overlapping)
		}
	}
	names = append(names, solve.HostsFor(&router.Domain{})...)
	return d.withPorts(names, ports)
}

// withPorts adds hosts with other ports, where a table ignores those. The managers are
// compared by themselves, so these are hosts as the router gets them.
func (d *differ) withPorts(hosts, ports []string) []string {
	for _, host := range slices.Clone(hosts) {
		name, ownPort := router.SplitPort(host)
		// Only the last port is ignored, so a domain with a port still takes a host with two.
		if ownPort != "" && (d.ignoresPort(oldSide) || d.ignoresPort(newSide)) {
			hosts = append(hosts, host+unlikelyPort)
		}
		if d.ignoresPort(oldSide) != d.ignoresPort(newSide) {
			for _, port := range ports {
				hosts = append(hosts, name+port)
			}
		}
	}
	return hosts
}

func (d *differ) ignoresPort(side int) bool {
	return d.tables[side].Config.GetIgnorePortInHostMatching()
}

// bothTakeSuffix reports whether each table has a suffix wildcard for every host that ends in some text.
func (d *differ) bothTakeSuffix(suffix string) bool {
	for _, t := range d.tables {
		// No domain has this byte, so only a wildcard that is no longer than the suffix can match.
		host := "\x00" + suffix
		if t.Config.GetIgnorePortInHostMatching() {
			host += unlikelyPort
		}
		if domain := t.DomainOf(host); domain == nil || domain.Op != router.Suffix {
			return false
		}
	}
	return true
}

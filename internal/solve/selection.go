package solve

import (
	"slices"

	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/router"
)

// Selection is the demand that a request go to a given virtual host.
type Selection struct {
	Table *router.Table
	// Host is nil for a request that no virtual host takes.
	Host *router.Host
}

// selectionMachine accepts the hosts that select a virtual host. It returns nil
// if that is too much to work out, which only widens the search.
func (s *Solver) selectionMachine(sel Selection) *machine {
	const maxDomains = 500
	var domains []*router.Domain
	var machines []*machine
	var sets []re2.ByteSet
	for _, h := range sel.Table.Hosts {
		for _, d := range h.Domains {
			if !sel.dependsOn(d) {
				continue
			}
			re := domainRegexp(d)
			if re == nil || len(domains) == maxDomains {
				return nil
			}
			m := s.regexMachine(re)
			domains = append(domains, d)
			machines = append(machines, m)
			sets = append(sets, m.sets...)
		}
	}
	m := build(s, definition[string]{
		cost:  len(machines) + 1,
		sets:  sets,
		start: startTuple(len(machines)),
		next:  func(tuple string, c byte) string { return string(stepAll(nil, machines, tuple, c)) },
		judge: func(tuple string) verdict {
			return verdict{accepts: selectedHost(domains, machines, tuple) == sel.Host}
		},
	})
	if sel.Table.Config.GetIgnorePortInHostMatching() {
		return s.withoutPort(m)
	}
	return m
}

// selectedHost returns the host of the best domain whose machine accepts, or nil.
func selectedHost(domains []*router.Domain, machines []*machine, tuple string) *router.Host {
	var best *router.Domain
	for i, d := range domains {
		accepts := machines[i].verdicts[stateAt(tuple, i)].accepts
		if accepts && (best == nil || d.Beats(best)) {
			best = d
		}
	}
	if best == nil {
		return nil
	}
	return best.Host
}

// domainRegexp returns a regex for the hosts that match a domain, or nil if it cannot.
func domainRegexp(d *router.Domain) *re2.Regexp {
	if d.Op == router.Undecidable {
		return nil
	}
	pattern := re2.Quote(d.Text)
	switch d.Op {
	case router.Suffix:
		pattern = ".+" + pattern
	case router.Prefix:
		pattern += ".+"
	case router.Anything:
		pattern = ".*"
	}
	re, _ := re2.Compile("(?is)" + pattern) // One that is too large gives nil.
	return re
}

// dependsOn reports whether d is one of the host's domains, or may take a
// request from one of them.
func (sel Selection) dependsOn(d *router.Domain) bool {
	if sel.Host == nil || d.Host == sel.Host {
		return true
	}
	return slices.ContainsFunc(sel.Host.Domains, func(own *router.Domain) bool {
		isOtherWildcard := d.Op != router.Exact && d.Op != own.Op
		return d.Beats(own) && (isOtherWildcard || own.Matches(d.Text))
	})
}

// holdsWithoutHost reports whether a request that lacks the host header is selected too.
func (sel Selection) holdsWithoutHost() bool {
	d, _ := sel.Table.DomainFor(&router.Request{})
	if d == nil {
		return sel.Host == nil
	}
	return d.Host == sel.Host
}

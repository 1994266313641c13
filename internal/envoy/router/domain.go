package router

import (
	"slices"
	"strings"
)

// Domain is one domain of a virtual host, as a test on the lower-case host. A
// wildcard must stand for at least one byte.
type Domain struct {
	Test
	Host *Host
	// Item is its index among the host's domains.
	Item int
}

// Written returns the domain as the table has it.
func (d *Domain) Written() string { return d.Host.Config.GetDomains()[d.Item] }

// Matches reports whether the domain matches a lower-case host.
func (d *Domain) Matches(host string) bool {
	hasWildcard := d.Op == Prefix || d.Op == Suffix
	if hasWildcard && len(host) <= len(d.Text) {
		return false
	}
	return d.Passes(host)
}

// domainRank orders the kinds of domain as Envoy tries them. "*" has rank 0.
var domainRank = map[Op]int{Exact: 3, Suffix: 2, Prefix: 1}

// Beats reports whether d wins over other for a host that both match.
func (d *Domain) Beats(other *Domain) bool {
	if d.Op == other.Op {
		return len(d.Text) > len(other.Text)
	}
	return domainRank[d.Op] > domainRank[other.Op]
}

func (t *Table) domainTest(name string) Test {
	switch {
	case t.Index.HasPlaceholder(name):
		return Test{Op: Undecidable, Text: name, Fold: true}
	case name == "*":
		return Test{Op: Anything, Fold: true}
	case strings.HasPrefix(name, "*"):
		return Test{Op: Suffix, Text: name[1:], Fold: true}
	case strings.HasSuffix(name, "*"):
		return Test{Op: Prefix, Text: name[:len(name)-1], Fold: true}
	}
	return Test{Op: Exact, Text: name, Fold: true}
}

// domainIndex holds a table's domains by their kind.
type domainIndex struct {
	exact              map[string]*Domain
	suffixes, prefixes affixes[*Domain]
	fallback           *Domain
	// unknownDomain is one that holds a placeholder.
	unknownDomain *Domain
}

func (x *domainIndex) addDomain(d *Domain) {
	switch d.Op {
	case Undecidable:
		x.unknownDomain = d
	case Anything:
		x.fallback = d
	case Suffix:
		x.suffixes.set(d.Text, d)
	case Prefix:
		x.prefixes.set(d.Text, d)
	default:
		x.exact[d.Text] = d
	}
}

func (x *domainIndex) hasOnlyFallback() bool {
	named := len(x.exact) + len(x.suffixes.values) + len(x.prefixes.values)
	return named == 0 && x.unknownDomain == nil
}

// affixes is a map whose keys can be looked for at the ends of a text.
type affixes[T any] struct {
	values map[string]T
	// lengths holds the length of each key once, shortest first.
	lengths []int
}

func (a *affixes[T]) set(key string, value T) {
	if a.values == nil {
		a.values = map[string]T{}
	}
	a.values[key] = value
	if i, found := slices.BinarySearch(a.lengths, len(key)); !found {
		a.lengths = slices.Insert(a.lengths, i, len(key))
	}
}

// HostHeader returns the name of the header that selects the virtual host.
func (t *Table) HostHeader() string {
	if name := t.Config.GetVhostHeader(); name != "" {
		return HeaderName(name)
	}
	return Authority
}

// DomainFor returns the domain that takes a request, or nil. When certain is
// false, the domain holds a placeholder that may or may not take it.
func (t *Table) DomainFor(r *Request) (d *Domain, certain bool) {
	// Envoy then does not look at the header, and so does not miss it.
	if t.hasOnlyFallback() {
		return t.fallback, true
	}
	host, found := r.Headers.Get(t.HostHeader())
	if !found {
		return nil, true
	}
	d = t.DomainOf(host)
	if t.unknownDomain != nil && (d == nil || d.Op != Exact) {
		return t.unknownDomain, false
	}
	return d, true
}

// DomainOf returns the domain that a host selects, or nil.
func (t *Table) DomainOf(host string) *Domain {
	host = Lower(host)
	if t.Config.GetIgnorePortInHostMatching() {
		host, _ = SplitPort(host)
	}
	if d := t.exact[host]; d != nil {
		return d
	}
	for _, n := range slices.Backward(t.suffixes.lengths) {
		if n >= len(host) {
			continue
		}
		if d := t.suffixes.values[host[len(host)-n:]]; d != nil {
			return d
		}
	}
	for _, n := range slices.Backward(t.prefixes.lengths) {
		if n >= len(host) {
			continue
		}
		if d := t.prefixes.values[host[:n]]; d != nil {
			return d
		}
	}
	return t.fallback
}

// Fallback returns the "*" host, or nil.
func (t *Table) Fallback() *Host {
	if t.fallback == nil {
		return nil
	}
	return t.fallback.Host
}

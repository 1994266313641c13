package upgrade

import (
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// domains leaves out the domains that matched no request in their release, and that v3
// would refuse or start to match.
func (u *upgrader) domains(table *source.Node) {
	hosts := table.Member("virtual_hosts")
	if !hosts.Is(source.List) {
		return
	}
	suffixes := map[string]*source.Node{}
	var hasDefault, hasExact bool
	hosts.Children = slices.DeleteFunc(hosts.Children, func(host source.Node) bool {
		domains := host.Member("domains")
		if !domains.Is(source.List) || len(domains.Children) == 0 {
			return false
		}
		domains.Children = slices.DeleteFunc(domains.Children, func(domain source.Node) bool {
			hasDefault = hasDefault || domain.Text == "*"
			hasExact = hasExact || !strings.HasPrefix(domain.Text, "*")
			return u.deadDomain(&domain, suffixes)
		})
		if len(domains.Children) == 0 {
			u.Change(domains, ir.Warning, "no request could reach this virtual host, so it is left out", "")
		}
		return len(domains.Children) == 0
	})
	if hasDefault && !hasExact && u.mayPredate(suffixWildcardsAlways) {
		u.skippedWildcards(suffixes)
	}
}

func (u *upgrader) skippedWildcards(suffixes map[string]*source.Node) {
	// This stays a note where a later release is assumed.
	severity := ir.Note
	if u.era.Assumed < suffixWildcardsAlways {
		severity = ir.Warning
	}
	message := fmt.Sprintf("before %s, Envoy skipped wildcard domains in a table with a * host and no exact domain; "+
		"this one now matches", suffixWildcardsAlways)
	for _, domain := range suffixes {
		u.Change(domain, severity, message, "")
	}
}

// deadDomain reports whether a domain is to be left out. suffixes holds the suffix wildcards so far.
func (u *upgrader) deadDomain(domain *source.Node, suffixes map[string]*source.Node) bool {
	name := strings.ToLower(domain.Text)
	if name != domain.Text && u.era.Assumed < hostCaseIsIgnored {
		u.Note(domain, "host matching used to be case-sensitive, and no longer is", "")
	}
	switch {
	case name == "*":
		return false
	case strings.HasPrefix(name, "*") && suffixes[name] == nil:
		suffixes[name] = domain
		return false
	case strings.HasPrefix(name, "*"):
		if !u.predates(prefixWildcardsExist, domain, "a repeated wildcard domain is refused") {
			return false
		}
		line := u.File.Locate(suffixes[name].Span).Line
		message := fmt.Sprintf("the domain %q is already used on line %d, and the first one wins", domain.Text, line)
		u.warn(domain, ruleid.DeadDomain, message, "remove it; v3 refuses the repeat, so conversion leaves it out")
		return true
	case strings.HasSuffix(name, "*"):
		if !u.predates(prefixWildcardsExist, domain, "a * at the end of a domain is a wildcard") {
			return false
		}
		message := fmt.Sprintf("before Envoy %s a * at the end was not a wildcard, so %q matches no real host",
			prefixWildcardsExist, domain.Text)
		u.warn(domain, ruleid.DeadDomain, message,
			"in v3 it would start to match, so conversion leaves it out; add it to the output if you want that")
		return true
	}
	return false
}

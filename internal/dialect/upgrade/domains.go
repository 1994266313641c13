package upgrade

import (
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// domains leaves out the domains that took no traffic in their time and that v3 would
// refuse or bring to life.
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
			u.change(domains, ir.Warning, "no request could reach this virtual host, so it is left out", "")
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
	message := fmt.Sprintf("with a * host and no exact domain, Envoy skipped wildcard domains before %s; this one now takes its requests",
		suffixWildcardsAlways)
	for _, domain := range suffixes {
		u.change(domain, severity, message, "")
	}
}

func (u *upgrader) deadDomain(domain *source.Node, suffixes map[string]*source.Node) bool {
	name := strings.ToLower(domain.Text)
	if name != domain.Text && u.era.Assumed < hostCaseIsIgnored {
		u.note(domain, "the letter case of a host used to count, and no longer does", "")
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
		line := u.file.Locate(suffixes[name].Span).Line
		u.warn(domain, ruleid.DeadDomain, fmt.Sprintf("the domain %q is claimed on line %d already, and the first wins", domain.Text, line),
			"remove it; v3 refuses the repeat, so conversion leaves it out")
		return true
	case strings.HasSuffix(name, "*") && u.predates(prefixWildcardsExist, domain, "a * at the end of a domain is a wildcard"):
		message := fmt.Sprintf("before Envoy %s a * at the end was no wildcard, so %q matches no real host",
			prefixWildcardsExist, domain.Text)
		u.warn(domain, ruleid.DeadDomain, message,
			"in v3 it would start to take traffic, so conversion leaves it out; add it to the output if you want that")
		return true
	}
	return false
}

package lint

import (
	"fmt"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       "duplicate-domain",
	Severity: ir.Error,
	Summary:  "A domain is listed twice, or two virtual hosts have the domain *.",
	Explanation: `Envoy refuses the whole table. Domains are case-insensitive, and wildcard domains
		must be unique too.`,
	Bad:  hosts("shop.example.com", "Shop.example.com"),
	Good: hosts("shop.example.com", "blog.example.com"),
	run:  checkDuplicateDomains,
})

// domainUse is one entry in the domains of a virtual host.
type domainUse struct {
	host *routev3.VirtualHost
	item int
}

func (p *pass) domainPlace(use domainUse) origin.Place {
	return p.Index.At(use.host).Field("domains").Item(use.item).Value()
}

func checkDuplicateDomains(p *pass) {
	uses := map[string]domainUse{}
	for host, r := range origin.Each[*routev3.VirtualHost](p.Index) {
		for i, domain := range host.GetDomains() {
			first, isRepeat := uses[router.Lower(domain)]
			// A domain that could not be read is kept as an empty one.
			isUnread := domain == "" && r.Damaged
			if isRepeat && !isUnread {
				p.reportDuplicate(domain, first, domainUse{host, i})
			} else {
				uses[router.Lower(domain)] = domainUse{host, i}
			}
		}
	}
}

func (p *pass) reportDuplicate(domain string, first, again domainUse) {
	message := fmt.Sprintf("the domain %s is listed twice", phrase.Quote(domain))
	if domain == "*" {
		message = `only one virtual host may have the domain "*"`
	}
	help := "remove one"
	if first.host != again.host {
		help = "merge the routes of the two virtual hosts"
	}
	found := p.report(p.domainPlace(again), message, help)
	found.relate(p.domainPlace(first), "the virtual host "+phrase.Quote(first.host.GetName())+" already has it")
}

var deadDomain = declare(Rule{
	ID:       ruleid.DeadDomain,
	Severity: ir.Warning,
	Summary:  "No request can have this host.",
	Explanation: `A domain is a host with an optional port. It may start or end with *, but not
		both, and is not a URL, a list or a regex. When the table or the connection manager drops
		the port first, a domain with a port matches nothing.`,
	Bad:  hosts(`"*.example.com:*"`),
	Good: "ignore_port_in_host_matching: true\n" + hosts(`"*.example.com"`),
	run:  checkDeadDomains,
})

func checkDeadDomains(p *pass) {
	for _, h := range p.Hosts {
		for _, d := range h.Domains {
			if d.Op == router.Undecidable {
				continue
			}
			if reason, help := p.domainProblem(d); reason != "" && !p.Index.Damaged(h.Config) {
				message := fmt.Sprintf("the domain %s matches no request: %s", phrase.Quote(d.Written()), reason)
				found := p.report(p.domainPlace(domainUse{h.Config, d.Item}), message, help)
				if _, port := router.SplitPort(d.Text); port != "" && p.managerDropsPort() {
					p.relateManager(found)
				}
			}
		}
	}
}

func (p *pass) domainProblem(d *router.Domain) (reason, help string) {
	name, port := router.SplitPort(d.Text)
	switch {
	case d.Op == router.Suffix && port == ":*":
		return "only the first * is a wildcard",
			fmt.Sprintf("write %s, and set ignore_port_in_host_matching", phrase.Quote("*"+name))
	case strings.Contains(d.Text, "*"):
		return "a * is a wildcard only at the start or at the end, and only once",
			"for other patterns, match on :authority with a regex"
	// With vhost_header, a domain may be any text.
	case p.HostHeader() != router.Authority || d.Op == router.Anything:
		return "", ""
	case strings.Contains(d.Text, "/"):
		return "a host has no scheme and no path", "write only the host"
	case d.Text == "" || strings.ContainsAny(d.Text, " ,\t"):
		return "it is not a single host", "give each host an entry of its own"
	case strings.ContainsAny(d.Text, `^$\(|{`):
		return "a domain is not a regex", "use a leading or trailing *, or match on :authority"
	case !source.IsASCII(d.Text):
		return "clients send such names in their xn-- form", "write it in Punycode"
	// Listing a host both with and without its port is common, and does no harm.
	case port != "" && p.dropsPort() && !p.selects(d.Host, name) && !p.selects(d.Host, "x"+name):
		return "the port is removed from the request's host before it is compared", "remove the port"
	}
	return "", ""
}

func (p *pass) dropsPort() bool {
	return p.Config.GetIgnorePortInHostMatching() || p.managerDropsPort()
}

func (p *pass) managerDropsPort() bool {
	return p.Surroundings.Manager != nil && p.Surroundings.Manager.StripAnyHostPort
}

func (p *pass) selects(h *router.Host, name string) bool {
	d := p.DomainOf(name)
	return d != nil && d.Host == h
}

var _ = declare(Rule{
	ID:       "empty-host",
	Severity: ir.Warning,
	Summary:  "A virtual host has no routes.",
	Explanation: `Every request for its domains gets 404. It does not fall through to the * host. A
		host that only redirects with require_tls is fine.`,
	Bad:  "virtual_hosts:\n- name: shop\n  domains: [shop.example.com]\n",
	Good: hosts("shop.example.com"),
	run:  checkEmptyHosts,
})

func checkEmptyHosts(p *pass) {
	for host, r := range origin.Each[*routev3.VirtualHost](p.Index) {
		hasRoutes := len(host.GetRoutes()) > 0 || len(host.GetRouteSpecifiers()) > 0 || host.GetMatcher() != nil
		if hasRoutes || host.GetRequireTls() != routev3.VirtualHost_NONE || r.Damaged {
			continue
		}
		p.report(r.At().Field("name"),
			"the virtual host "+phrase.Quote(host.GetName())+" has no routes, so every request to it gets 404",
			"add routes, or a direct_response if 404 is what you want")
	}
}

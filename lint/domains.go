package lint

import (
	"fmt"
	"strings"
	"unicode"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID: "duplicate-domain", Severity: ir.Error,
	Summary:     "A domain is listed twice, or two virtual hosts have the domain *.",
	Explanation: `Envoy refuses the whole table. Letter case does not count, and wildcard domains must be unique too.`,
	Bad:         hosts("shop.example.com", "Shop.example.com"),
	Good:        hosts("shop.example.com", "blog.example.com"),
	run:         checkDuplicateDomains,
})

func checkDuplicateDomains(p *pass) {
	type claim struct {
		host *origin.Record
		item int
	}
	claims := map[string]claim{}
	place := func(c claim) origin.Place { return c.host.At().Field("domains").Item(c.item).Value() }
	for host, r := range origin.Each[*routev3.VirtualHost](p.Index) {
		for i, domain := range host.GetDomains() {
			first, taken := claims[router.Lower(domain)]
			if !taken || domain == "" && r.Damaged {
				claims[router.Lower(domain)] = claim{r, i}
				continue
			}
			message, help := fmt.Sprintf("the domain %s is listed twice", phrase.Quote(domain)), "remove one"
			if domain == "*" {
				message = `only one virtual host may have the domain "*"`
			}
			owner, _ := first.host.Msg.(*routev3.VirtualHost)
			if first.host != r {
				help = "merge the routes of the two virtual hosts"
			}
			p.report(place(claim{r, i}), message, help).relate(place(first), "the virtual host "+phrase.Quote(owner.GetName())+" has it already")
		}
	}
}

var deadDomain = declare(Rule{
	ID: ruleid.DeadDomain, Severity: ir.Warning,
	Summary: "No request can have this host.",
	Explanation: `A domain is a host with an optional port. It may start or end with *, but not both, and is no URL, list or regex.
When the table or the connection manager drops the port first, a domain with a port matches nothing.`,
	Bad:  hosts(`"*.example.com:*"`),
	Good: "ignore_port_in_host_matching: true\n" + hosts(`"*.example.com"`),
	run:  checkDeadDomains,
})

func checkDeadDomains(p *pass) {
	for _, h := range p.Hosts {
		for _, d := range h.Domains {
			if message, help := p.domainProblem(h, d); message != "" && d.Op != router.Undecidable && !p.Index.Damaged(h.Config) {
				p.report(p.Index.At(h.Config).Field("domains").Item(d.Item).Value(), fmt.Sprintf("the domain %s matches no request: %s", phrase.Quote(d.Written()), message), help)
			}
		}
	}
}

func (p *pass) domainProblem(h *router.Host, d *router.Domain) (message, help string) {
	name, port := router.SplitPort(d.Text)
	switch manager := p.Surroundings.Manager; {
	case d.Op == router.Suffix && port == ":*":
		return "only the first * is a wildcard", fmt.Sprintf("write %s, and set ignore_port_in_host_matching", phrase.Quote("*"+name))
	case strings.Contains(d.Text, "*"):
		return "a * is a wildcard only at the start or at the end, and only once", "match on :authority with a regex for more"
	case p.HostHeader() != router.Authority || d.Op == router.Anything:
	case strings.Contains(d.Text, "/"):
		return "a host has no scheme and no path", "write the host alone"
	case d.Text == "" || strings.ContainsAny(d.Text, " ,\t"):
		return "it is not one host", "give each host an entry of its own"
	case strings.ContainsAny(d.Text, `^$\(|{`):
		return "a domain is not a regex", "use a leading or trailing *, or match on :authority"
	case strings.ContainsFunc(d.Text, func(r rune) bool { return r > unicode.MaxASCII }):
		return "clients send such names in their xn-- form", "write it in Punycode"
	case port == "" || !p.Config.GetIgnorePortInHostMatching() && (manager == nil || !manager.StripAnyHostPort):
	case !p.selects(h, name) && !p.selects(h, "x"+name):
		// Listing a host both with and without its port is common, and does no harm.
		return "the port is dropped from the request's host before it is compared", "remove the port"
	}
	return "", ""
}

func (p *pass) selects(h *router.Host, name string) bool {
	d := p.DomainOf(name)
	return d != nil && d.Host == h
}

var _ = declare(Rule{
	ID: "empty-host", Severity: ir.Warning,
	Summary:     "A virtual host has no routes.",
	Explanation: `Every request for its domains gets 404. It does not fall through to the * host. A host that only redirects with require_tls is fine.`,
	Bad:         "virtual_hosts:\n- name: shop\n  domains: [shop.example.com]\n",
	Good:        hosts("shop.example.com"),
	run: func(p *pass) {
		for host, r := range origin.Each[*routev3.VirtualHost](p.Index) {
			if len(host.GetRoutes())+len(host.GetRouteSpecifiers()) == 0 && host.GetMatcher() == nil && host.GetRequireTls() == routev3.VirtualHost_NONE && !r.Damaged {
				p.report(r.At().Field("name"), fmt.Sprintf("the virtual host %s has no routes, so every request to it gets 404", phrase.Quote(host.GetName())),
					"add routes, or a direct_response if 404 is what you want")
			}
		}
	},
})

package solve

import (
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/envoy/router"
)

// EntryGoal asks for a request that gets as far as an entry, and meets must.
func EntryGoal(
	h *router.Host, base *router.Request, e *router.Entry, must []*router.Cond, assume Assumption,
) Goal {
	return Goal{
		Base:       base,
		Must:       must,
		Avoid:      TLSClauses(h),
		Selections: []Selection{{Table: h.Table, Host: h}},
		Earlier:    []Earlier{{Host: h, Before: e.Position, Assume: assume}},
	}
}

var (
	notHTTPS = router.Cond{
		On:     router.OnHeader,
		Name:   router.ForwardedProto,
		Test:   router.Test{Op: router.Exact, Text: "https"},
		Invert: true,
	}
	notInternal = router.Cond{
		On:        router.OnHeader,
		Name:      router.Internal,
		Test:      router.Test{Op: router.Exact, Text: "true"},
		Invert:    true,
		IfMissing: true,
	}

	redirectedToTLS = map[routev3.VirtualHost_TlsRequirementType][][]*router.Cond{
		routev3.VirtualHost_ALL:           {{&notHTTPS}},
		routev3.VirtualHost_EXTERNAL_ONLY: {{&notHTTPS, &notInternal}},
	}
)

// External narrows a goal to requests that Envoy does not count as internal.
func External(g Goal) Goal {
	g.Must = append(slices.Clip(g.Must), &notInternal)
	return g
}

// TLSClauses returns the conditions under which a host redirects to HTTPS, as
// one clause or none. h may be nil.
func TLSClauses(h *router.Host) [][]*router.Cond {
	if h == nil {
		return nil
	}
	return redirectedToTLS[h.Config.GetRequireTls()]
}

// BaseRequest returns a plain request that gets to a host's routes, if one exists.
func BaseRequest(h *router.Host) *router.Request {
	r := router.NewRequest("GET", "example.com", "/", "http")
	if h.NeedsTLS(r) {
		r = router.NewRequest("GET", "example.com", "/", "https")
	}
	r.Headers.Set(h.Table.HostHeader(), hostSelecting(h))
	return r
}

// hostSelecting returns a host name that selects h, if it can find one.
func hostSelecting(h *router.Host) string {
	for _, d := range h.Domains {
		for _, candidate := range HostsFor(d) {
			if found := h.Table.DomainOf(candidate); found != nil && found.Host == h {
				return candidate
			}
		}
	}
	return "example.com"
}

// fillers stand for a wildcard. Their first and last letters vary, so that a few other
// domains cannot match them all. There is one for each of otherPorts.
var fillers = []string{"www", "app", "x7", "q0z", "j-k9"}

// HostsFor returns hosts that match a domain.
func HostsFor(d *router.Domain) (hosts []string) {
	if d.Op == router.Exact {
		return []string{d.Text}
	}
	for i, filler := range fillers {
		switch {
		case d.Op == router.Suffix && strings.HasPrefix(d.Text, ":"):
			hosts = append(hosts, filler+".example.com"+d.Text, filler+d.Text)
		case d.Op == router.Suffix:
			hosts = append(hosts, filler+d.Text)
		case d.Op == router.Prefix && strings.Contains(d.Text, ":"):
			hosts = append(hosts, d.Text+otherPorts[i])
		case d.Op == router.Prefix:
			hosts = append(hosts, d.Text+filler)
		case i == 0:
			hosts = append(hosts, "other.example.com", filler)
		default:
			hosts = append(hosts, "other.example."+filler, filler)
		}
	}
	return hosts
}

// otherPorts are ports that a wildcard can stand for.
var otherPorts = []string{"8080", "81", "7", "93", "456"}

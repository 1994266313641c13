package simulate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
)

// nearestMiss says what would have had to differ for a request to find a route.
// h is nil if it found no virtual host.
func (t *trip) nearestMiss(h *router.Host, r *router.Request) (notes []string) {
	if h == nil {
		return []string{t.nearestHost(r.Headers.Value(t.table.HostHeader()))}
	}
	if fallback := t.table.Fallback(); fallback != nil && fallback != h {
		if e, _ := fallback.Match(r); e != nil && e.Route != nil {
			notes = append(notes, fmt.Sprintf(
				`%s of the "*" host %s would match, but Envoy tries only the most specific virtual host`,
				t.mention(e), phrase.Quote(fallback.Config.GetName())))
		}
	}
	return append(notes, t.nearestRoute(h, r))
}

func (t *trip) mention(e *router.Entry) string {
	if route := t.identify(e); route.Line > 0 {
		return fmt.Sprintf("route %d (line %d)", route.Index, route.Line)
	}
	return fmt.Sprintf("route %d", e.Index)
}

func (t *trip) nearestHost(host string) string {
	name, port := router.SplitPort(host)
	if d := t.table.DomainOf(name); d != nil && port != "" {
		return phrase.Quote(d.Written()) + " would match without the port, which counts as part of the host; " +
			"set ignore_port_in_host_matching, or add the domain " + phrase.Quote(name+":*")
	}
	if d := t.table.DomainOf(strings.TrimSuffix(name, ".") + port); d != nil {
		return phrase.Quote(d.Written()) + " would match without the dot at the end; " +
			"set strip_trailing_host_dot on the connection manager"
	}
	const maxHosts = 500
	var domains []string
	for _, h := range t.table.Hosts[:min(len(t.table.Hosts), maxHosts)] {
		domains = append(domains, h.Config.GetDomains()...)
	}
	if len(domains) == 0 {
		return "the table has no virtual hosts"
	}
	// Hosts differ mostly at their start, so the longest shared end is the nearest.
	nearest := slices.MaxFunc(domains, func(a, b string) int {
		return sharedEnd(a, name) - sharedEnd(b, name)
	})
	return "the nearest domain is " + phrase.Quote(nearest)
}

// sharedEnd counts the bytes in which a domain, without its port, ends like a host name.
func sharedEnd(domain, name string) int {
	domain, _ = router.SplitPort(router.Lower(domain))
	name = router.Lower(name)
	n := 0
	for n < min(len(domain), len(name)) && domain[len(domain)-1-n] == name[len(name)-1-n] {
		n++
	}
	return n
}

// nearestRoute prefers a route that fails on something other than its path,
// then one that fails on letter case, then the one whose path agrees the longest.
func (t *trip) nearestRoute(h *router.Host, r *router.Request) string {
	path, _ := router.SplitPath(r.Headers.Value(router.Path))
	starting, closest := h.Near(path)
	for _, e := range starting {
		if note := t.nearMiss(e, r, path); note != "" {
			return note
		}
	}
	if closest == nil {
		return "the virtual host has no routes"
	}
	if _, failed := router.EvalAll(closest.Conds, r); failed != nil {
		return fmt.Sprintf("the nearest is %s: %s", t.mention(closest), failure(failed, r))
	}
	return "the nearest is " + t.mention(closest)
}

// nearMiss describes an entry whose path matches, at least if letter case is ignored.
// For any other it returns "".
func (t *trip) nearMiss(e *router.Entry, r *router.Request, path string) string {
	_, failed := router.EvalAll(e.Conds, r)
	if failed == nil {
		return ""
	}
	c := e.PathCond()
	if c == nil || c.Eval(r) == router.Yes {
		return fmt.Sprintf("the nearest is %s, whose path matches, but %s", t.mention(e), failure(failed, r))
	}
	if !matchesInOtherCase(c, path) {
		return ""
	}
	note := fmt.Sprintf("%s differs only in letter case: %s", t.mention(e), failure(c, r))
	// case_sensitive has no effect on a regex.
	if c.Op != router.Regex {
		note += "; case_sensitive: false would allow it"
	}
	return note
}

func matchesInOtherCase(c *router.Cond, path string) bool {
	if c.Op == router.Regex {
		return c.Regexp.Match(router.Lower(path))
	}
	folded := router.Test{Op: c.Op, Text: c.Start(), Separator: c.Separator, Fold: true}
	return folded.Passes(path)
}

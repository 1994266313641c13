package simulate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
)

// Explain is Route, and also lists each virtual host and route that was passed
// over, with the one condition that failed.
func (s *Router) Explain(r Request) Outcome {
	o, request := s.Route(r), r.lower()
	if s.table.Admit(request) != nil {
		return o
	}
	chosen, _ := s.table.DomainFor(request)
	name := request.Headers.Value(s.table.HostHeader())
	for _, h := range s.table.Hosts {
		if chosen == nil || h != chosen.Host {
			o.Explanation = append(o.Explanation, Step{VirtualHost: h.Config.GetName(), Reason: whyNotHost(h, name, chosen)})
		}
	}
	if chosen == nil {
		return o
	}
	h := chosen.Host
	o.Explanation = append(o.Explanation, Step{h.Config.GetName(), nil, true, "the domain " + phrase.Quote(chosen.Written()) + " matches"})
	if !h.NeedsTLS(request) {
		o.Explanation = append(o.Explanation, s.explainRoutes(h, request, r.Random)...)
	}
	return o
}

func whyNotHost(h *router.Host, name string, chosen *router.Domain) string {
	for _, d := range h.Domains {
		if chosen != nil && d.Matches(router.Lower(name)) {
			return fmt.Sprintf("%s matches, but %s is more specific", phrase.Quote(d.Written()), phrase.Quote(chosen.Written()))
		}
	}
	return "no domain matches " + phrase.Quote(name)
}

func (s *Router) explainRoutes(h *router.Host, r *router.Request, random *uint64) (steps []Step) {
	if random == nil {
		r.Fractions = func(*router.Fraction) bool { return true }
	} else {
		r.Random = *random
	}
	entries := h.Entries()
	for i := range entries {
		e := &entries[i]
		result, cond := router.EvalAll(e.Conds, r)
		step := Step{h.Config.GetName(), s.identify(e), result == router.Yes, "every condition holds"}
		byChance := random == nil && e.Fraction() != nil
		switch {
		case result == router.No && e.Route == nil:
			continue
		case result == router.No:
			step.Reason = failure(cond, r)
		case result == router.CannotTell:
			step.Reason = "it depends on " + cond.Why()
		case e.Route == nil:
			step.Reason = "the matcher tree chose the routes above, and tries no others"
		case byChance:
			step.Reason = "every condition holds if " + e.Conds[len(e.Conds)-1].String()
		}
		if steps = append(steps, step); result != router.No && !byChance {
			break
		}
	}
	return steps
}

// failure says why a condition does not hold.
func failure(c *router.Cond, r *router.Request) string {
	if c.On > router.OnCookie {
		return "it needs: " + c.String()
	}
	switch text, found := c.Subject(r); {
	case !found && c.On == router.OnPath:
		return c.String() + " cannot match a request without a path"
	case c.On == router.OnPath:
		return fmt.Sprintf("%s does not match %s", c, phrase.Quote(text))
	case !found:
		return fmt.Sprintf("it needs: %s; the request has none", c)
	default:
		return fmt.Sprintf("it needs: %s; the request has %s", c, phrase.Quote(text))
	}
}

// queryNote points out that a regex which looks closed did not see the query.
func queryNote(e *router.Entry, r *router.Request) []string {
	if c := e.PathCond(); c == nil || c.Op != router.Regex || !strings.HasSuffix(c.Text, "$") || !strings.Contains(r.Headers.Value(router.Path), "?") {
		return nil
	}
	return []string{"the query is ignored when the path is matched; to match on it, use query_parameters or a header matcher on :path"}
}

// nearestMiss says what would have had to differ for a request to find a route.
// h is nil if it found no virtual host.
func (s *Router) nearestMiss(h *router.Host, r *router.Request) (notes []string) {
	if h == nil {
		return []string{s.nearestHost(r.Headers.Value(s.table.HostHeader()))}
	}
	if fallback := s.table.Fallback(); fallback != nil && fallback != h {
		if e, _ := fallback.Match(r); e != nil && e.Route != nil {
			notes = append(notes, fmt.Sprintf(`%s of the "*" host %s would match, but Envoy tries only the one virtual host that fits best`,
				s.mention(e), phrase.Quote(fallback.Config.GetName())))
		}
	}
	return append(notes, s.nearestRoute(h, r))
}

func (s *Router) mention(e *router.Entry) string {
	if route := s.identify(e); route.Line > 0 {
		return fmt.Sprintf("route %d (line %d)", route.Index, route.Line)
	}
	return fmt.Sprintf("route %d", e.Index)
}

func (s *Router) nearestHost(host string) string {
	name, port := router.SplitPort(host)
	if d := s.table.DomainOf(name); d != nil && port != "" {
		return fmt.Sprintf("%s would match without the port, which counts as part of the host; set ignore_port_in_host_matching, or add the domain %s",
			phrase.Quote(d.Written()), phrase.Quote(name+":*"))
	}
	if d := s.table.DomainOf(strings.TrimSuffix(name, ".") + port); d != nil {
		return phrase.Quote(d.Written()) + " would match without the dot at the end; set strip_trailing_host_dot on the connection manager"
	}
	const mostCompared = 500
	var domains []string
	for _, h := range s.table.Hosts[:min(len(s.table.Hosts), mostCompared)] {
		domains = append(domains, h.Config.GetDomains()...)
	}
	if len(domains) == 0 {
		return "the table has no virtual hosts"
	}
	// Hosts differ mostly at their start, so the longest shared end is the nearest.
	shared := func(domain string) int {
		domain, _ = router.SplitPort(domain)
		n := 0
		for n < min(len(domain), len(name)) && domain[len(domain)-1-n]|0x20 == name[len(name)-1-n]|0x20 {
			n++
		}
		return n
	}
	return "the nearest domain is " + phrase.Quote(slices.MaxFunc(domains, func(a, b string) int { return shared(a) - shared(b) }))
}

// nearestRoute prefers a route that fails on something other than its path,
// then one that fails on letter case, then the one whose path agrees the longest.
func (s *Router) nearestRoute(h *router.Host, r *router.Request) string {
	path, _ := router.SplitPath(r.Headers.Value(router.Path))
	starting, closest := h.Near(path)
	for _, e := range starting {
		c := e.PathCond()
		_, failed := router.EvalAll(e.Conds, r)
		switch {
		case failed == nil:
		case c == nil || c.Eval(r) == router.Yes:
			return fmt.Sprintf("the nearest is %s, whose path matches, but %s", s.mention(e), failure(failed, r))
		case c.Op == router.Regex && c.Regexp.Match(router.Lower(path)):
			return fmt.Sprintf("%s would match but for letter case: %s", s.mention(e), failure(c, r))
		case c.Op != router.Regex && (&router.Test{Op: c.Op, Text: c.Start(), Separator: c.Separator, Fold: true}).Passes(path):
			return fmt.Sprintf("%s would match but for letter case: %s; case_sensitive: false would allow it", s.mention(e), failure(c, r))
		}
	}
	if closest == nil {
		return "the virtual host has no routes"
	}
	if _, failed := router.EvalAll(closest.Conds, r); failed != nil {
		return fmt.Sprintf("the nearest is %s: %s", s.mention(closest), failure(failed, r))
	}
	return "the nearest is " + s.mention(closest)
}

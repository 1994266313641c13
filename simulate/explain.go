package simulate

import (
	"fmt"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
)

// Explain is Route, and also lists each virtual host and route that was skipped,
// with the one condition that failed.
func (s *Router) Explain(r Request) Outcome {
	if s.variants != nil {
		return s.askVariants(r, (*Router).Explain)
	}
	o := s.Route(r)
	request := r.forRouter()
	if s.table.Admit(request) != nil {
		return o
	}
	chosen, _ := s.table.DomainFor(request)
	name := request.Headers.Value(s.table.HostHeader())
	for _, h := range s.table.Hosts {
		if chosen == nil || h != chosen.Host {
			o.Explanation = append(o.Explanation, Step{
				VirtualHost: h.Config.GetName(),
				Reason:      whyNotHost(h, name, chosen),
			})
		}
	}
	if chosen == nil {
		return o
	}
	h := chosen.Host
	o.Explanation = append(o.Explanation, Step{
		VirtualHost: h.Config.GetName(),
		Matched:     true,
		Reason:      "the domain " + phrase.Quote(chosen.Written()) + " matches",
	})
	if !h.NeedsTLS(request) {
		o.Explanation = append(o.Explanation, s.explainRoutes(h, request, r.Random)...)
	}
	return o
}

func whyNotHost(h *router.Host, name string, chosen *router.Domain) string {
	for _, d := range h.Domains {
		if chosen != nil && d.Matches(router.Lower(name)) {
			return phrase.Quote(d.Written()) + " matches, but " + phrase.Quote(chosen.Written()) + " is more specific"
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
		step := Step{VirtualHost: h.Config.GetName(), Route: s.identify(e), Matched: result == router.Yes}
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
			step.Reason = "all conditions match if " + e.Conds[len(e.Conds)-1].String()
		default:
			step.Reason = "all conditions match"
		}
		steps = append(steps, step)
		if result != router.No && !byChance {
			break
		}
	}
	return steps
}

// failure says why a condition does not hold.
func failure(c *router.Cond, r *router.Request) string {
	if !c.On.IsText() {
		return "it needs: " + c.String()
	}
	text, found := c.Subject(r)
	switch {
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

// queryNote points out that a regex which ends in $ did not see the query.
func queryNote(e *router.Entry, r *router.Request) []string {
	c := e.PathCond()
	endsInDollar := c != nil && c.Op == router.Regex && strings.HasSuffix(c.Text, "$")
	if !endsInDollar || !strings.Contains(r.Headers.Value(router.Path), "?") {
		return nil
	}
	return []string{"the query is ignored when the path is matched; " +
		"to match on it, use query_parameters or a header matcher on :path"}
}

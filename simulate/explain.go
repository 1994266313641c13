package simulate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/router"
)

// explainChange lists what one step of the connection manager has done to the headers.
func (t *trip) explainChange(step string, before, after router.Headers) {
	var names []string
	for _, line := range slices.Concat(before, after) {
		if !slices.Contains(names, line.Name) {
			names = append(names, line.Name)
		}
	}
	for _, name := range names {
		if change := describeChange(name, before, after); change != "" && !isRoutine(name, before) {
			t.steps = append(t.steps, Step{Stage: StageManager, Name: step, Matched: true, Reason: change})
		}
	}
}

// isRoutine reports whether a header is one that Envoy adds to every request that lacks it.
func isRoutine(name string, before router.Headers) bool {
	_, wasThere := before.Get(name)
	return !wasThere && (name == router.Scheme || manager.IsRoutine(name))
}

func describeChange(name string, before, after router.Headers) string {
	old, wasThere := before.Joined(name)
	value, isThere := after.Joined(name)
	shown := phrase.Quote(masked(router.Header{Name: name, Value: router.Described(value)}))
	switch {
	case wasThere && !isThere:
		return "removes " + name
	case !wasThere:
		return "adds " + name + ": " + shown
	case old != value:
		return "changes " + name + " to " + shown
	}
	return ""
}

// explainTable lists each virtual host and route that was tried.
func (t *trip) explainTable() (steps []Step) {
	request := new(*t.Request)
	chosen, _ := t.table.DomainFor(request)
	name := request.Headers.Value(t.table.HostHeader())
	for _, h := range t.table.Hosts {
		if chosen == nil || h != chosen.Host {
			steps = append(steps, Step{
				VirtualHost: h.Config.GetName(),
				Reason:      whyNotHost(h, name, chosen),
			})
		}
	}
	if chosen == nil {
		return steps
	}
	h := chosen.Host
	steps = append(steps, Step{
		VirtualHost: h.Config.GetName(),
		Matched:     true,
		Reason:      "the domain " + phrase.Quote(chosen.Written()) + " matches",
	})
	if !h.NeedsTLS(request) {
		steps = append(steps, t.explainRoutes(h, request, t.random)...)
	}
	return steps
}

func whyNotHost(h *router.Host, name string, chosen *router.Domain) string {
	for _, d := range h.Domains {
		if chosen != nil && d.Matches(router.Lower(name)) {
			return phrase.Quote(d.Written()) + " matches, but " + phrase.Quote(chosen.Written()) + " is more specific"
		}
	}
	return "no domain matches " + phrase.Quote(name)
}

func (t *trip) explainRoutes(h *router.Host, r *router.Request, random *uint64) (steps []Step) {
	if random == nil {
		r.Fractions = func(*router.Fraction) bool { return true }
	} else {
		r.Fractions = nil
		r.Random = *random
	}
	entries := h.Entries()
	for i := range entries {
		e := &entries[i]
		result, cond := router.EvalAll(e.Conds, r)
		step := Step{VirtualHost: h.Config.GetName(), Route: t.identify(e), Matched: result == router.Yes}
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
		return fmt.Sprintf("it needs: %s; the request has %s", c, phrase.Quote(router.Described(text)))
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

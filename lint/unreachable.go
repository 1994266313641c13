package lint

import (
	"fmt"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var unreachableRoute = declare(Rule{
	ID:       ruleid.Unreachable,
	Severity: ir.Warning,
	Summary:  "No request can reach a route.",
	Explanation: `The first route that matches wins, not the longest. routec treats each match as a
		set of requests, so it finds a route that one earlier route covers, or several together, and
		one whose conditions contradict each other. A fraction, a runtime key or a matcher that
		cannot be evaluated never shadows anything. It assumes that a header is sent once, and says
		so when that matters. Requests count as the connection manager leaves them, if the files
		show it.`,
	Bad:  forward("cluster: web") + route("match: {prefix: /api/}", "route: {cluster: api}"),
	Good: route("match: {prefix: /api/}", "route: {cluster: api}") + forward("cluster: web"),
	run:  checkReachability,
})

var undecidedRoute = declare(Rule{
	ID:       "undecided-route",
	Severity: ir.Note,
	Summary:  "routec could not decide whether some routes can be reached.",
	Explanation: `The search for each route has a limit of steps. One note lists the routes that
		were neither proved unreachable nor shown to be reachable.`,
	Bad: matching("safe_regex: {regex: '/[ab]*a[ab]{30}'}") +
		matching("safe_regex: {regex: '/[ab]*aa[ab]{29}'}"),
	Good: matching("safe_regex: {regex: '/[ab]*a[ab]{30}'}"),
})

func checkReachability(p *pass) {
	reach, err := analyze.ReachabilityContext(p.ctx, p.Shared())
	if err != nil {
		return
	}
	for _, dead := range reach.Dead {
		p.reportDead(dead)
	}
	if len(reach.Undecided) == 0 {
		return
	}
	const maxListed = 10
	count := phrase.Count(len(reach.Undecided), "route")
	message := "routec could not decide whether requests can reach " + count + " of this table, including this one"
	found := p.report(p.matchPlace(reach.Undecided[0]), message, "").as(undecidedRoute)
	for _, route := range reach.Undecided[1:min(len(reach.Undecided), maxListed)] {
		found.relate(p.matchPlace(route), "and this one")
	}
}

// matchPlace points at a route's condition on the path.
func (p *pass) matchPlace(route *routev3.Route) origin.Place {
	if route.GetMatch() == nil {
		return p.Index.At(route)
	}
	at := p.Index.At(route.GetMatch())
	if route.GetMatch().GetPathSpecifier() == nil {
		return at
	}
	m := route.GetMatch().ProtoReflect()
	specifier := m.WhichOneof(m.Descriptor().Oneofs().ByName("path_specifier"))
	return at.Field(string(specifier.Name()))
}

func (p *pass) reportDead(dead analyze.Dead) {
	// That is what is_optional asks for.
	if p.LacksPlugin(dead.Route) == router.Yes {
		const message = "Envoy has no cluster specifier plugin of this type, so it passes over this route"
		p.report(p.matchPlace(dead.Route), message, "").as(unknownType)
		return
	}
	found := p.report(p.matchPlace(dead.Route), "no request can reach this route", "")
	conditions := phrase.And(dead.Conflict)
	switch dead.Cause {
	case analyze.Contradiction:
		if len(dead.Conflict) > 1 {
			found.Message += ": its conditions contradict each other (" + conditions + ")"
			found.Help = "all conditions of a match must be true; for alternatives, use a regex or two routes"
		} else {
			found.Message += ": one of its conditions is never true (" + conditions + ")"
			found.Help = "change or remove that condition"
		}
	case analyze.OutsideHost:
		found.Message += ": no request that this virtual host routes meets its conditions (" + conditions + ")"
		found.Help = "check the host's domains and its require_tls"
	case analyze.BeforeRouting:
		found.Message += ": no request meets its conditions once Envoy has cleaned it (" + conditions + ")"
		found.Help = "routec simulate --explain shows what Envoy changes before it routes"
		asks := dead.Route.GetMatch().GetTlsContext()
		if asks.GetPresented().GetValue() || asks.GetValidated().GetValue() {
			found.Help += "; a filter chain asks for a client certificate only if it has a validation_context"
		}
		p.relateManager(found)
	case analyze.Shadowed:
		p.blame(found, dead)
	}
	if dead.IfRepeated != "" {
		found.Message += fmt.Sprintf(", unless it sends the header %s more than once", dead.IfRepeated)
	}
}

func (p *pass) blame(found *finding, dead analyze.Dead) {
	if len(dead.Blockers) == 0 {
		found.Help = "the matcher tree chooses another branch for all its requests"
		return
	}
	share := "some of its requests"
	if len(dead.Blockers) == 1 {
		share = "all its requests"
	}
	for _, blocker := range dead.Blockers {
		message := fmt.Sprintf("%s matches %s first and %s", p.Summary(blocker), share, describeAction(blocker))
		found.relate(p.matchPlace(blocker), message)
	}
	first := found.Related[0]
	switch {
	case !dead.Elsewhere:
		found.Help = "the requests are treated the same there, so this route can be removed"
	case first.Path != "":
		found.Help = "move it above " + first.Path
	case first.File != found.File:
		found.Help = "move it above " + first.String()
	case proto.Equal(dead.Blockers[0].GetMatch(), dead.Route.GetMatch()):
		found.Help = fmt.Sprintf("line %d has the same match; keep one of the two", first.Line)
	default:
		found.Help = fmt.Sprintf("move it above line %d", first.Line)
	}
}

// describeAction says what a route does with its requests.
func describeAction(route *routev3.Route) string {
	action := route.GetRoute()
	switch {
	case action.GetCluster() != "":
		return "sends them to " + phrase.Quote(action.GetCluster())
	case action.GetWeightedClusters() != nil:
		var names []string
		for _, cluster := range action.GetWeightedClusters().GetClusters() {
			names = append(names, phrase.Quote(cluster.GetName()))
		}
		return "sends them to " + phrase.And(names)
	case action != nil:
		return "forwards them"
	case route.GetRedirect() != nil:
		return "redirects them"
	case route.GetDirectResponse() != nil:
		return fmt.Sprint("answers them with ", router.Status(route))
	}
	return "handles them"
}

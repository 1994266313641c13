package lint

import (
	"fmt"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var unreachableRoute = declare(Rule{
	ID: "unreachable-route", Severity: ir.Warning,
	Summary: "No request can reach a route.",
	Explanation: `The first route that matches wins, not the longest. routec treats each match as a set of requests, so it finds a route that
one earlier route covers, or several together, and one whose conditions contradict each other. A fraction, a runtime key or a matcher that
cannot be evaluated never shadows anything. It assumes that a header is sent once, and says so when that matters.`,
	Bad:  forward("cluster: web") + route("match: {prefix: /api/}", "route: {cluster: api}"),
	Good: route("match: {prefix: /api/}", "route: {cluster: api}") + forward("cluster: web"),
	run:  checkReachability,
})

var undecidedRoute = declare(Rule{
	ID: "undecided-route", Severity: ir.Note,
	Summary:     "The search for dead routes gave up on some.",
	Explanation: `The work for each route is bounded by a count of steps. One note lists the routes that were neither proved dead nor shown to be reachable.`,
	Bad:         matching("safe_regex: {regex: '/[ab]*a[ab]{30}'}") + matching("safe_regex: {regex: '/[ab]*aa[ab]{29}'}"),
	Good:        matching("safe_regex: {regex: '/[ab]*a[ab]{30}'}"),
})

func checkReachability(p *pass) {
	reach := analyze.Reachability(p.Shared())
	for _, dead := range reach.Dead {
		p.reportDead(dead)
	}
	if len(reach.Undecided) == 0 {
		return
	}
	const mostListed = 10
	found := p.report(p.matchPlace(reach.Undecided[0]), fmt.Sprintf("routec could not decide whether requests can reach %s of this table, this one among them",
		phrase.Count(len(reach.Undecided), "route")), "").as(undecidedRoute)
	for _, route := range reach.Undecided[1:min(len(reach.Undecided), mostListed)] {
		found.relate(p.matchPlace(route), "and this one")
	}
}

// matchPlace points at a route's condition on the path.
func (p *pass) matchPlace(route *routev3.Route) origin.Place {
	at := p.Index.At(route.GetMatch())
	if m := route.GetMatch().ProtoReflect(); route.GetMatch().GetPathSpecifier() != nil {
		return at.Field(string(m.WhichOneof(m.Descriptor().Oneofs().Get(0)).Name()))
	}
	return at
}

func (p *pass) reportDead(dead analyze.Dead) {
	found := p.report(p.matchPlace(dead.Route), "no request can reach this route", "")
	switch dead.Cause {
	case analyze.Contradiction:
		found.Message += ": it needs that " + phrase.And(dead.Conflict)
		if found.Help = "no request is like that"; len(dead.Conflict) > 1 {
			found.Help = "every condition of a match must hold; for a choice, use a regex or two routes"
		}
	case analyze.OutsideHost:
		found.Message += ": no request that this virtual host routes is such that " + phrase.And(dead.Conflict)
		found.Help = "see the host's domains and its require_tls"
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
	share := "some of them"
	if len(dead.Blockers) == 1 {
		share = "them all"
	}
	for _, blocker := range dead.Blockers {
		found.relate(p.matchPlace(blocker), fmt.Sprintf("%s takes %s first and %s", p.Summary(blocker), share, fate(blocker)))
	}
	switch first := found.Related[0]; {
	case !dead.Elsewhere:
		found.Help = "they are treated the same there, so this route can be removed"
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

func fate(route *routev3.Route) string {
	switch action := route.GetRoute(); {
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

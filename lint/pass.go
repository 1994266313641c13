package lint

import (
	"context"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/solve"
	"github.com/routec/routec/ir"
)

// pass is one rule at work on one table.
type pass struct {
	*router.Table
	ctx      context.Context
	rule     *Rule
	findings []*finding
	// variants has the table as each of its listeners treats it, this way included.
	variants []*ir.Table
}

type finding struct {
	ir.Diagnostic
	rule *Rule
	at   origin.Place
	// isOfText is set when Envoy meets the mistake as it parses, and so even in a part that it never builds.
	isOfText bool
}

// report adds a finding and returns it, so that the caller can add to it.
func (p *pass) report(at origin.Place, message, help string) *finding {
	found := &finding{Diagnostic: at.Finding(p.rule.Severity, p.rule.ID, message, help), rule: p.rule, at: at}
	p.findings = append(p.findings, found)
	return found
}

// as moves a finding to another rule, for a check that yields several kinds.
func (f *finding) as(rule *Rule) *finding {
	f.rule = rule
	f.Rule = rule.ID
	f.Severity = rule.Severity
	return f
}

func (f *finding) relate(at origin.Place, message string) {
	f.Related = append(f.Related, at.Related(message))
}

// relateManager points a finding at the connection managers that cause it from other files.
func (p *pass) relateManager(f *finding) {
	for _, related := range managerPlaces(p.Surroundings) {
		if related.File != f.File {
			f.Related = append(f.Related, related)
		}
	}
}

// relateTable points a finding that lies in another file at the table that it is about.
func (p *pass) relateTable(f *finding) {
	if related := p.Index.Records[0].At().Key().Related("the route table is here"); related.File != f.File {
		f.Related = append(f.Related, related)
	}
}

func managerPlaces(around ir.Surroundings) (places []ir.Related) {
	if around.Manager == nil {
		return nil
	}
	for _, at := range around.Manager.Locations {
		places = append(places, ir.Related{Location: at, Message: "the connection manager is here"})
	}
	return places
}

// eachLevel visits the table, each host, each route and each weighted cluster.
func (p *pass) eachLevel(visit func(router.Level, *origin.Record)) {
	eachLevelOf[*routev3.RouteConfiguration](p.Index, visit)
	eachLevelOf[*routev3.VirtualHost](p.Index, visit)
	eachLevelOf[*routev3.Route](p.Index, visit)
	eachLevelOf[*router.WeightedCluster](p.Index, visit)
}

func eachLevelOf[T router.Level](index *origin.Index, visit func(router.Level, *origin.Record)) {
	for level, r := range origin.Each[T](index) {
		visit(level, r)
	}
}

// eachRoute visits every route that was read whole, with its host and its first entry.
func (p *pass) eachRoute(visit func(h *router.Host, e *router.Entry)) {
	for _, h := range p.Hosts {
		entries := h.Entries()
		for i := range entries {
			e := &entries[i]
			isFirstEntry := i == 0 || entries[i-1].Route != e.Route
			if e.Route != nil && isFirstEntry && !p.Index.Damaged(e.Route) {
				visit(h, e)
			}
		}
	}
}

// eachCond visits the conditions that each route's own match sets.
func (p *pass) eachCond(visit func(*router.Cond)) {
	p.eachRoute(func(_ *router.Host, e *router.Entry) {
		for i := range e.Conds {
			c := &e.Conds[i]
			// Other conditions on joined values come from a matcher tree.
			_, isHeaderMatcher := c.Msg.(*routev3.HeaderMatcher)
			if c.Certain() && !c.IsAboutPlugin() && (c.On != router.OnJoined || isHeaderMatcher) {
				visit(c)
			}
		}
	})
}

func (p *pass) condPlace(c *router.Cond) origin.Place {
	at := p.Index.At(c.Msg).Field(c.Field)
	if c.Field == "safe_regex" {
		return at.Field("regex")
	}
	return at
}

// routeOf returns the record of the route that r is in, or nil.
func routeOf(r *origin.Record) *origin.Record {
	for ; r != nil; r = r.Parent {
		if _, isRoute := r.Msg.(*routev3.Route); isRoute {
			return r
		}
	}
	return nil
}

// exampleBudget bounds the search for a request to show. Without one, a rule stays silent.
const exampleBudget = 5000

// exampleRequest returns a request that reaches an entry and meets more conditions, or nil.
func (p *pass) exampleRequest(h *router.Host, e *router.Entry, more ...*router.Cond) *router.Request {
	if p.ctx.Err() != nil {
		return nil
	}
	must := slices.Concat(more, solve.Conds(e, nil))
	goal := solve.EntryGoal(h, solve.BaseRequest(h), e, must, solve.AssumeTheyFail)
	result := new(solve.Solver).Find(goal, exampleBudget)
	if result.Status != solve.Found {
		return nil
	}
	return result.Model.Request
}

// known reports whether a value is there to judge: not empty, and no placeholder.
func (p *pass) known(value string) bool { return value != "" && !p.Index.HasPlaceholder(value) }

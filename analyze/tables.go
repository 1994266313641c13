package analyze

import (
	"fmt"
	"maps"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
)

// differ is the state of the comparison of two tables, each behind one connection manager.
type differ struct {
	*comparison
	// sender turns what the router should get into requests, and sends them to both sides.
	sender
	solver search
	tables [2]*router.Table
	// fronts is empty if nothing is sure of the requests that get to the tables.
	fronts []front
	// sameContext is set when equal hosts are sure to behave alike.
	sameContext bool
	reported    map[[2]destination]bool
	// behaviours and overlaps are for the pair of hosts in hand.
	behaviours map[*router.Entry]behaviour
	overlaps   [2]*overlaps
	moves      []bucketMove
	// oddMoves are the pairs that only a request with odd bytes is known to tell apart.
	oddMoves [][2]destination
	// pool is the number of steps left for the whole comparison.
	pool int
}

// poolPerEntry is what each route of a host that has changed adds to the pool.
const poolPerEntry = quickBudget

// compareWays compares two tables, and their managers.
func (c *comparison) compareWays(s sender) {
	key := pairKey{s.ways[oldSide].key(), s.ways[newSide].key()}
	if c.done[key] || c.ctx.Err() != nil {
		return
	}
	c.done[key] = true
	d := &differ{
		comparison: c,
		sender:     s,
		solver:     search{ctx: c.ctx},
		tables:     [2]*router.Table{s.ways[oldSide].table, s.ways[newSide].table},
		reported:   map[[2]destination]bool{},
		pool:       2 * tablePool,
	}
	d.sameContext = haveSameContext(s.ways[oldSide], s.ways[newSide])
	if before, after := s.ways[oldSide].front(), s.ways[newSide].front(); before != nil && after != nil {
		d.fronts = []front{*before, *after}
	}
	for _, pair := range d.hostPairs() {
		d.compareHosts(pair)
	}
	d.reportOddMoves()
	d.reportSharedBuckets()
	d.compareBeforeRouting()
	d.compareClusterSets()
}

// haveSameContext reports whether all is known to be equal that bears on a host from outside.
func haveSameContext(a, b *way) bool {
	if isPartial(a.table) || isPartial(b.table) {
		return false
	}
	return proto.Equal(shallowTable(a.table), shallowTable(b.table)) &&
		haveSameEnvoy(a.table, b.table) &&
		maps.Equal(knownClusters(a.table), knownClusters(b.table)) &&
		slices.Equal(a.filterNames(), b.filterNames())
}

func isPartial(t *router.Table) bool { return t.Index != nil && t.Index.Partial }

func shallowTable(t *router.Table) proto.Message {
	config, _ := shallow(t.Config).(*routev3.RouteConfiguration)
	config.Name = ""
	return config
}

// destination is where a request ends up in one table.
type destination struct {
	host *router.Host
	// entry is nil for no route, and for the redirect that tls stands for.
	entry *router.Entry
	tls   bool
}

func (d *differ) behaviour(s destination) behaviour {
	if s.tls {
		return behaviour{"action": "redirect", "status": "301", "location": "require_tls"}
	}
	if d.behaviours[s.entry] == nil {
		d.behaviours[s.entry] = describe(d.wayOf(s), s.host, s.entry, false)
	}
	return d.behaviours[s.entry]
}

// wayOf returns the side that a destination is on. One without a host behaves alike on both.
func (d *differ) wayOf(s destination) *way {
	if s.host != nil && s.host.Table == d.tables[newSide] {
		return d.ways[newSide]
	}
	return d.ways[oldSide]
}

// shownBehaviour is behaviour with credentials masked.
func (d *differ) shownBehaviour(s destination) behaviour {
	if s.tls {
		return d.behaviour(s)
	}
	return describe(d.wayOf(s), s.host, s.entry, true)
}

func entriesOf(h *router.Host) []router.Entry {
	if h == nil {
		return nil
	}
	return h.Entries()
}

// compareHosts compares the requests that go to one old host and one new host.
//
// The two lists of routes share a subsequence of matches. A request that a shared match
// takes on both sides goes to the same one, so only those two routes need to be compared.
// Every other change involves a route outside the subsequence.
func (d *differ) compareHosts(pair hostPair) {
	before := pair.hosts[oldSide]
	after := pair.hosts[newSide]
	isUnchanged := d.sameContext && before != nil && after != nil && sameWire(before.Config, after.Config)
	if isUnchanged || d.ctx.Err() != nil {
		return
	}
	d.behaviours = map[*router.Entry]behaviour{}
	d.overlaps = [2]*overlaps{newOverlaps(before), newOverlaps(after)}
	pair.never = neverFor(d.fronts, before, after)
	d.pool += poolPerEntry * (len(entriesOf(before)) + len(entriesOf(after)))
	aligned := d.align(pair.hosts)
	for side, h := range pair.hosts {
		for i := range entriesOf(h) {
			e := &h.Entries()[i]
			switch partner := aligned.partners[side][i]; {
			case d.ctx.Err() != nil:
			case partner == unpaired:
				d.compareEntry(pair, side, e, aligned.partners[opposite(side)])
			case side == oldSide && !aligned.isUnchanged[i]:
				other := destination{host: after, entry: &after.Entries()[partner]}
				d.compare(pair, side, destination{host: h, entry: e}, other)
			}
		}
	}
	for side := range pair.hosts {
		d.compareTLSRedirect(pair, side)
	}
}

// compareTLSRedirect compares one side's require_tls with all that the other side may do instead.
func (d *differ) compareTLSRedirect(pair hostPair, side int) {
	own := pair.hosts[side]
	other := pair.hosts[opposite(side)]
	if tlsRequirement(own) == routev3.VirtualHost_NONE || tlsRequirement(own) == tlsRequirement(other) {
		return
	}
	redirect := destination{host: own, tls: true}
	for i := range entriesOf(other) {
		d.compare(pair, side, redirect, destination{host: other, entry: &other.Entries()[i]})
	}
	d.compare(pair, side, redirect, destination{host: other})
}

func tlsRequirement(h *router.Host) routev3.VirtualHost_TlsRequirementType {
	if len(solve.TLSClauses(h)) == 0 {
		return routev3.VirtualHost_NONE
	}
	return h.Config.GetRequireTls()
}

// compareEntry compares an entry that has no partner with all that may take its
// requests on the other side.
func (d *differ) compareEntry(pair hostPair, side int, e *router.Entry, otherPartners []int) {
	own := destination{host: pair.hosts[side], entry: e}
	other := pair.hosts[opposite(side)]
	if other == nil {
		d.compare(pair, side, own, destination{})
		return
	}
	match := matchKey(e)
	for _, candidate := range d.overlaps[opposite(side)].with(e) {
		partner := otherPartners[candidate.Position]
		// A partner before e would take the request on e's side too. Two entries
		// without partners are compared once, when the old one has its turn.
		if partner > e.Position || partner == unpaired && side == oldSide {
			d.compare(pair, side, own, destination{host: other, entry: candidate})
		}
		// No request of e's gets past an entry with the same match. The key is slow to make.
		mayBeSame := len(candidate.Conds) == len(e.Conds) && candidate.Start() == e.Start()
		if mayBeSame && matchKey(candidate) == match {
			return
		}
	}
	d.compare(pair, side, own, destination{host: other})
}

// compare compares two destinations, the first of which is on the given side.
func (d *differ) compare(pair hostPair, side int, first, second destination) {
	const comparisonCost = 100
	var destinations [2]destination
	destinations[side] = first
	destinations[opposite(side)] = second
	if d.pool <= 0 {
		oldHost := destination{host: destinations[oldSide].host}
		d.undecided("the search reached its limit in %s", d.name(oldSide, oldHost))
		return
	}
	d.pool -= comparisonCost
	if d.reported[destinations] || maps.Equal(d.behaviour(first), d.behaviour(second)) {
		return
	}
	d.solver.left = longBudget
	d.findChange(pair, destinations)
	d.pool -= longBudget - d.solver.left
}

// findChange looks for a request that ends up at two destinations that behave differently.
func (d *differ) findChange(pair hostPair, destinations [2]destination) {
	goal := d.goal(pair, destinations)
	result := d.solver.findExternal(goal)
	if d.differIn(release.MatchHeadersSingly) || d.readsCharacters() {
		goal, result = d.searchOn(destinations, goal, result)
	}
	switch {
	case result.Status == solve.GaveUp:
		from, to := d.names(destinations)
		d.undecided("whether any request goes from %s to %s: the search gave up", from, to)
	case isInternal(result) && d.ways[oldSide].manager.IsAssumed:
		from, to := d.names(destinations)
		d.undecided("requests that Envoy counts as internal, if there are any, go from %s to %s", from, to)
	case isInternal(result):
		d.demonstrate(destinations, goal, result.Model)
	case result.Status == solve.Found:
		d.demonstrate(destinations, solve.External(goal), result.Model)
	}
}

// mayTellUDPApart reports whether two destinations may treat an upgrade to CONNECT-UDP
// differently. Unless it is enabled, both refuse it, and only their replies can differ.
func (d *differ) mayTellUDPApart(destinations [2]destination) bool {
	for side, s := range destinations {
		if s.entry == nil || d.ways[side].manager.AllowsUpgrade(s.entry.Route, router.ConnectUDP) {
			return true
		}
	}
	shapesRefusal := func(key string) bool { return key == "response_headers" || key == "filters" }
	return slices.ContainsFunc(d.differingKeys(destinations), shapesRefusal)
}

func (d *differ) goal(pair hostPair, destinations [2]destination) solve.Goal {
	g := solve.Goal{Base: pair.base, Never: pair.never, WithoutUDP: !d.mayTellUDPApart(destinations)}
	for side, s := range destinations {
		g.Selections = append(g.Selections, solve.Selection{Table: d.tables[side], Host: s.host})
		switch {
		case s.tls:
			g.Must = append(g.Must, solve.TLSClauses(s.host)[0]...)
			continue
		case s.entry != nil:
			g.Must = append(g.Must, solve.Conds(s.entry, nil)...)
			g.Earlier = append(g.Earlier, solve.Earlier{Host: s.host, Before: s.entry.Position})
		case s.host != nil:
			g.Earlier = append(g.Earlier, solve.Earlier{Host: s.host, Before: len(s.host.Entries())})
		}
		g.Avoid = append(g.Avoid, solve.TLSClauses(s.host)...)
	}
	return g
}

func (d *differ) names(destinations [2]destination) (from, to string) {
	return d.name(oldSide, destinations[oldSide]), d.name(newSide, destinations[newSide])
}

// name describes a destination for a message.
func (d *differ) name(side int, s destination) string {
	age := ages[side]
	switch {
	case s.host == nil:
		return "no " + age + " virtual host"
	case s.entry == nil || s.entry.Route == nil:
		return fmt.Sprintf("the %s virtual host %q", age, s.host.Config.GetName())
	}
	if at := d.tables[side].Index.At(s.entry.Route).Key().Location(); at.File != "" {
		return fmt.Sprintf("the %s route at %s", age, at)
	}
	return fmt.Sprintf("the %s route %d of %q", age, s.entry.Index, s.host.Config.GetName())
}

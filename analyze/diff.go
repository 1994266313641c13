package analyze

import (
	"context"
	"fmt"
	"maps"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/dialect/modernize"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/reindex"
	"github.com/routec/routec/internal/solve"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/simulate"
)

// Difference is how two tables treat requests differently.
type Difference struct {
	// Equivalent is nil when no change was found and not everything was decided.
	Equivalent *bool    `json:"equivalent"`
	Changes    []Change `json:"changes"`
	// Undecided says what could be neither proved the same nor shown to differ.
	Undecided []string `json:"undecided"`
}

// Change is one request for a pair of an old and a new route that treat it differently.
type Change struct {
	// Request has any credential that a route matches on, so that it can be sent.
	Request simulate.Request `json:"request"`
	Old     simulate.Outcome `json:"old"`
	New     simulate.Outcome `json:"new"`
	// Fields names what differs: keys of the outcomes, or Envoy's own field names.
	Fields []string `json:"fields"`
	// Policies gives the old and new value of each field that is a policy. Credentials
	// in them are masked, as in the outcomes, so the two may look the same.
	Policies map[string][2]string `json:"policies,omitempty"`
	// Masked names the headers whose values differ and are masked alike.
	Masked []string `json:"masked,omitempty"`
}

// Diff compares two tables, which should be free of errors. A change is
// anything that a client or an upstream could notice, or a policy such as a
// timeout. Names, order that decides nothing and spelling are not changes.
// Tables with several listeners are compared listener by listener.
func Diff(before, after *ir.Table) Difference {
	difference, _ := DiffContext(context.Background(), before, after) // That context never ends.
	return difference
}

// DiffContext is Diff, but stops with ctx's error when that ends.
func DiffContext(ctx context.Context, before, after *ir.Table) (Difference, error) {
	var parts []Difference
	for _, pair := range variantPairs(reindex.Table(before), reindex.Table(after)) {
		parts = append(parts, diffVariants(ctx, pair[oldSide], pair[newSide]))
	}
	if err := ctx.Err(); err != nil {
		return Difference{}, err
	}
	return Join(withoutRepeats(parts)...), nil
}

// Join returns the difference between two sets of tables, given that of each pair.
func Join(parts ...Difference) Difference {
	// The lists are not nil, so that JSON has [] and not null.
	all := Difference{Changes: []Change{}, Undecided: []string{}}
	for _, part := range parts {
		all.Changes = append(all.Changes, part.Changes...)
		all.Undecided = append(all.Undecided, part.Undecided...)
	}
	if len(all.Changes) > 0 || len(all.Undecided) == 0 {
		all.Equivalent = new(len(all.Changes) == 0)
	}
	return all
}

// diffVariants compares two tables that have one set of surroundings each.
func diffVariants(ctx context.Context, before, after *ir.Table) Difference {
	d := &differ{search: search{ctx: ctx}, reported: map[[2]destination]bool{}, pool: 2 * tablePool}
	bothHaveManagers := before.Surroundings.Manager != nil && after.Surroundings.Manager != nil
	d.prepare(oldSide, before, bothHaveManagers)
	d.prepare(newSide, after, bothHaveManagers)
	d.sameContext = haveSameContext(d.tables[oldSide], d.tables[newSide])
	pairs := d.hostPairs()
	for _, pair := range pairs {
		d.compareHosts(pair)
	}
	d.compareBeforeRouting(pairs)
	d.compareClusterSets(before, after)
	return d.Difference
}

// prepare makes one side's table and simulators.
func (d *differ) prepare(side int, t *ir.Table, keepManager bool) {
	own := *modernize.Table(t)
	// What only one file says about its surroundings is no difference between the tables.
	own.Surroundings.Clusters = nil
	if !keepManager {
		own.Surroundings.Manager = nil
	}
	table := router.New(&own)
	unmasked := *table
	unmasked.Unmasked = true
	d.tables[side] = table
	d.simulators[side] = simulate.New(table.Shared())
	d.unmasked[side] = simulate.New(unmasked.Shared())
}

// haveSameContext reports whether two tables are known to be equal except for their hosts.
func haveSameContext(a, b *router.Table) bool {
	if isPartial(a) || isPartial(b) {
		return false
	}
	return proto.Equal(shallowTable(a), shallowTable(b)) &&
		maps.Equal(a.Surroundings.Runtime, b.Surroundings.Runtime)
}

func isPartial(t *router.Table) bool { return t.Index != nil && t.Index.Partial }

func shallowTable(t *router.Table) proto.Message {
	config, _ := shallow(t.Config).(*routev3.RouteConfiguration)
	config.Name = ""
	return config
}

// The two sides, as indexes into the pairs that a differ holds.
const (
	oldSide = iota
	newSide
)

func opposite(side int) int { return newSide - side }

// differ is the state of one comparison.
type differ struct {
	Difference
	search
	tables [2]*router.Table
	// simulators give the outcomes to show, and unmasked the ones to compare.
	simulators, unmasked [2]*simulate.Router
	// sameContext is set when the tables are equal except for their hosts.
	sameContext bool
	reported    map[[2]destination]bool
	behaviours  map[*router.Entry]behaviour
	// pool is the number of steps left for the whole comparison.
	pool int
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
		d.behaviours[s.entry] = behaviourOf(s.host, s.entry)
	}
	return d.behaviours[s.entry]
}

// shownBehaviour is behaviour with credentials masked.
func (d *differ) shownBehaviour(s destination) behaviour {
	if s.tls {
		return d.behaviour(s)
	}
	return describe(s.host, s.entry, true)
}

func (d *differ) undecided(format string, args ...any) {
	const maxListed = 200
	text := fmt.Sprintf(format, args...)
	if len(d.Undecided) < maxListed && !slices.Contains(d.Undecided, text) {
		d.Undecided = append(d.Undecided, text)
	}
}

func entriesOf(h *router.Host) []router.Entry {
	if h == nil {
		return nil
	}
	return h.Entries()
}

// compareHosts compares the requests that go to one old host and one new host.
//
// The two lists of routes share a subsequence. A request that a shared route
// takes on both sides goes to the same one, so every change involves a route
// outside it, and only those are searched.
func (d *differ) compareHosts(pair hostPair) {
	before := pair.hosts[oldSide]
	after := pair.hosts[newSide]
	isUnchanged := d.sameContext && before != nil && after != nil && sameWire(before.Config, after.Config)
	if isUnchanged || d.ctx.Err() != nil {
		return
	}
	d.behaviours = map[*router.Entry]behaviour{}
	partners := d.align(pair.hosts)
	for side, h := range pair.hosts {
		for i := range entriesOf(h) {
			if partners[side][i] == unpaired && d.ctx.Err() == nil {
				d.compareEntry(pair, side, &h.Entries()[i], partners[opposite(side)])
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
	for _, candidate := range other.Overlapping(e.Start()) {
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
	d.left = longBudget
	d.findChange(pair, destinations)
	d.pool -= longBudget - d.left
}

// findChange looks for a request that ends up at two destinations that behave differently.
func (d *differ) findChange(pair hostPair, destinations [2]destination) {
	goal := d.goal(pair, destinations)
	result := d.findExternal(goal)
	switch {
	case result.Status == solve.GaveUp:
		from, to := d.names(destinations)
		d.undecided("whether any request goes from %s to %s: the search gave up", from, to)
	case isInternal(result):
		from, to := d.names(destinations)
		d.undecided("requests that Envoy counts as internal, if there are any, go from %s to %s", from, to)
	case result.Status == solve.Found:
		d.demonstrate(destinations, solve.External(goal), result.Model)
	}
}

func (d *differ) goal(pair hostPair, destinations [2]destination) solve.Goal {
	g := solve.Goal{Base: pair.base}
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
	age := [2]string{oldSide: "old", newSide: "new"}[side]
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

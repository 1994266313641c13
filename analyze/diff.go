package analyze

import (
	"fmt"
	"maps"
	"reflect"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/envoy/router"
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
func Diff(before, after *ir.Table) Difference {
	d := &differ{reported: map[[2]spot]bool{}, pool: 2 * tablePool}
	d.Changes, d.Undecided = []Change{}, []string{}
	both := before.Surroundings.Manager != nil && after.Surroundings.Manager != nil
	for i, t := range []*ir.Table{before, after} {
		own := *upgrade.Modernize(t)
		// What only one file says about its surroundings is no difference between the tables.
		if own.Surroundings.Clusters = nil; !both {
			own.Surroundings.Manager = nil
		}
		d.tables[i] = router.New(&own)
		d.simulators[i] = simulate.New(d.tables[i].Shared())
		unmasked := *d.tables[i]
		unmasked.Unmasked = true
		d.unmasked[i] = simulate.New(unmasked.Shared())
	}
	d.sameContext = proto.Equal(shallowTable(d.tables[0]), shallowTable(d.tables[1])) && maps.Equal(before.Surroundings.Runtime, after.Surroundings.Runtime) &&
		!partial(d.tables[0]) && !partial(d.tables[1])
	pairs := d.hostPairs()
	for _, pair := range pairs {
		d.compareHosts(pair)
	}
	d.compareEntrances(pairs)
	if len(d.Changes) > 0 || len(d.Undecided) == 0 {
		d.Equivalent = new(len(d.Changes) == 0)
	}
	return d.Difference
}

func partial(t *router.Table) bool { return t.Index != nil && t.Index.Partial }

func shallowTable(t *router.Table) proto.Message {
	config, _ := shallow(t.Config).(*routev3.RouteConfiguration)
	config.Name = ""
	return config
}

// differ holds each thing twice: old, then new.
type differ struct {
	Difference
	search
	tables [2]*router.Table
	// simulators give the outcomes to show, and unmasked the ones to compare.
	simulators, unmasked [2]*simulate.Router
	// sameContext is set when the tables are equal but for their hosts.
	sameContext bool
	reported    map[[2]spot]bool
	behaviours  map[*router.Entry]behaviour
	pool        int
}

// spot is where a request ends up in one table.
type spot struct {
	host *router.Host
	// entry is nil for no route, and for the redirect that tls stands for.
	entry *router.Entry
	tls   bool
}

func (d *differ) behaviour(s spot) behaviour {
	if s.tls {
		return behaviour{"action": "redirect", "status": "301", "location": "require_tls"}
	}
	if d.behaviours[s.entry] == nil {
		d.behaviours[s.entry] = behaviourOf(s.host, s.entry)
	}
	return d.behaviours[s.entry]
}

// shownBehaviour is behaviour with credentials masked.
func (d *differ) shownBehaviour(s spot) behaviour {
	if s.tls {
		return d.behaviour(s)
	}
	return describe(s.host, s.entry, true)
}

func (d *differ) undecided(format string, args ...any) {
	const most = 200
	if text := fmt.Sprintf(format, args...); len(d.Undecided) < most && !slices.Contains(d.Undecided, text) {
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
	if d.sameContext && pair.hosts[0] != nil && pair.hosts[1] != nil && sameWire(pair.hosts[0].Config, pair.hosts[1].Config) {
		return
	}
	d.behaviours = map[*router.Entry]behaviour{}
	twins := d.align(pair.hosts)
	for side, h := range pair.hosts {
		for i := range entriesOf(h) {
			if twins[side][i] < 0 {
				d.compareEntry(pair, side, &h.Entries()[i], twins[1-side])
			}
		}
	}
	for side, h := range pair.hosts {
		if other := pair.hosts[1-side]; len(solve.TLSClauses(h)) > 0 && !reflect.DeepEqual(solve.TLSClauses(h), solve.TLSClauses(other)) {
			for i := range entriesOf(other) {
				d.compare(pair, side, spot{host: h, tls: true}, spot{host: other, entry: &other.Entries()[i]})
			}
			d.compare(pair, side, spot{host: h, tls: true}, spot{host: other})
		}
	}
}

// compareEntry sets an entry that has no twin against all that may take its requests on the other side.
func (d *differ) compareEntry(pair hostPair, side int, e *router.Entry, otherTwins []int) {
	own, other := spot{host: pair.hosts[side], entry: e}, pair.hosts[1-side]
	if other != nil {
		match := matchKey(e)
		for _, rival := range other.Overlapping(e.Start()) {
			// A twin before e would take the request on e's side too. Two entries
			// without twins meet when the old one has its turn.
			if twin := otherTwins[rival.Position]; twin > e.Position || twin < 0 && side == 0 {
				d.compare(pair, side, own, spot{host: other, entry: rival})
			}
			if len(rival.Conds) == len(e.Conds) && rival.Start() == e.Start() && matchKey(rival) == match {
				return
			}
		}
	}
	d.compare(pair, side, own, spot{host: other})
}

// compare looks for a request that ends up at both spots, the first of which is on the given side.
func (d *differ) compare(pair hostPair, side int, first, second spot) {
	spots := [2]spot{first, second}
	if side == 1 {
		spots = [2]spot{second, first}
	}
	if d.pool <= 0 {
		d.undecided("the search ran out of steps in %s", d.name(0, spot{host: spots[0].host}))
		return
	}
	if d.pool -= 100; d.reported[spots] || maps.Equal(d.behaviour(first), d.behaviour(second)) {
		return
	}
	d.left = longBudget
	defer func() { d.pool -= longBudget - d.left }()
	goal := d.goal(pair, spots)
	switch result := d.findExternal(goal); result.Status {
	case solve.Impossible:
	case solve.GaveUp:
		d.undecided("whether any request goes from %s to %s: the search gave up", d.name(0, spots[0]), d.name(1, spots[1]))
	case solve.Found:
		if isInternal(result) {
			d.undecided("requests that Envoy counts as internal, if there are any, go from %s to %s", d.name(0, spots[0]), d.name(1, spots[1]))
		} else {
			d.demonstrate(spots, solve.External(goal), result.Model)
		}
	}
}

func (d *differ) goal(pair hostPair, spots [2]spot) solve.Goal {
	g := solve.Goal{Base: pair.base}
	for side, s := range spots {
		g.Selections = append(g.Selections, solve.Selection{Table: d.tables[side], Host: s.host})
		switch {
		case s.tls:
			g.Must = append(g.Must, solve.TLSClauses(s.host)[0]...)
			continue
		case s.entry != nil:
			g.Must = append(g.Must, solve.Conds(s.entry, nil)...)
			g.Rivals = append(g.Rivals, solve.Rivals{Host: s.host, Before: s.entry.Position})
		case s.host != nil:
			g.Rivals = append(g.Rivals, solve.Rivals{Host: s.host, Before: len(s.host.Entries())})
		}
		g.Avoid = append(g.Avoid, solve.TLSClauses(s.host)...)
	}
	return g
}

func (d *differ) name(side int, s spot) string {
	age := [2]string{"old", "new"}[side]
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

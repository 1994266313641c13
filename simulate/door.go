package simulate

import (
	"fmt"
	"slices"
	"sync"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/listener"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/ir"
)

// door is a listener, and the ways through it to the Router's tables. A table or a manager
// whose listener is not known has a door of its own.
type door struct {
	listener *listener.Listener
	ports    []uint32
	ways     []*way
	// byChain has the ways by the position of their filter chain.
	byChain map[int][]*way
	// isConfined is set when a request that Envoy would send elsewhere takes these ways all the same.
	isConfined bool
	// isPassedOver is set when Envoy never opens the listener.
	isPassedOver bool
	// clientRanges are those by which the managers tell clients apart.
	clientRanges func() listener.Ranges
}

// way is one table behind one connection manager.
type way struct {
	// source is the table as the Router was given it.
	source *ir.Table
	// entrance is nil if the files do not show the manager.
	entrance *resource.Entrance
	summary  *ir.Manager

	table   func() *router.Table
	manager func() *manager.Manager
	// unmodelled is what each of the way's outcomes lists as unknown.
	unmodelled func() []string
	// policies caches the part of a Policy that no request changes.
	policies sync.Map
	// configs caches the JSON of per-route configs.
	configs sync.Map
}

// doorKey tells doors apart. Several Envoys may load one listener, and give it other clusters.
type doorKey struct {
	server   *resource.Server
	listener *resource.Listener
	manager  *resource.Manager
	table    *ir.Table
}

func keyOf(e *resource.Entrance) doorKey {
	if e.Manager.Listener == nil {
		return doorKey{server: e.Server, manager: e.Manager}
	}
	return doorKey{server: e.Server, listener: e.Manager.Listener}
}

// building is the doors so far.
type building struct {
	doors   []*door
	byKey   map[doorKey]*door
	servers []*resource.Server
	given   map[*resource.Entrance]bool
}

func doorsOf(tables []*ir.Table) []*door {
	b := building{byKey: map[doorKey]*door{}, given: map[*resource.Entrance]bool{}}
	for _, t := range tables {
		for _, variant := range t.Variants() {
			table := sync.OnceValue(func() *router.Table { return router.New(variant) })
			for _, own := range resource.ByEntrance(variant) {
				b.addWay(own, &way{source: t, table: table})
			}
		}
	}
	for _, server := range b.servers {
		b.complete(server)
	}
	return b.doors
}

func (b *building) door(key doorKey) *door {
	if d := b.byKey[key]; d != nil {
		return d
	}
	d := &door{listener: listener.New(key.listener), byChain: map[int][]*way{}}
	d.ports = d.listener.Ports()
	d.clientRanges = sync.OnceValue(func() (ranges listener.Ranges) {
		for _, w := range d.ways {
			ranges = append(ranges, w.manager().ClientRanges()...)
		}
		return ranges
	})
	b.byKey[key] = d
	b.doors = append(b.doors, d)
	if key.server != nil && !slices.Contains(b.servers, key.server) {
		b.servers = append(b.servers, key.server)
	}
	return d
}

// addWay completes a way, given its table with only that entrance.
func (b *building) addWay(t *ir.Table, w *way) {
	w.entrance = resource.EntranceOf(t)
	key := doorKey{table: t}
	if w.entrance != nil {
		key = keyOf(w.entrance)
	}
	d := b.door(key)
	w.summary = t.Surroundings.Manager
	w.manager = sync.OnceValue(func() *manager.Manager { return manager.New(t.Surroundings) })
	w.unmodelled = sync.OnceValue(func() []string { return w.manager().Unmodelled(d.listener) })
	b.given[w.entrance] = true
	d.ways = append(d.ways, w)
	position := w.entrance.ChainPosition()
	d.byChain[position] = append(d.byChain[position], w)
	if w.summary != nil && w.summary.Port != 0 && len(d.ports) == 0 {
		d.ports = append([]uint32{w.summary.Port}, w.summary.OtherPorts...)
	}
}

// complete gives a door to each listener of an Envoy that has no table, and takes it from
// each that a dump only repeats.
func (b *building) complete(server *resource.Server) {
	hasTable := map[*resource.Listener]bool{}
	for _, e := range server.Entrances {
		hasTable[e.Manager.Listener] = true
		if d := b.byKey[keyOf(e)]; d != nil && !b.given[e] {
			d.isConfined = true
		}
	}
	served := map[string]*door{}
	isServing := map[*resource.Listener]bool{}
	for _, l := range server.Serving() {
		key := doorKey{server: server, listener: l}
		if !hasTable[l] {
			b.door(key)
		}
		served[l.Address()] = b.byKey[key]
		isServing[l] = true
	}
	for _, l := range server.Listeners {
		own := b.byKey[doorKey{server: server, listener: l}]
		if own == nil || isServing[l] {
			continue
		}
		own.isPassedOver = true
		if served[l.Address()] != nil {
			b.doors = slices.DeleteFunc(b.doors, func(d *door) bool { return d == own })
		}
	}
}

// isBlind reports whether the listener leads to no table that is known.
func (d *door) isBlind() bool { return len(d.ways) == 0 }

// takes reports whether the listener is the one for connections to a port.
func (d *door) takes(port uint32) bool {
	hasChainFor := func(c *listener.Chain) bool {
		return c.Config.GetFilterChainMatch().GetDestinationPort().GetValue() == port
	}
	return slices.Contains(d.ports, port) ||
		d.listener.TakesAnyDestination() && slices.ContainsFunc(d.listener.Chains, hasChainFor)
}

// speaks reports whether the listener may be for clients with TLS, or for those without.
func (d *door) speaks(tls bool) bool {
	return slices.ContainsFunc(d.ways, func(w *way) bool { return d.listener.Index == nil || w.summary.TLS == tls })
}

// String tells a door from the others. Two bootstraps may give their listeners one name, so
// it also has a place.
func (d *door) String() string {
	label := "listener " + d.listener.Name
	switch {
	case d.isBlind():
		return label
	case d.ways[0].summary == nil:
		return "table " + phrase.Quote(d.ways[0].source.Config.GetName())
	case d.listener.Name == "":
		label = "a listener without a name"
	}
	summary := d.ways[0].summary
	if len(summary.Locations) == 0 {
		return label
	}
	port := phrase.If(summary.Port != 0, fmt.Sprintf("port %d, ", summary.Port))
	return fmt.Sprintf("%s (%s%s)", label, port, summary.Locations[0])
}

package analyze

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/fields"
	"github.com/routec/routec/internal/envoy/listener"
	"github.com/routec/routec/internal/envoy/resource"
)

// listenerDiffer is the state of the comparison of two listeners on one address.
type listenerDiffer struct {
	*comparison
	servers [2]*server
	// listeners has one without chains for a side that has none there.
	listeners [2]*listener.Listener
	readers   [2]*fields.Reader
	// label is how a request names the listeners, or "" if it need not. name is for messages.
	label, name string
	// partners holds, for each way, those of the other side that get some of its requests.
	partners map[*way][]*way
}

// chainPair is an old and a new filter chain, and some connections that go to both. A chain is
// nil where the connections are refused.
type chainPair struct {
	chains      [2]*listener.Chain
	connections []connection
}

func (c *comparison) compareListeners(servers [2]*server, configs [2]*resource.Listener, needsLabel bool) {
	d := &listenerDiffer{comparison: c, servers: servers, partners: map[*way][]*way{}}
	for side, config := range configs {
		d.listeners[side] = listener.New(config)
		d.readers[side] = fields.NewReader(nil)
		if config != nil {
			d.readers[side] = fields.NewReader(config.Whole().Index)
		}
	}
	present := cmp.Or(configs[newSide], configs[oldSide])
	d.name = "the listener " + phrase.Quote(present.Name)
	if needsLabel {
		d.label = d.labelOf(present)
	}
	pairs := d.chainPairs()
	for _, pair := range pairs {
		d.compareChains(pair)
	}
	if configs[oldSide] != nil && configs[newSide] != nil {
		d.compareOwnSettings(pairs)
		d.compareSharing()
	} else if len(pairs) == 0 {
		d.undecided("%s, which closes every connection, is on only one side", d.name)
	}
}

// labelOf prefers the port, which is the same on both sides, unless another listener has it too.
func (d *listenerDiffer) labelOf(l *resource.Listener) string {
	for _, s := range d.servers {
		samePort := slices.DeleteFunc(s.Serving(), func(other *resource.Listener) bool { return other.Port != l.Port })
		if l.Port == 0 || len(samePort) > 1 {
			return l.Name
		}
	}
	return fmt.Sprint(l.Port)
}

func (d *listenerDiffer) waysOf(side int, chain *listener.Chain) []*way {
	if chain == nil {
		return nil
	}
	return d.servers[side].byChain[chainKey{d.listeners[side].Listener, chain.Position}]
}

// clientRanges returns those by which the listeners' managers tell clients apart.
func (d *listenerDiffer) clientRanges() (ranges listener.Ranges) {
	for side, l := range d.listeners {
		for _, chain := range l.Chains {
			for _, w := range d.waysOf(side, chain) {
				ranges = append(ranges, w.manager.ClientRanges()...)
			}
		}
	}
	return ranges
}

// chainPairs finds every pair by trying a connection of each kind that the listeners tell apart.
func (d *listenerDiffer) chainPairs() (pairs []*chainPair) {
	const maxConnections = 8
	first, second := d.listeners[oldSide], d.listeners[newSide]
	if first.Index == nil {
		first = second
	}
	ranges := d.clientRanges()
	byChains := map[[2]*listener.Chain]*chainPair{}
	pairOf := func(chains [2]*listener.Chain) *chainPair {
		if byChains[chains] == nil {
			byChains[chains] = &chainPair{chains: chains}
			pairs = append(pairs, byChains[chains])
		}
		return byChains[chains]
	}
	kinds := listener.EveryKind(first, second, ranges)
	isExact := kinds != nil && !first.HasMatcher() && !second.HasMatcher()
	for _, kind := range kinds {
		chains, isSure := d.choose(kind)
		isExact = isExact && isSure
		if !isSure || chains == [2]*listener.Chain{} {
			continue
		}
		pair := pairOf(chains)
		c := d.connectionFor(kind, len(ranges) > 0)
		if len(pair.connections) < maxConnections && !slices.Contains(pair.connections, c) {
			pair.connections = append(pair.connections, c)
		}
	}
	if !isExact {
		for _, chains := range d.pairAsWritten() {
			pairOf(chains)
		}
	}
	return pairs
}

// choose returns the chain of each side that a client can send a request to over a connection.
func (d *listenerDiffer) choose(c listener.Connection) (chains [2]*listener.Chain, isSure bool) {
	for side, l := range d.listeners {
		if l.Index == nil {
			continue
		}
		choice := l.Choose(c)
		if choice.Unsure != "" {
			return chains, false
		}
		ways := d.waysOf(side, choice.Chain)
		if len(ways) == 0 || ways[0].manager.Entrance.Manager.MayTake(c.TLS) {
			chains[side] = choice.Chain
		}
	}
	return chains, true
}

func (d *listenerDiffer) connectionFor(kind listener.Connection, managersAsk bool) connection {
	c := connection{listener: d.label, isTLS: kind.TLS}
	if d.listeners[oldSide].AsksForName() || d.listeners[newSide].AsksForName() {
		c.sni = kind.SNI
	}
	if managersAsk || d.listeners[oldSide].AsksForClient() || d.listeners[newSide].AsksForClient() {
		c.client = kind.Client.String()
	}
	for _, l := range d.listeners {
		// Without a port in its host, a request must lead to the same chain.
		usual := kind
		usual.Port = listener.DefaultPort(kind.TLS)
		if l.Index != nil && l.TakesAnyDestination() && l.Choose(usual) != l.Choose(kind) {
			c.port = fmt.Sprint(":", kind.Port)
		}
	}
	return c
}

// pairAsWritten is for a choice of chains that cannot be evaluated. If both sides write it
// alike, each chain gets the same connections as before.
func (d *listenerDiffer) pairAsWritten() (pairs [][2]*listener.Chain) {
	var byMatch [2]map[string]*listener.Chain
	var matchers [2]string
	for side, l := range d.listeners {
		byMatch[side] = map[string]*listener.Chain{}
		if l.Index == nil {
			continue
		}
		matchers[side] = d.readers[side].Text(l.Whole().Config.GetFilterChainMatcher())
		for _, chain := range l.Chains {
			byMatch[side][d.matchOf(side, chain)] = chain
		}
	}
	isAlike := matchers[oldSide] == matchers[newSide] && len(byMatch[oldSide]) == len(byMatch[newSide])
	for _, chain := range d.listeners[oldSide].Chains {
		partner := byMatch[newSide][d.matchOf(oldSide, chain)]
		isAlike = isAlike && partner != nil
		pairs = append(pairs, [2]*listener.Chain{chain, partner})
	}
	if !isAlike {
		d.undecided("%s chooses its filter chains in another way, which routec cannot evaluate in full", d.name)
		return nil
	}
	return pairs
}

// matchOf returns what leads connections to a chain, as it is written.
func (d *listenerDiffer) matchOf(side int, chain *listener.Chain) string {
	switch {
	case chain.Position == resource.DefaultChain:
		return "default"
	case d.listeners[side].HasMatcher():
		return "name " + chain.Config.GetName()
	}
	return d.readers[side].Text(d.wholeChain(side, chain).GetFilterChainMatch())
}

// wholeChain returns a chain's config with the content of its typed configs, or nil if it has none.
func (d *listenerDiffer) wholeChain(side int, chain *listener.Chain) *listenerv3.FilterChain {
	l := d.listeners[side]
	if chain.Config == nil {
		return nil
	}
	if chain.Position == resource.DefaultChain {
		return l.Whole().Config.GetDefaultFilterChain()
	}
	return l.Whole().Config.GetFilterChains()[slices.Index(l.Config.GetFilterChains(), chain.Config)]
}

func (d *listenerDiffer) senderFor(pair *chainPair, ways [2]*way) sender {
	s := sender{ways: ways, connections: pair.connections}
	// Without a connection that is known to lead there, an ordinary one may.
	if len(s.connections) == 0 {
		s.connections = d.ordinaryConnections(s.someWay())
	}
	for side, server := range d.servers {
		s.shown[side] = server.shown()
		s.plain[side] = server.plain()
	}
	return s
}

// ordinaryConnections returns one without TLS and one with, as far as a way takes them. w may be nil.
func (d *listenerDiffer) ordinaryConnections(w *way) (all []connection) {
	for _, isTLS := range []bool{false, true} {
		if w == nil || w.manager.Entrance.Manager.MayTake(isTLS) {
			all = append(all, connection{listener: d.label, isTLS: isTLS})
		}
	}
	return all
}

// compareOwnSettings compares what the listeners set for all their chains.
func (d *listenerDiffer) compareOwnSettings(pairs []*chainPair) {
	var settings [2]fields.Settings
	for side, l := range d.listeners {
		// A listener of v1 has its network filters itself, and so has an API listener its manager.
		skip := []string{"filter_chains", "default_filter_chain", "filter_chain_matcher", "filters", "api_listener"}
		settings[side] = d.readers[side].Settings(l.Whole().Config, skip...)
		maps.Copy(settings[side], fields.Unread(l.Index, l.IsLegacy))
	}
	names := [2]string{d.listeners[oldSide].Config.GetName(), d.listeners[newSide].Config.GetName()}
	if names[oldSide] != names[newSide] && d.reads(pairs, "LISTENER_NAME", "listener_name") {
		d.undecided("%s has another name, which a format string or a filter may read", d.name)
	}
	d.compareSettings(d.name, settings, pairs)
}

// compareSettings reports the differences between two listeners, or chains, that no request can bring out.
func (d *listenerDiffer) compareSettings(owner string, settings [2]fields.Settings, pairs []*chainPair) {
	for _, path := range fields.Differing(settings[oldSide], settings[newSide]) {
		values := [2]fields.Setting{settings[oldSide][path], settings[newSide][path]}
		reports := func(pair *chainPair) bool {
			s := d.senderFor(pair, d.firstWays(pair))
			return s.someWay() != nil && d.reportPolicy(&s, path, values)
		}
		isPolicy := max(values[oldSide].Class, values[newSide].Class) == fields.Policy
		if !isPolicy || !slices.ContainsFunc(pairs, reports) {
			d.undecided("%s of %s differs, and routec cannot tell what that does", path, owner)
		}
	}
}

func (d *listenerDiffer) firstWays(pair *chainPair) (ways [2]*way) {
	for side, chain := range pair.chains {
		ways[side] = cmp.Or(d.waysOf(side, chain)...)
	}
	return ways
}

// reads reports whether anything behind some chains may read what one of some words stands for.
func (d *listenerDiffer) reads(pairs []*chainPair, words ...string) bool {
	for _, pair := range pairs {
		for side, chain := range pair.chains {
			if slices.ContainsFunc(d.waysOf(side, chain), func(w *way) bool { return w.reads(words...) }) {
				return true
			}
		}
	}
	return false
}

// compareSharing is for a rate limit that counts for all of a manager, or of a table. It is
// another once the requests that share those are others.
func (d *listenerDiffer) compareSharing() {
	for w, partners := range d.partners {
		hasOtherManager := func(other *way) bool {
			return other.manager.Entrance.Manager != partners[0].manager.Entrance.Manager
		}
		hasOtherTable := func(other *way) bool { return other.table.Config != partners[0].table.Config }
		if slices.ContainsFunc(partners, hasOtherManager) && hasBucket(w.managerText()) ||
			slices.ContainsFunc(partners, hasOtherTable) && w.hasBuckets() {
			d.undecided("on %s, other requests than before may share a local rate limit", d.name)
		}
	}
}

package analyze

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/fields"
	"github.com/routec/routec/internal/envoy/listener"
)

// compareChains compares the requests that go to one old and one new filter chain.
func (d *listenerDiffer) compareChains(pair *chainPair) {
	ways := d.firstWays(pair)
	some := cmp.Or(pair.chains[newSide], pair.chains[oldSide])
	owner := fmt.Sprint(some, " of ", d.name)
	if pair.chains[oldSide] == nil || pair.chains[newSide] == nil || (ways[oldSide] == nil) != (ways[newSide] == nil) {
		d.compareWithDeadEnd(pair, ways, "connections to "+owner)
		return
	}
	var settings [2]fields.Settings
	for side, chain := range pair.chains {
		settings[side] = d.chainSettings(side, chain)
	}
	d.compareSettings(owner, settings, []*chainPair{pair})
	if pair.chains[oldSide].Config.GetName() != pair.chains[newSide].Config.GetName() &&
		d.reads([]*chainPair{pair}, "FILTER_CHAIN_NAME", "filter_chain_name") {
		d.undecided("%s has another name, which a format string or a filter may read", owner)
	}
	if ways[oldSide] != nil {
		d.compareScopes(pair, owner)
	}
}

// chainSettings leaves out the connection manager, if that leads to a table which is known.
func (d *listenerDiffer) chainSettings(side int, chain *listener.Chain) fields.Settings {
	reader := d.readers[side]
	config := d.wholeChain(side, chain)
	ways := d.waysOf(side, chain)
	// A listener of v1 serves as its own chain.
	if config == nil && len(ways) > 0 && ways[0].manager.Entrance.Manager.Chain != nil {
		whole := ways[0].manager.Entrance.Manager.Chain.Whole()
		reader = fields.NewReader(whole.Index)
		config = whole.Config
	}
	settings := reader.Settings(config, "filter_chain_match", "filters", "address")
	filters := config.GetFilters()
	if len(ways) > 0 {
		filters = filters[:max(len(filters)-1, 0)]
	}
	var text string
	for _, f := range filters {
		text += reader.Text(f)
	}
	if config == nil && len(ways) == 0 {
		text = reader.Text(d.listeners[side].Whole().Config)
	}
	settings.Add("filters", fields.Modelled, text)
	return settings
}

// compareWithDeadEnd is for requests that get to a table on at most one side.
func (d *listenerDiffer) compareWithDeadEnd(pair *chainPair, ways [2]*way, what string) {
	s := d.senderFor(pair, ways)
	if s.someWay() != nil {
		for _, r := range s.ordinaryRequests(d.ctx) {
			if change := s.send(r); len(change.Fields) > 0 {
				d.add(s.masked(change))
				return
			}
		}
	}
	d.undecided("%s do not get to a known table on both sides, and no request was found that shows a change", what)
}

// compareScopes compares the tables of two chains, scope by scope.
func (d *listenerDiffer) compareScopes(pair *chainPair, owner string) {
	var byKey [2]map[string]*way
	keys := map[string]*way{}
	for side, chain := range pair.chains {
		byKey[side] = map[string]*way{}
		for _, w := range d.waysOf(side, chain) {
			if e := w.manager.Entrance; !e.IsReplaced() {
				byKey[side][scopeKey(e.Scope.Key())] = w
			}
		}
		maps.Copy(keys, byKey[side])
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		// A manager without scopes has its table for every key.
		var ways [2]*way
		for side := range ways {
			ways[side] = cmp.Or(byKey[side][key], byKey[side][""])
		}
		if ways[oldSide] == nil || ways[newSide] == nil {
			d.compareWithDeadEnd(pair, ways, "requests"+phrase.If(key != "", " with the scope key "+key)+" to "+owner)
			continue
		}
		d.partners[ways[oldSide]] = append(d.partners[ways[oldSide]], ways[newSide])
		d.partners[ways[newSide]] = append(d.partners[ways[newSide]], ways[oldSide])
		d.compareWays(d.senderFor(pair, ways))
	}
	first := d.firstWays(pair)
	if unreadScopes(first[oldSide], byKey[oldSide]) != unreadScopes(first[newSide], byKey[newSide]) {
		d.undecided("%s has other scopes whose tables are not in the files", owner)
	}
}

func scopeKey(fragments []string) string {
	if fragments == nil {
		return ""
	}
	return fmt.Sprintf("%q", fragments)
}

// unreadScopes describes the scopes of a way's manager whose tables are not known, and where those come from.
func unreadScopes(w *way, read map[string]*way) (text string) {
	e := w.manager.Entrance
	scopes, areKnown := e.Server.ScopesOf(e.Manager)
	var unread []string
	for _, scope := range scopes {
		if key := scopeKey(scope.Key()); read[key] == nil {
			unread = append(unread, key+scope.Config.GetRouteConfigurationName())
		}
	}
	if areKnown && unread == nil {
		return ""
	}
	slices.Sort(unread)
	whole := e.Manager.Whole()
	return fmt.Sprint(unread, fields.NewReader(whole.Index).Text(whole.Config.GetScopedRoutes()))
}

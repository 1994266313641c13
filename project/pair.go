package project

import (
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/ir"
)

// tablePair is the old and the new version of one table.
type tablePair struct{ before, after *ir.Table }

// pairTables pairs tables by name, then by listener, and then those that are left
// in order if each side has as many. Those with the same place in two folders come first.
// A table without a partner is compared with an empty one. It also reports whether any two
// tables belong together.
func pairTables(before, after []*ir.Table, places map[tableID]string) (pairs []tablePair, haveMatch bool) {
	p := pairing{before: before, after: slices.Clone(after)}
	p.match(func(a, b *ir.Table) bool {
		return places[a.Config] == places[b.Config] && haveSameNameAndListeners(a, b)
	})
	p.match(haveSameNameAndListeners)
	p.match(shareName)
	p.match(shareListener)
	if len(p.before) == len(p.after) {
		for i := range p.before {
			p.pairs = append(p.pairs, tablePair{p.before[i], p.after[i]})
		}
		return p.pairs, len(p.pairs) > 0
	}
	haveMatch = len(p.pairs) > 0
	empty := compile.FromMessage(&routev3.RouteConfiguration{}, compile.Options{})
	for _, removed := range p.before {
		p.pairs = append(p.pairs, tablePair{removed, empty})
	}
	for _, added := range p.after {
		p.pairs = append(p.pairs, tablePair{empty, added})
	}
	return p.pairs, haveMatch
}

// pairing holds the pairs found so far, and the tables that are in none.
type pairing struct {
	pairs         []tablePair
	before, after []*ir.Table
}

// match pairs each old table with the first new one that belongs to it.
func (p *pairing) match(belong func(a, b *ir.Table) bool) {
	var unpaired []*ir.Table
	for _, old := range p.before {
		i := slices.IndexFunc(p.after, func(other *ir.Table) bool { return belong(old, other) })
		if i < 0 {
			unpaired = append(unpaired, old)
			continue
		}
		p.pairs = append(p.pairs, tablePair{old, p.after[i]})
		p.after = slices.Delete(p.after, i, i+1)
	}
	p.before = unpaired
}

func haveSameNameAndListeners(a, b *ir.Table) bool {
	return a.Config.GetName() == b.Config.GetName() &&
		slices.Equal(a.Surroundings.Listeners, b.Surroundings.Listeners)
}

func shareName(a, b *ir.Table) bool {
	return a.Config.GetName() != "" && a.Config.GetName() == b.Config.GetName()
}

func shareListener(a, b *ir.Table) bool {
	return slices.ContainsFunc(a.Surroundings.Listeners, func(name string) bool {
		return slices.Contains(b.Surroundings.Listeners, name)
	})
}

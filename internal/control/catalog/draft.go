package catalog

import (
	"maps"
	"slices"

	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/ir"
)

// edits holds new routes by name, and nil for one that goes.
type edits map[string]*route.Route

// appliedTo returns what the edits make of some routes, in order.
func (e edits) appliedTo(routes []*route.Route) []*route.Route {
	routes = slices.DeleteFunc(routes, func(r *route.Route) bool {
		_, isChanged := e[r.Name]
		return isChanged
	})
	for _, r := range e {
		if r != nil {
			routes = append(routes, r)
		}
	}
	slices.SortFunc(routes, route.Compare)
	return routes
}

// draft is the part of the catalog that some edits would replace.
type draft struct {
	// entries has nil for a route that goes.
	entries map[string]*entry
	groups  map[string]*group
}

// newDraft compiles some edits, and lints the groups that they touch. It also builds those of
// required that the catalog lacks. The caller has the turn.
func (c *Catalog) newDraft(changed edits, required []string) (*draft, error) {
	entries, err := c.compile(changed)
	if err != nil {
		return nil, err
	}
	// arrivals has a key for each group to build.
	arrivals := map[string][]*entry{}
	for _, name := range required {
		if c.groups[name] == nil {
			arrivals[name] = nil
		}
	}
	for name := range entries {
		if old := c.entries[name]; old != nil {
			arrivals[old.Group] = nil
		}
	}
	for _, e := range entries {
		if e != nil {
			arrivals[e.Group] = append(arrivals[e.Group], e)
		}
	}

	d := &draft{entries: entries, groups: map[string]*group{}}
	for name, arrived := range arrivals {
		members := append(c.staying(name, changed), arrived...)
		slices.SortFunc(members, func(a, b *entry) int { return route.Compare(a.Route, b.Route) })
		d.groups[name] = newGroup(name, members, c.policy)
	}
	return d, nil
}

func (c *Catalog) compile(changed edits) (map[string]*entry, error) {
	names := slices.Collect(maps.Keys(changed))
	compiled := make([]*entry, len(names))
	failures := make([]error, len(names))
	parallel.For(len(names), func(i int) {
		if r := changed[names[i]]; r != nil {
			compiled[i], failures[i] = newEntry(r, c.policy)
		}
	})
	entries := map[string]*entry{}
	for i, name := range names {
		if failures[i] != nil {
			return nil, failures[i]
		}
		entries[name] = compiled[i]
	}
	return entries, nil
}

// staying returns the entries of a group that some edits leave alone.
func (c *Catalog) staying(group string, changed edits) []*entry {
	if c.groups[group] == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(c.groups[group].entries), func(e *entry) bool {
		_, isChanged := changed[e.Name]
		return isChanged
	})
}

// findingID is what stays the same in a finding while the lines around it move.
type findingID struct{ file, rule, message string }

func idOf(d ir.Diagnostic) findingID { return findingID{d.File, d.Rule, d.Message} }

// brought returns the findings of a draft that the catalog does not have yet, without
// credentials. It leaves out those that say that a route is half made.
func (c *Catalog) brought(d *draft) (found []ir.Diagnostic) {
	known := map[findingID]int{}
	for name := range d.groups {
		for _, old := range c.tableOrEmpty(name).Findings {
			known[idOf(old)]++
		}
	}
	for _, gap := range d.gaps() {
		known[idOf(gap)]++
	}
	for _, g := range d.groups {
		var own []ir.Diagnostic
		for _, finding := range g.table.Findings {
			known[idOf(finding)]--
			if known[idOf(finding)] < 0 {
				own = append(own, finding)
			}
		}
		found = append(found, scrubbed(own, g.entries)...)
	}
	return ir.Sort(found)
}

// gaps returns the warning of each edited route that is half made.
func (d *draft) gaps() (found []ir.Diagnostic) {
	for _, e := range d.entries {
		if e != nil && e.gap != nil {
			found = append(found, *e.gap)
		}
	}
	return ir.Sort(found)
}

func (c *Catalog) tableOrEmpty(name string) *control.Table {
	if g := c.groups[name]; g != nil {
		return g.table
	}
	return control.EmptyTable(name)
}

// Package catalog holds the routes of a store as compiled tables, and decides which changes
// to them may be stored.
//
// The store is the truth, and the catalog a copy of it. A write locks the store, brings the copy
// up to date, lints the tables that would result, and only then stores the change.
package catalog

import (
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/control/store"
	"github.com/routec/routec/ir"
)

// Catalog is a control.Source that can be written to.
type Catalog struct {
	location string
	policy   control.Policy
	publish  control.Publish
	log      *slog.Logger

	// store is set before isLoaded.
	store    store.Store
	isLoaded atomic.Bool
	// outage is why the store has not answered, or nil if it has.
	outage atomic.Pointer[UnavailableError]
	// isReadOnly is set while the store answers, but would refuse a write.
	isReadOnly atomic.Bool

	// turn is held while the fields below are changed, or relied on for a write. It is a channel
	// so that waiting for it is fair, and can be given up.
	turn chan struct{}
	// mu is also held to change them, but only briefly, so that readers never wait for lint.
	mu      sync.RWMutex
	head    store.Head
	entries map[string]*entry
	groups  map[string]*group
	// neverServed names the tables that have been withheld from the start.
	neverServed map[string]bool
}

// New returns the catalog of the store at a location. It is empty until Run has read that.
func New(location string, policy control.Policy, publish control.Publish, log *slog.Logger) *Catalog {
	return &Catalog{
		location:    location,
		policy:      policy,
		publish:     publish,
		log:         log,
		turn:        make(chan struct{}, 1),
		entries:     map[string]*entry{},
		groups:      map[string]*group{},
		neverServed: map[string]bool{},
	}
}

// Status implements control.Source.
func (c *Catalog) Status() control.Status {
	c.mu.RLock()
	defer c.mu.RUnlock()
	status := control.Status{Loaded: c.isLoaded.Load(), Revision: c.head.Number}
	status.StoreDown = c.outage.Load() != nil || c.isReadOnly.Load()
	status.Ready = status.Loaded && len(c.neverServed) == 0
	for _, g := range c.groups {
		status.Problems = append(status.Problems, g.problems...)
	}
	status.Problems = ir.Sort(status.Problems)
	return status
}

// Tables implements control.Source.
func (c *Catalog) Tables() []*control.Table {
	c.mu.RLock()
	defer c.mu.RUnlock()
	tables := map[string]*control.Table{}
	for name, g := range c.groups {
		tables[name] = g.table
	}
	return control.Sorted(tables)
}

// Table implements control.Source.
func (c *Catalog) Table(name string) *control.Table {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if g := c.groups[name]; g != nil {
		return g.table
	}
	return nil
}

// Route implements control.Source.
func (c *Catalog) Route(name string) *route.Route {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if e := c.entries[name]; e != nil {
		return e.Route
	}
	return nil
}

// Routes implements control.Source.
func (c *Catalog) Routes() []*route.Route {
	c.mu.RLock()
	routes := make([]*route.Route, 0, len(c.entries))
	for _, e := range c.entries {
		routes = append(routes, e.Route)
	}
	c.mu.RUnlock()
	slices.SortFunc(routes, route.Compare)
	return routes
}

// install makes a draft the catalog's state, and publishes its tables.
func (c *Catalog) install(d *draft, head store.Head) {
	var tables []*control.Table
	c.mu.Lock()
	c.head = head
	for name, e := range d.entries {
		if e == nil {
			delete(c.entries, name)
		} else {
			c.entries[name] = e
		}
	}
	for name, g := range d.groups {
		if g.table.Config != nil {
			delete(c.neverServed, name)
		} else if c.groups[name] == nil {
			c.neverServed[name] = true
		}
		c.groups[name] = g
		tables = append(tables, g.table)
	}
	c.mu.Unlock()

	c.publish(tables)
	for name, g := range d.groups {
		if len(g.problems) > 0 {
			const message = "the table is not sent, since Envoy would refuse it"
			c.log.Error(message, "table", name, "finding", g.problems[0].String())
		}
	}
}

// scrubbed returns a copy of some findings without the credentials of the routes that they are
// about. Masking with those of a whole group would cost more than linting it.
func scrubbed(found []ir.Diagnostic, entries []*entry) []ir.Diagnostic {
	if len(found) == 0 {
		return nil
	}
	isNamed := map[string]bool{}
	for _, d := range found {
		isNamed[d.File] = true
		for _, related := range d.Related {
			isNamed[related.File] = true
		}
	}
	named := slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool { return !isNamed[e.doc.File.Name] })
	found = slices.Clone(found)
	findings.Scrub(found, secretsOf(named))
	return found
}

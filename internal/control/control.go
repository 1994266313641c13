// Package control has what the parts of the control plane share: the tables that are served,
// and the policy that decides which may be. Its packages catalog and folder are the two
// sources of tables.
package control

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/simulate"
)

// Source has the tables to serve. It is safe for concurrent use, and nothing that it returns
// may be changed.
type Source interface {
	// Run keeps the source up to date until ctx ends. It returns an error only if it cannot start.
	Run(ctx context.Context) error
	// Refresh catches up with what other replicas have written, if it can do so quickly.
	Refresh(ctx context.Context)
	Status() Status
	// Tables returns the tables, by name.
	Tables() []*Table
	// Table and Route return nil if there is none of that name.
	Table(name string) *Table
	Route(name string) *route.Route
	// Routes returns the attribute routes, in the order in which they are tried.
	Routes() []*route.Route
}

// Status is the state of a Source.
type Status struct {
	// Loaded is set once it has read its routes.
	Loaded bool
	// Ready is set once it has also published all its tables.
	Ready bool
	// StoreDown is set while the store cannot be read, or cannot be written.
	StoreDown bool
	Revision  int64
	// Problems are the findings that keep something from being served. They hold no credential.
	Problems []ir.Diagnostic
}

// Publish takes tables that are new or may have changed. A Source calls it once it has read its
// routes, even with none, and never from two goroutines at once.
type Publish func(tables []*Table)

// Table is one RDS resource. It does not change: an edit makes a new one.
type Table struct {
	Name string
	// Config is what Envoys get. It is nil if the table is withheld, since Envoy would refuse it.
	Config *routev3.RouteConfiguration
	// Compiled is the table as it was linted.
	Compiled *ir.Table
	// Waiting are the routes of its group that are half made, and so not in it.
	Waiting []*route.Route
	// Findings may hold credentials.
	Findings []ir.Diagnostic
	// Secrets are the credentials of its routes.
	Secrets *mask.Set

	routerOnce sync.Once
	router     *simulate.Router

	overviewOnce sync.Once
	overview     Overview
}

// EmptyTable returns a table without routes. Envoy keeps a table that is only taken away, so
// this is how one is deleted.
func EmptyTable(name string) *Table {
	config := &routev3.RouteConfiguration{Name: name}
	return &Table{Name: name, Config: config, Compiled: compile.FromMessage(config, compile.Options{})}
}

// Router returns the simulator of the table.
func (t *Table) Router() *simulate.Router {
	t.routerOnce.Do(func() { t.router = simulate.New(t.Compiled) })
	return t.router
}

// Sorted lists some tables by name.
func Sorted(tables map[string]*Table) []*Table {
	return slices.SortedFunc(maps.Values(tables), func(a, b *Table) int { return strings.Compare(a.Name, b.Name) })
}

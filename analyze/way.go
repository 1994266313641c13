package analyze

import (
	"fmt"
	"hash/maphash"
	"maps"
	"slices"
	"strings"
	"sync"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/dialect/modernize"
	"github.com/routec/routec/internal/envoy/fields"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/reindex"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/simulate"
)

// way is one table behind one connection manager, as one side of a comparison.
type way struct {
	// table may serve other ways too. Its Surroundings are those of them all.
	table   *router.Table
	around  ir.Surroundings
	manager *manager.Manager
	// clusters are those of the table's Envoy, even where table has been made to forget them.
	clusters *ir.Clusters

	settings func() fields.Settings
	// managerText holds all that the manager and its filters may read from a request's route.
	managerText       func() string
	runsUnseenCode    func() bool
	suppressesHeaders func() bool
	hasBuckets        func() bool
	clusterSet        func() string
	tableText         func() string
}

func newWay(table *router.Table, around ir.Surroundings) *way {
	w := &way{table: table, around: around, manager: manager.New(around), clusters: around.Clusters}
	w.settings = sync.OnceValue(w.manager.Settings)
	w.managerText = sync.OnceValue(func() string { return textOf(w.settings()) })
	w.runsUnseenCode = sync.OnceValue(w.manager.RunsUnseenCode)
	w.suppressesHeaders = sync.OnceValue(w.manager.SuppressesEnvoyHeaders)
	w.hasBuckets = sync.OnceValue(func() bool { return hasBuckets(table) })
	w.tableText = sync.OnceValue(func() string { return table.JSON(table.Config) })
	w.clusterSet = sync.OnceValue(func() string {
		names := slices.Sorted(maps.Keys(knownClusters(table)))
		return fmt.Sprint(" among ", maphash.String(clusterSeed, strings.Join(names, "\n")))
	})
	return w
}

var clusterSeed = maphash.MakeSeed()

func textOf(settings fields.Settings) string {
	var text strings.Builder
	for _, path := range slices.Sorted(maps.Keys(settings)) {
		text.WriteString(path + "=" + settings[path].Text + "\n")
	}
	return text.String()
}

// waysOf returns a way for each entrance to a table.
func waysOf(t *ir.Table) (ways []*way) {
	for _, variant := range reindex.Table(t).Variants() {
		table := router.New(new(*modernize.ForComparing(variant)))
		for _, own := range resource.ByEntrance(table.Table) {
			ways = append(ways, newWay(table, own.Surroundings))
		}
	}
	return ways
}

// without returns the way as it is if its manager, or its clusters, are not known.
func (w *way) without(dropsManager, dropsClusters bool) *way {
	own := *w.table.Table
	own.Surroundings = w.around
	if dropsManager {
		own.Surroundings.Manager = nil
	}
	if dropsClusters {
		own.Surroundings.Clusters = nil
	}
	if own.Surroundings.Manager == w.around.Manager && own.Surroundings.Clusters == w.around.Clusters {
		return w
	}
	less := newWay(router.New(&own), own.Surroundings)
	less.clusters = w.clusters
	return less
}

// forSimulator returns the table with only this way to it. Outcomes that are to be compared, and
// not shown, are unmasked.
func (w *way) forSimulator(unmasked bool) *ir.Table {
	own := *w.table.Table
	own.Surroundings = w.around
	table := *w.table
	table.Table = &own
	table.Unmasked = unmasked
	return table.Shared()
}

// front returns nil if nothing is sure of the requests that get to the table.
func (w *way) front() *front {
	if !w.manager.RoutesOnce() || redirectsInternally(w.table) {
		return nil
	}
	return &front{table: w.table, manager: w.manager}
}

func (w *way) filterNames() (names []string) {
	if w.around.Manager != nil {
		for _, f := range w.around.Manager.Filters {
			names = append(names, f.Name)
		}
	}
	return names
}

// managerReads reports whether the manager or a filter may read what one of some words stands for.
func (w *way) managerReads(words ...string) bool {
	return !w.manager.IsAssumed && (w.runsUnseenCode() || substring.ContainsAny(w.managerText(), words...))
}

// reads is managerReads for the table too.
func (w *way) reads(words ...string) bool {
	return w.managerReads(words...) || substring.ContainsAny(w.tableText(), words...)
}

// wayKey is equal for ways that treat every request alike, and have the same table.
type wayKey struct {
	config        *routev3.RouteConfiguration
	manager, rest string
	clusters      *ir.Clusters
}

type pairKey [2]wayKey

func (w *way) key() wayKey {
	var scope []string
	if e := w.manager.Entrance; e != nil {
		scope = e.Scope.Key()
	}
	rest := fmt.Sprintf("%q %q %v %s", w.filterNames(), scope, w.around.Runtime, w.around.EnvoyVersion)
	return wayKey{config: w.table.Config, manager: w.managerText(), rest: rest, clusters: w.clusters}
}

// wayPairs pairs the ways to two tables that share a listener and a filter chain. One that
// shares none may have become any of the other side's, so it is paired with each.
func wayPairs(before, after []*way) (pairs [][2]*way) {
	hasPartner := func(w *way, others []*way) bool { return slices.ContainsFunc(others, w.sharesChain) }
	for _, a := range before {
		isAlone := !hasPartner(a, after)
		for _, b := range after {
			if a.sharesChain(b) || isAlone || !hasPartner(b, before) {
				pairs = append(pairs, [2]*way{a, b})
			}
		}
	}
	return pairs
}

func (w *way) sharesChain(other *way) bool {
	isShared := func(name string) bool { return slices.Contains(other.around.Listeners, name) }
	return slices.ContainsFunc(w.around.Listeners, isShared) &&
		w.manager.Entrance.ChainPosition() == other.manager.Entrance.ChainPosition()
}

// compareApart compares two tables by themselves, whatever leads a request to them.
func (c *comparison) compareApart(pair [2]*way) {
	// What only one file says about its surroundings is no difference between the tables.
	lacksManager := pair[oldSide].manager.IsAssumed || pair[newSide].manager.IsAssumed
	lacksClusters := knownClusters(pair[oldSide].table) == nil || knownClusters(pair[newSide].table) == nil
	s := sender{}
	for side, w := range pair {
		s.ways[side] = w.without(lacksManager, lacksClusters)
		s.shown[side] = simulate.New(s.ways[side].forSimulator(false))
		s.plain[side] = simulate.New(s.ways[side].forSimulator(true))
	}
	if !lacksManager {
		c.Compared = append(c.Compared, partManagers, partFilters)
	}
	if !lacksClusters {
		c.Compared = append(c.Compared, partClusters)
	}
	c.compareWays(s)
}

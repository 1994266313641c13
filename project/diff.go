package project

import (
	"context"
	"maps"
	"path/filepath"
	"slices"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/gather"
	"github.com/routec/routec/ir"
)

// Diff compares two projects, which should be free of Errors. If both have their listeners, it
// compares all that those do, as analyze.DiffAll does. Other tables it pairs by file, name and
// listener, and compares one that has no partner with an empty table. The error is ctx's, or a
// *TableError if no two tables belong together.
func Diff(ctx context.Context, before, after *Project) (analyze.Difference, error) {
	oldTables := before.tablesBeside(after)
	newTables := after.tablesBeside(before)
	places := before.placesInFolder()
	maps.Copy(places, after.placesInFolder())
	var parts []analyze.Difference
	if coversListeners(oldTables) && coversListeners(newTables) {
		part, err := analyze.DiffAll(ctx, oldTables, newTables)
		if err != nil {
			return analyze.Difference{}, err
		}
		parts = append(parts, part)
		oldTables = slices.DeleteFunc(slices.Clone(oldTables), hasListener)
		newTables = slices.DeleteFunc(slices.Clone(newTables), hasListener)
	}
	pairs, haveMatch := pairTables(oldTables, newTables, places)
	if !haveMatch && parts == nil {
		longer := before.tables
		if len(after.tables) > len(longer) {
			longer = after.tables
		}
		const problem = "the tables of the two files cannot be paired"
		return analyze.Difference{}, &TableError{Problem: problem, Tables: longer}
	}
	for _, pair := range pairs {
		part, err := analyze.DiffContext(ctx, pair.before, pair.after)
		if err != nil {
			return analyze.Difference{}, err
		}
		parts = append(parts, part)
	}
	parts = append(parts, analyze.Difference{Undecided: tablelessChanges(before, after)})
	return analyze.Join(parts...), nil
}

// entrancesOf returns the ways to some tables that start at a listener.
func entrancesOf(tables ...*ir.Table) (entrances []*resource.Entrance) {
	for _, t := range tables {
		for _, variant := range t.Variants() {
			entrances = append(entrances, resource.EntrancesOf(variant.Surroundings)...)
		}
	}
	return slices.DeleteFunc(entrances, func(e *resource.Entrance) bool { return e.Manager.Listener == nil })
}

func hasListener(t *ir.Table) bool { return len(entrancesOf(t)) > 0 }

// coversListeners reports whether some tables have listeners, and are all that the Envoys of those serve.
func coversListeners(tables []*ir.Table) bool {
	isGiven := map[*resource.Entrance]bool{}
	servers := map[*resource.Server]bool{}
	for _, e := range entrancesOf(tables...) {
		isGiven[e] = true
		servers[e.Server] = true
	}
	for server := range servers {
		for _, e := range server.Entrances {
			if e.Manager.Listener != nil && !isGiven[e] {
				return false
			}
		}
	}
	return len(servers) > 0
}

// tablesBeside returns the tables to compare with another project's. If that one lacks
// the files around it, as an old version from git does, then what this one has learnt
// from its own is no difference between them.
func (p *Project) tablesBeside(other *Project) []*ir.Table {
	if !p.hasLinkedFiles() || other.hasLinkedFiles() || other.isComplete() {
		return p.tables
	}
	own := map[tableID]*ir.Table{}
	for _, f := range p.members {
		if p.isShown[f] && f.Opened != nil {
			for _, t := range f.Opened.Alone() {
				own[t.Config] = t
			}
		}
	}
	if alone := counterparts(p.tables, own); len(alone) > 0 {
		return alone
	}
	return p.tables
}

// isComplete reports whether the project has its listeners, and every file that it names.
func (p *Project) isComplete() bool {
	hasManager := func(t *ir.Table) bool { return t.Surroundings.Manager != nil }
	return slices.ContainsFunc(p.tables, hasManager) && !slices.ContainsFunc(p.members, (*gather.File).HasLooseEnds)
}

// placesInFolder returns the path of each table's file from the folder that was named.
func (p *Project) placesInFolder() map[tableID]string {
	places := map[tableID]string{}
	if len(p.folders) == 0 {
		return places
	}
	for i, file := range p.files {
		// Without a path, a table is paired by its name and its listeners.
		path, _ := filepath.Rel(p.folders[0], p.members[i].Path)
		for _, t := range file.Tables {
			places[t.Config] = path
		}
	}
	return places
}

package folder

import (
	"maps"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/ir"
)

// state is what is being served. It does not change.
type state struct {
	control.Status
	tables map[string]*control.Table
	routes []*route.Route
	// hadRoutes names the files that the tables have come from.
	hadRoutes map[string]bool
}

// with returns the state after some units have been read.
//
// While a file has a problem, nobody knows what it holds: routes of some group, or a table that
// has moved there from another file. So attribute routes then stay as they are, and no table is
// emptied. Only the tables of sound files that stand alone go ahead.
func (s *state) with(units []*unit, policy control.Policy) *state {
	refuseSharedNames(units)
	next := &state{tables: map[string]*control.Table{}, hadRoutes: map[string]bool{}}
	next.Loaded = true
	for _, u := range units {
		next.Problems = append(next.Problems, u.problems...)
	}
	next.Problems = ir.Sort(next.Problems)
	isSound := len(next.Problems) == 0
	next.Ready = s.Ready || isSound

	if isSound {
		for name := range s.tables {
			next.tables[name] = control.EmptyTable(name)
		}
		for _, declared := range policy.Groups {
			next.tables[declared.Name] = control.EmptyTable(declared.Name)
		}
	} else {
		maps.Copy(next.tables, s.tables)
		maps.Copy(next.hadRoutes, s.hadRoutes)
		next.routes = s.routes
	}
	for _, u := range units {
		if isSound || len(u.problems) == 0 && !u.hasAttributeRoutes {
			next.add(u)
		}
	}
	return next
}

func (s *state) add(u *unit) {
	for _, t := range u.tables {
		s.tables[t.Name] = t
	}
	for _, name := range u.files {
		s.hadRoutes[name] = !u.isUnrelated
	}
	if u.hasAttributeRoutes {
		s.routes = u.routes
	}
}

// refuseSharedNames gives a problem to each unit with a table whose name another table has too.
func refuseSharedNames(units []*unit) {
	type owner struct {
		unit *unit
		at   ir.Location
	}
	owners := map[string]owner{}
	for _, u := range units {
		for _, t := range u.tables {
			at := t.Compiled.Origins.Locate(t.Compiled.Config, "name")
			first, isTaken := owners[t.Name]
			if !isTaken {
				owners[t.Name] = owner{u, at}
				continue
			}
			problem := ir.Diagnostic{
				Location: at,
				Severity: ir.Error,
				Rule:     ruleid.DuplicateName,
				Message:  "two tables are named " + phrase.Quote(t.Name),
				Help:     "Envoy asks for a table by its name; rename one",
				Related:  []ir.Related{{Location: first.at, Message: "the first is here"}},
			}
			u.problems = append(u.problems, problem)
			first.unit.problems = append(first.unit.problems, problem)
		}
	}
}

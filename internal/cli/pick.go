package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/ir"
)

// tableSelectors are the meanings of --table, in the order in which they are tried.
var tableSelectors = []func(t *ir.Table, position int, wanted string) bool{
	func(t *ir.Table, _ int, name string) bool {
		return t.Config.GetName() == name
	},
	func(t *ir.Table, _ int, listener string) bool {
		return slices.Contains(t.Surroundings.Listeners, listener)
	},
	func(_ *ir.Table, position int, number string) bool {
		return strconv.Itoa(position) == strings.TrimPrefix(number, "#")
	},
	func(t *ir.Table, _ int, port string) bool {
		return t.Surroundings.Manager != nil && fmt.Sprint(t.Surroundings.Manager.Port) == port
	},
}

// pick returns the tables that a value of --table selects, or all for "".
func pick(tables []*ir.Table, wanted string) []*ir.Table {
	if wanted == "" {
		return tables
	}
	for _, selects := range tableSelectors {
		var picked []*ir.Table
		for i, t := range tables {
			if selects(t, i+1, wanted) {
				picked = append(picked, t)
			}
		}
		if len(picked) > 0 {
			return picked
		}
	}
	return nil
}

// askForTable lists the tables and asks for --table.
func (a *app) askForTable(tables []*ir.Table, problem string) error {
	a.errs.Wrapped(report.Safe("routec: "+problem+"; select one with --table, by name, listener or position:"), 2)
	for i, t := range tables {
		line := fmt.Sprintf("  #%d %s", i+1, cmp.Or(t.Config.GetName(), "(no name)"))
		if listeners := t.Surroundings.Listeners; len(listeners) > 0 {
			line += ", listener " + phrase.And(listeners)
		}
		a.errs.Line("%s, at %s", line, t.Origins.Locate(t.Config, ""))
	}
	return Unusable
}

// noSuchTable is askForTable for a --table that selects none.
func (a *app) noSuchTable(tables []*ir.Table, name string) error {
	return a.askForTable(tables, fmt.Sprintf("there is no table %q", name))
}

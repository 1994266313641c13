package project

import (
	"slices"
	"strconv"
	"strings"

	"github.com/routec/routec/internal/dialect/link"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/ir"
)

// Select returns the project with only the tables that have some name, listener, position
// from 1, or port. These are tried in that order, and "#2" is always a position. A listener
// or a port also leaves out the table's other listeners. "" selects all. The error is a
// *TableError.
func (p *Project) Select(wanted string) (*Project, error) {
	selected := *p
	selected.tables = pick(p.tables, wanted)
	if len(selected.tables) == 0 && len(p.tables) > 0 {
		return nil, noSuchTable(wanted, p.tables)
	}
	return &selected, nil
}

// selectors test one variant of the table at a position.
var selectors = []func(t *ir.Table, position int, wanted string) bool{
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
		return hasPort(t.Surroundings.Manager, port)
	},
}

func hasPort(manager *ir.Manager, text string) bool {
	port, err := strconv.ParseUint(text, 10, 16)
	if err != nil || manager == nil {
		return false
	}
	return manager.Port == uint32(port) || slices.Contains(manager.OtherPorts, uint32(port))
}

// pick returns the tables that Select selects.
func pick(tables []*ir.Table, wanted string) []*ir.Table {
	if wanted == "" {
		return tables
	}
	for _, selects := range selectors {
		var picked []*ir.Table
		for i, t := range tables {
			variants := slices.DeleteFunc(resource.ByEntrance(t), func(variant *ir.Table) bool {
				return !selects(variant, i+1, wanted)
			})
			if len(variants) > 0 {
				picked = append(picked, withVariants(t, variants))
			}
		}
		if len(picked) > 0 {
			return picked
		}
	}
	return nil
}

// withVariants returns a table with only some of its variants.
func withVariants(t *ir.Table, variants []*ir.Table) *ir.Table {
	if len(variants) == len(resource.ByEntrance(t)) {
		return t
	}
	var kept []ir.Surroundings
	for _, variant := range variants {
		kept = append(kept, variant.Surroundings)
	}
	narrowed := *t
	narrowed.Surroundings = link.Combine(kept)
	return &narrowed
}

package load

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	v1 "github.com/routec/routec/v1"
	v2 "github.com/routec/routec/v2"
	v3 "github.com/routec/routec/v3"
)

// FrontEnds gives the reader of each of Envoy's own dialects.
var FrontEnds = map[ir.Dialect]input.FrontEnd{ir.V1: v1.Read, ir.V2: v2.Read, ir.V3: v3.Read}

func isAttr(found *container.Table, options input.Options) bool {
	return cmp.Or(options.From, found.Dialect) == ir.Attr
}

// placed is a table that is still to be read, in its surroundings.
type placed struct {
	*container.Table
	around ir.Surroundings
}

func readAs(dialect ir.Dialect, found placed) *ir.Table {
	doc := found.Doc
	// That an old Envoy has loaded a table does not show that it has a v3 form.
	if dialect.Legacy() {
		doc.Reader = source.Envoy
	}
	return FrontEnds[dialect](doc, found.around)
}

// readTable reads one table in the dialect that the options name, or else in its own.
// Attribute routes are not read here, but all together.
func readTable(found placed, options input.Options) *ir.Table {
	if options.From == "" {
		return detect(found)
	}
	if options.KeepV3 && found.Dialect == ir.V3 {
		if t := readAs(ir.V3, found); !slices.ContainsFunc(lint.Errors(t), ir.Diagnostic.Blocks) {
			return t
		}
	}
	return readAs(options.From, found)
}

func detect(found placed) *ir.Table {
	switch {
	case found.Dialect == ir.V3:
		return readAs(ir.V3, found)
	case container.IsV1(found.Root):
		return readLegacy(ir.V1, found, found.Root)
	case found.Dialect != "":
		return readLegacy(found.Dialect, found, found.Root)
	}
	t := readAs(ir.V3, found)
	if !mayBeV2(t) {
		return t
	}
	if sign := container.OnlyV2(found.Root); sign != nil {
		return readLegacy(ir.V2, found, sign)
	}
	return t
}

// readLegacy reads a table in a dialect that nobody named, and warns of that at the node
// that shows the dialect.
func readLegacy(dialect ir.Dialect, found placed, sign *source.Node) *ir.Table {
	because := ""
	if sign == found.Root {
		sign = cmp.Or(found.Root.Get("virtual_hosts"), sign)
	} else {
		// Only a retry plugin is a sign by what it lacks, and it is an item without a key.
		because = ", as " + cmp.Or(sign.Key, "this retry plugin without typed_config") + " shows"
	}
	message := fmt.Sprintf("this is a %s table%s, and today's Envoy will not load it", dialect, because)
	help := fmt.Sprintf("routec convert %s-to-v3 converts it, and routec migrate a whole file; "+
		"to stay on %[1]s, pass --from %[1]s", dialect)
	warning := found.File.Finding(sign.Head(), ir.Warning, ruleid.LegacyDialect, message, help)
	t := readAs(dialect, found)
	t.Diagnostics = append(t.Diagnostics, warning)
	return t
}

// mayBeV2 spares a sound v3 table the search for signs of v2.
func mayBeV2(t *ir.Table) bool {
	index := origin.Of(t)
	for config := range index.Anys {
		if types.IsV2(index.TypeName(config)) {
			return true
		}
	}
	needsTypes := release.NoLookupByName.IsOnIn(&t.Surroundings)
	isUntypedPlugin := func(r *origin.Record) bool {
		return needsTypes && r.Field == "retry_host_predicate" && r.Node.Get("typed_config") == nil
	}
	return slices.ContainsFunc(t.Diagnostics, ir.Diagnostic.Blocks) ||
		slices.ContainsFunc(index.Records, isUntypedPlugin)
}

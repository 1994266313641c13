package compile

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	v1 "github.com/routec/routec/v1"
	v2 "github.com/routec/routec/v2"
	v3 "github.com/routec/routec/v3"
)

var frontEnds = map[ir.Dialect]func(source.Doc, ir.Surroundings) *ir.Table{ir.V1: v1.Read, ir.V2: v2.Read, ir.V3: v3.Read}

// lower reads one table in its dialect. It returns nil for attribute routes,
// which are read together.
func lower(found *container.Table, options Options) (t *ir.Table) {
	read := func(dialect ir.Dialect) *ir.Table { return frontEnds[dialect](found.Doc, found.Surroundings) }
	switch {
	case options.From == ir.Attr || options.From == "" && found.Dialect == ir.Attr:
		return nil
	case options.From == "":
		t = detect(found, read)
	case options.KeepV3 && found.Dialect == ir.V3:
		if t = read(ir.V3); !blocked(lint.Errors(t)) {
			break
		}
		fallthrough
	default:
		t = read(options.From)
	}
	if found.Text == nil {
		// The tool that reads this file expands merge keys before Envoy gets the table.
		t.Diagnostics = slices.DeleteFunc(t.Diagnostics, func(d ir.Diagnostic) bool { return d.Rule == ruleid.MergeKey && d.Repaired })
	}
	t.Diagnostics = append(t.Diagnostics, formFindings(found, t.Dialect)...)
	return t
}

func detect(found *container.Table, read func(ir.Dialect) *ir.Table) *ir.Table {
	dialect, sign := found.Dialect, found.Root
	switch {
	case dialect == ir.V3:
		return read(ir.V3)
	case container.IsV1(found.Root):
		dialect = ir.V1
	case dialect == "":
		t := read(ir.V3)
		if !mayBeV2(t) {
			return t
		}
		if sign = container.OnlyV2(found.Root); sign == nil {
			return t
		}
		dialect = ir.V2
	}
	t, because := read(dialect), ""
	if sign != found.Root {
		// Only a retry plugin is a sign by what it lacks, and it is an item without a key.
		because = ", as " + cmp.Or(sign.Key, "this retry plugin without typed_config") + " shows"
	} else if hosts := found.Root.Get("virtual_hosts"); hosts != nil {
		sign = hosts
	}
	t.Diagnostics = append(t.Diagnostics, found.File.Finding(sign.Head(), ir.Warning, ruleid.LegacyDialect,
		fmt.Sprintf("this is a %s table%s, and today's Envoy will not load it", dialect, because),
		fmt.Sprintf("routec convert %s-to-v3 converts it; to stay on %[1]s, pass --from %[1]s", dialect)))
	return t
}

// mayBeV2 spares a sound v3 table the search for signs of v2.
func mayBeV2(t *ir.Table) bool {
	for config := range origin.Of(t).Anys {
		if types.IsV2(origin.Of(t).TypeName(config)) {
			return true
		}
	}
	return blocked(t.Diagnostics) || slices.ContainsFunc(origin.Of(t).Records, func(r *origin.Record) bool {
		return r.Field == "retry_host_predicate" && r.Node.Get("typed_config") == nil
	})
}

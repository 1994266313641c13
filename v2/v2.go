// Package v2 is the front end for Envoy's v2 API, both as it was in mid-2018 and
// as it was frozen in 2020. Programs reach it through package compile.
package v2

import (
	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Read lowers one table to the IR.
func Read(doc source.Doc, around ir.Surroundings) *ir.Table {
	old := types.V2Table().New().Interface()
	index, findings := decode.Message(doc, old, nil)
	for i := range findings {
		// The subjects are v2 messages, which the IR does not keep.
		findings[i].Subject = nil
	}
	t := &ir.Table{Dialect: ir.V2, Surroundings: around, Diagnostics: findings}
	// An empty prefix_rewrite is a mistake that only the text shows.
	tree := encode.Encoder{Index: index, Keep: "prefix_rewrite"}.Tree(old)
	upgrade.FromV2(t, doc.At(&tree), era(index).Of(t, doc))
	return t
}

// Package v2 is the front end for Envoy's v2 API, both as it was in mid-2018 and
// as it was frozen in 2020.
package v2

import (
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Parse reads the route tables in a file's content as v2, into their v3 form. The name's
// extension says which of Envoy's readers applies. Mistakes inside a table are among its
// Diagnostics. Package compile has more options, and can detect the dialect.
func Parse(name string, data []byte) (*ir.File, error) {
	return input.Load(name, data, ir.V2, Read)
}

// Read turns one parsed table into the IR. Programs outside this module call [Parse].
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
	upgrade.FromV2(t, doc.At(&tree), upgrade.Date(index).Of(t, doc))
	return t
}

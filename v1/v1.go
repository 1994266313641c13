// Package v1 is the front end for Envoy's first API.
//
// Like the Envoy of 2018, it checks a table against a JSON Schema and then
// recasts it in the shape of v2, whose behaviour it shared.
package v1

import (
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/dialect/recast"
	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Parse reads the route tables in a file's content as v1, into their v3 form. The name's
// extension says which of Envoy's readers applies. Mistakes inside a table are among its
// Diagnostics. Package compile has more options, and can detect the dialect.
func Parse(name string, data []byte) (*ir.File, error) {
	return input.Load(name, data, ir.V1, Read)
}

// Read turns one parsed table into the IR. Programs outside this module call [Parse].
func Read(doc source.Doc, around ir.Surroundings) *ir.Table {
	t := &ir.Table{Dialect: ir.V1, Surroundings: around}
	tree := recast.Table(t, doc)
	upgrade.FromV2(t, doc.At(&tree), recast.Era.Of(t, doc))
	return t
}

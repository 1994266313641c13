// Package reindex gives an index to a table that a program has built, or has changed
// since it was read. Rules find messages through the index, and the decoder checks
// constraints, so such a table must be decoded again.
package reindex

import (
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Table returns a table whose index lists all that t's Config holds. That is t itself,
// unless it was built or changed by a program. What was written in a file keeps its
// position, and the rest has a Path.
func Table(t *ir.Table) *ir.Table {
	old := origin.Of(t)
	if old != nil && !origin.IsEdited(t) {
		return t
	}
	file := &source.File{Literal: true}
	if old != nil {
		file = old.Records[0].File.WithoutFixes()
	}
	tree := encode.Encoder{Index: old, Edited: true}.Tree(t.Config)
	own := *t
	own.Config = &routev3.RouteConfiguration{}
	index, found := decode.Message(source.Doc{File: file, Root: &tree}, own.Config, nil)
	own.Origins = index
	own.Diagnostics = slices.Concat(t.Diagnostics, unreported(found, t.Diagnostics))
	return &own
}

// unreported drops the findings about places that have one from the first reading.
func unreported(found, earlier []ir.Diagnostic) []ir.Diagnostic {
	reported := map[ir.Location]bool{}
	for _, d := range earlier {
		reported[d.Location] = true
	}
	return slices.DeleteFunc(found, func(d ir.Diagnostic) bool { return reported[d.Location] })
}

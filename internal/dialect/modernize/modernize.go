// Package modernize moves the deprecated fields of a v3 route table to their
// successors, wherever behaviour stays the same.
package modernize

import (
	"slices"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Table returns a modern copy of t, or t itself if it has nothing to move. t must be
// free of errors.
func Table(t *ir.Table) *ir.Table { return table(t, false) }

// ForComparing is Table, but also writes the fields that t's release lacks. Tables that are alike then
// stay so, whatever their releases.
func ForComparing(t *ir.Table) *ir.Table { return table(t, true) }

func table(t *ir.Table, writesAnyField bool) *ir.Table {
	index := origin.Of(t)
	if index == nil || len(index.Deprecated) == 0 && !hasOldFormats(index) {
		return t
	}
	modern := *t
	modern.Diagnostics = slices.Clone(t.Diagnostics)
	modern.Changes = slices.Clone(t.Changes)
	tree := encode.Encoder{Index: index}.Tree(t.Config)
	r := rewrite.New(&modern, source.Doc{File: index.Records[0].File, Root: &tree})
	r.WritesAnyField = writesAnyField
	Decode(r)
	return &modern
}

func hasOldFormats(index *origin.Index) bool {
	for header := range origin.Each[*corev3.HeaderValue](index) {
		if modern, _ := format.Modernize(header.GetValue()); modern != header.GetValue() {
			return true
		}
	}
	return false
}

// Decode modernizes a rewriter's tree and decodes it into the rewriter's table. The tree
// was sound in its own dialect, so whatever v3 refuses now has no v3 form.
func Decode(r *rewrite.Rewriter) {
	t := r.Table
	t.Config = &routev3.RouteConfiguration{}
	r.Walk(r.Root, t.Config.ProtoReflect().Descriptor(), modernizer{r}.steps())
	index, refused := decode.Message(source.Doc{File: r.File, Root: r.Root}, t.Config, nil)
	t.Origins = index
	reported := map[ir.Location]bool{}
	for _, d := range t.Diagnostics {
		reported[d.Location] = true
	}
	for _, d := range refused {
		if !reported[d.Location] && d.Severity == ir.Error {
			t.Diagnostics = append(t.Diagnostics, findings.AsNoV3Form(d))
		}
	}
}

package tree

import (
	"cmp"
	"maps"
	"slices"

	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/modernize"
	"github.com/routec/routec/internal/dialect/recast"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/load"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	v3 "github.com/routec/routec/v3"
)

// A table goes through the same steps as in routec convert, but in the user's own tree. Its front end reads
// it too, apart from that. That gives the errors, and the routing to compare the result with.

const perFilter = "typed_per_filter_config"

func (w *walker) table(n *source.Node) {
	url := n.Take("@type")
	dialect := tableDialect(n, w.dialect)
	front := cmp.Or(w.filters, w.envoy.fetchers)
	around := w.surroundings(front)
	if front != nil {
		followRenames(n, front.renames)
	}
	written := n.Clone()
	before := load.FrontEnds[dialect](w.At(&written), around)
	r := rewrite.New(&ir.Table{Dialect: dialect, Surroundings: around}, w.At(n))
	if dialect.Legacy() {
		w.upgradeTable(r, before)
	} else {
		w.spelling.normalizeAll(n, before.Config.ProtoReflect().Descriptor())
		r.Walk(n, before.Config.ProtoReflect().Descriptor(), modernize.Steps(r))
	}
	w.Table.Changes = append(w.Table.Changes, r.Table.Changes...)
	result := n.Clone()
	w.spelling.restore(&result)
	if front == nil {
		w.warnOfFilterNames(&written, &result)
	}
	if !result.Equal(&written) || dialect.Legacy() {
		w.config.Tables = append(w.config.Tables, TablePair{Before: before, After: v3.Read(w.At(&result), around)})
	}
	if url != nil {
		n.Children = slices.Insert(n.Children, 0, *url)
	}
}

// surroundings returns what a table is judged in. front is nil if its filters are not known.
func (w *walker) surroundings(front *filters) ir.Surroundings {
	around := w.Table.Surroundings
	around.Runtime = maps.Clone(w.envoy.runtime)
	maps.Copy(around.Runtime, w.config.Options.Runtime)
	if front != nil {
		around.Manager = &ir.Manager{Filters: front.list}
	}
	return around
}

// eachFilterConfig calls visit for each per-route config of a table.
func eachFilterConfig(table *source.Node, visit func(*source.Node)) {
	table.Walk(func(n *source.Node) bool {
		isHolder := source.SameField(n.Key, perFilter) || source.SameField(n.Key, "per_filter_config")
		if isHolder {
			for i := range n.Children {
				visit(&n.Children[i])
			}
		}
		return !isHolder
	})
}

// followRenames puts per-route configs under the new names of their filters.
func followRenames(table *source.Node, renames map[string]string) {
	eachFilterConfig(table, func(config *source.Node) { config.Key = cmp.Or(renames[config.Key], config.Key) })
}

// warnOfFilterNames is for a table whose listener is not known, and that has configs under new names.
func (w *walker) warnOfFilterNames(before, after *source.Node) {
	isOld := map[string]bool{}
	eachFilterConfig(before, func(config *source.Node) { isOld[config.Key] = true })
	eachFilterConfig(after, func(config *source.Node) {
		if !isOld[config.Key] {
			w.warn(config, "the listener's filter must be named "+config.Key+", or this config does nothing",
				"name the listener's file to routec migrate together with this one")
		}
	})
}

// upgradeTable rewrites the tree of a v1 or v2 table. before is what its front end has made of it.
func (w *walker) upgradeTable(r *rewrite.Rewriter, before *ir.Table) {
	lost := w.judge(before)
	n := r.Root
	era := recast.Era
	if r.Table.Dialect == ir.V1 {
		*n = new(recast.Table(&ir.Table{}, r.Doc)).As(n.Key)
	} else {
		index, _ := decode.Message(r.Doc, types.V2Table().New().Interface(), nil) // judge has its findings.
		era = upgrade.Date(index)
	}
	w.spelling.normalizeAll(n, types.V2Table().Descriptor())
	w.filterConfigs(n)
	upgrade.FromV2(r.Table, r.Doc, era.Of(r.Table, r.Doc))
	leaveOut(n, lost)
}

// judge reports the errors of an old table. It returns where the parts are that lossy output leaves out.
func (w *walker) judge(t *ir.Table) map[source.Span]bool {
	lost := map[source.Span]bool{}
	for _, d := range lint.Errors(t) {
		if d.Rule == ruleid.NoV3Form {
			unit, noun := upgrade.UnitOf(origin.Of(t).Record(d.Subject))
			upgrade.Settle(&d, noun, w.IsLossy)
			if unit != nil {
				lost[unit.Node.Span] = true
			}
		} else if !d.Blocks() {
			continue
		}
		w.Table.Diagnostics = append(w.Table.Diagnostics, d)
	}
	return lost
}

func leaveOut(table *source.Node, lost map[source.Span]bool) {
	table.Walk(func(n *source.Node) bool {
		n.Children = slices.DeleteFunc(n.Children, func(child source.Node) bool {
			// A list that is written as its only item is in the same place as that.
			return lost[child.Span] && child.Kind != source.List
		})
		return len(lost) > 0
	})
}

// filterConfigs gives the per-route configs of a v2 table their v3 names and types. Package upgrade would do
// that too, but by way of messages, which forget how they were written.
func (w *walker) filterConfigs(table *source.Node) {
	outer := w.dialect
	defer func() { w.dialect = outer }()
	w.dialect = ir.V2
	table.Walk(func(n *source.Node) bool {
		if untyped := n.Member("per_filter_config"); untyped != nil && n.Member(perFilter) == nil {
			addFilterTypes(untyped)
		}
		if n.Key != perFilter {
			return n.Key != "per_filter_config" && n.Key != "metadata"
		}
		for i := range n.Children {
			n.Children[i].Key = extension.CurrentName(n.Children[i].Key)
		}
		w.each(n, (*anypb.Any)(nil).ProtoReflect().Descriptor())
		return false
	})
}

// addFilterTypes turns a per_filter_config into a typed one, if the type of each config in it is known.
func addFilterTypes(untyped *source.Node) {
	typed := untyped.NewMap(perFilter)
	for _, config := range untyped.Members() {
		filter, _ := extension.Named(config.Key)
		if filter.V3 == "" {
			return
		}
		withType := config.NewAny(config.Key, filter.V3, config.Members()...)
		withType.Children[0].Flags |= source.Implied
		typed.Children = append(typed.Children, withType)
	}
	*untyped = typed
}

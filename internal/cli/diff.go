package cli

import (
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"github.com/spf13/cobra"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/ir"
)

func (a *app) diffCommand() *cobra.Command {
	var f readFlags
	format := "text"
	cmd := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "Say which requests a change moves",
		Long: `Diff proves two route tables equivalent, or gives a request for each pair of an
old and a new outcome, or says what it could not decide. The two may be in
different dialects and containers. It exits 0 only when they are equivalent.`,
		Example: `  routec diff <(git show main:routes.yaml) routes.yaml
  routec diff old-v1.json new-v3.yaml`,
		Args: arguments(2, 2, "an old and a new file"),
		RunE: func(_ *cobra.Command, paths []string) error { return a.diff(&f, paths, format) },
	}
	f.register(cmd)
	choiceFlag(cmd, &format, "format", "output `format`", "text", "json")
	return cmd
}

func (a *app) diff(f *readFlags, paths []string, format string) error {
	var sides [2][]*ir.Table
	for i, path := range paths {
		all := *f
		all.table = ""
		l, err := a.load(&all, path)
		if err != nil {
			return err
		}
		// A side with one table needs no picking, whatever it is called.
		if sides[i] = pick(l.tables, f.table); len(l.tables) == 1 {
			sides[i] = l.tables
		} else if len(sides[i]) == 0 && len(l.tables) > 0 {
			return a.noSuchTable(l.tables, f.table)
		}
		if err := a.refuseBroken(l, sides[i]...); err != nil {
			return err
		}
	}
	pairs := pairTables(sides[0], sides[1])
	if pairs == nil {
		return a.whichTable(slices.MaxFunc(sides[:], func(a, b []*ir.Table) int { return len(a) - len(b) }), "the tables of the two files cannot be paired")
	}
	a.progress.doing("comparing")
	all := analyze.Difference{Changes: []analyze.Change{}, Undecided: []string{}}
	for _, pair := range pairs {
		d := analyze.Diff(pair[0], pair[1])
		all.Changes, all.Undecided = append(all.Changes, d.Changes...), append(all.Undecided, d.Undecided...)
	}
	if len(all.Changes) > 0 || len(all.Undecided) == 0 {
		all.Equivalent = new(len(all.Changes) == 0)
	}
	if format == "text" {
		a.out.Difference(all, mostFindings, len(pairs) > 1)
	} else if err := report.WriteJSON(a.out, all); err != nil {
		return &fileError{"write", "the output", err}
	}
	if all.Equivalent == nil || !*all.Equivalent {
		return No
	}
	return nil
}

// pairTables pairs tables by name, then by listener, and then those that are left
// in order if each side has as many. A table without a partner is compared with
// an empty one. It returns nil if no two tables belong together.
func pairTables(before, after []*ir.Table) (pairs [][2]*ir.Table) {
	before, after = slices.Clone(before), slices.Clone(after)
	for _, belong := range []func(a, b *ir.Table) bool{
		func(a, b *ir.Table) bool {
			return a.Config.GetName() == b.Config.GetName() && slices.Equal(a.Surroundings.Listeners, b.Surroundings.Listeners)
		},
		func(a, b *ir.Table) bool { return a.Config.GetName() != "" && a.Config.GetName() == b.Config.GetName() },
		func(a, b *ir.Table) bool {
			return slices.ContainsFunc(a.Surroundings.Listeners, func(name string) bool { return slices.Contains(b.Surroundings.Listeners, name) })
		},
	} {
		before = slices.DeleteFunc(before, func(a *ir.Table) bool {
			i := slices.IndexFunc(after, func(b *ir.Table) bool { return belong(a, b) })
			if i >= 0 {
				pairs = append(pairs, [2]*ir.Table{a, after[i]})
				after = slices.Delete(after, i, i+1)
			}
			return i >= 0
		})
	}
	if len(pairs) == 0 && len(before) != len(after) {
		return nil
	}
	empty := compile.FromMessage(&routev3.RouteConfiguration{}, compile.Options{})
	if len(before) != len(after) {
		before, after = append(before, slices.Repeat([]*ir.Table{empty}, len(after))...), append(slices.Repeat([]*ir.Table{empty}, len(before)), after...)
	}
	for i := range before {
		pairs = append(pairs, [2]*ir.Table{before[i], after[i]})
	}
	return pairs
}

package cli

import (
	"github.com/spf13/cobra"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/ir"
)

func (a *app) diffCommand() *cobra.Command {
	var f readFlags
	format := "text"
	cmd := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "Show which requests a change affects",
		Long: `Diff compares the behaviour of two route tables. It proves them equivalent, or
shows an example request for each change, or says what it could not decide.
The files may be of different kinds and dialects. It exits 0 only when the
tables are equivalent.`,
		Example: `  routec diff <(git show main:routes.yaml) routes.yaml
  routec diff old-v1.json new-v3.yaml`,
		Args: arguments(2, 2, "an old and a new file"),
		RunE: func(_ *cobra.Command, paths []string) error { return a.diff(&f, paths[0], paths[1], format) },
	}
	f.register(cmd)
	choiceFlag(cmd, &format, "format", "output `format`", "text", "json")
	return cmd
}

func (a *app) diff(f *readFlags, oldPath, newPath, format string) error {
	before, err := a.loadSide(f, oldPath)
	if err != nil {
		return err
	}
	after, err := a.loadSide(f, newPath)
	if err != nil {
		return err
	}
	pairs := pairTables(before, after)
	if pairs == nil {
		longer := before
		if len(after) > len(before) {
			longer = after
		}
		return a.askForTable(longer, "the tables of the two files cannot be paired")
	}
	a.progress.doing("comparing")
	difference := comparePairs(pairs)
	if format == "text" {
		a.out.Difference(difference, defaultMaxFindings, len(pairs) > 1)
	} else if err := printJSON(a, difference); err != nil {
		return err
	}
	if difference.Equivalent == nil || !*difference.Equivalent {
		return No
	}
	return nil
}

// loadSide returns the tables of one file that are to be compared.
func (a *app) loadSide(f *readFlags, path string) ([]*ir.Table, error) {
	allTables := *f
	allTables.table = ""
	l, err := a.load(&allTables, path)
	if err != nil {
		return nil, err
	}
	tables := l.tables
	// --table does not apply to a file with one table, whatever that is called.
	if len(l.tables) > 1 {
		tables = pick(l.tables, f.table)
		if len(tables) == 0 {
			return nil, a.noSuchTable(l.tables, f.table)
		}
	}
	return tables, a.refuseBroken(l, tables...)
}

func comparePairs(pairs []tablePair) analyze.Difference {
	// The lists are not nil, so that JSON has [] and not null.
	all := analyze.Difference{Changes: []analyze.Change{}, Undecided: []string{}}
	for _, pair := range pairs {
		d := analyze.Diff(pair.before, pair.after)
		all.Changes = append(all.Changes, d.Changes...)
		all.Undecided = append(all.Undecided, d.Undecided...)
	}
	switch {
	case len(all.Changes) > 0:
		all.Equivalent = new(false)
	case len(all.Undecided) == 0:
		all.Equivalent = new(true)
	}
	return all
}

package cli

import (
	"github.com/spf13/cobra"

	"github.com/routec/routec/project"
)

func (a *app) diffCommand() *cobra.Command {
	var f readFlags
	format := "text"
	cmd := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "Show which requests a change affects",
		Long: `Diff compares the behaviour of two configs. It proves them equivalent, or shows
an example request for each change, or says what it could not decide. Each side
is a file of any kind and dialect, or a folder. If both have listeners, it
compares those too, with their connection managers and filters. It exits 0 only
when the two are equivalent.`,
		Example: `  routec diff <(git show main:routes.yaml) routes.yaml
  routec diff old-v1.json new-v3.yaml
  routec diff staging/ production/`,
		Args: arguments(2, 2, "an old and a new file or folder"),
		RunE: func(_ *cobra.Command, paths []string) error { return a.diff(&f, paths[0], paths[1], format) },
	}
	f.register(cmd)
	f.registerAlone(cmd)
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
	a.progress.doing("comparing")
	difference, err := project.Diff(a.ctx, before, after)
	if err != nil {
		return err
	}
	if format == "text" {
		a.out.Difference(difference, defaultMaxFindings, max(len(before.Tables()), len(after.Tables())) > 1)
	} else if err := printJSON(a, difference); err != nil {
		return err
	}
	if difference.Equivalent == nil || !*difference.Equivalent {
		return No
	}
	return nil
}

// loadSide returns the project of one file or folder, with the tables that are to be compared.
func (a *app) loadSide(f *readFlags, path string) (*project.Project, error) {
	inputs, err := a.readInputs([]string{path})
	if err != nil {
		return nil, err
	}
	all, err := a.load(f, inputs)
	if err != nil {
		return nil, err
	}
	p, err := all.Select(f.table)
	switch {
	// --table does not apply to a side with one table, whatever that is called.
	case err != nil && len(all.Tables()) == 1:
		p = all
	case err != nil:
		return nil, err
	}
	return p, a.refuseBroken(p, p.Tables()...)
}

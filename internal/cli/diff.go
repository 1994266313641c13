package cli

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/project"
)

type diffFlags struct {
	readFlags
	format    string
	toVersion knownRelease
}

func (a *app) diffCommand() *cobra.Command {
	f := diffFlags{format: "text"}
	cmd := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "Show which requests a change, or a new release of Envoy, affects",
		Long: `Diff compares the behaviour of two configs. It proves them equivalent, or shows
an example request for each change, or says what it could not decide. Each side
is a file of any kind and dialect, or a folder. If both have listeners, it
compares those too, with their connection managers and filters. It exits 0 only
when the two are equivalent.

With --to-envoy-version, the new side runs on that release, and one input may
stand for both sides. It then also lists what would no longer load.`,
		Example: `  routec diff <(git show main:routes.yaml) routes.yaml
  routec diff old-v1.json new-v3.yaml
  routec diff staging/ production/
  routec diff --envoy-version 1.38.3 --to-envoy-version 1.40 envoy.yaml`,
		Args: func(cmd *cobra.Command, paths []string) error {
			if f.toVersion != "" {
				return arguments(1, 2, "a file or folder, or an old and a new one")(cmd, paths)
			}
			return arguments(2, 2, "an old and a new file or folder")(cmd, paths)
		},
		RunE: func(_ *cobra.Command, paths []string) error { return a.diff(&f, paths) },
	}
	f.register(cmd)
	f.registerAlone(cmd)
	cmd.Flags().Var(&f.toVersion, "to-envoy-version", "the Envoy `release` of the new side")
	choiceFlag(cmd, &f.format, "format", "output `format`", "text", "json")
	return cmd
}

func (a *app) diff(f *diffFlags, paths []string) error {
	inputs, err := a.readInputs(paths[:1])
	if err != nil {
		return err
	}
	before, err := a.loadSide(f.readFlags, inputs)
	if err != nil {
		return err
	}
	if err := a.refuseBroken(before, before.Tables()...); err != nil {
		return err
	}
	if len(paths) > 1 {
		inputs, err = a.readInputs(paths[1:])
	}
	if err != nil {
		return err
	}
	newFlags := f.readFlags
	newFlags.version = cmp.Or(f.toVersion, f.version)
	after, err := a.loadSide(newFlags, inputs)
	if err != nil {
		return err
	}
	a.progress.doing("comparing")
	if f.toVersion != "" {
		return a.diffReleases(f, before, after, len(paths) == 1)
	}
	return a.diffConfigs(f, before, after)
}

func (a *app) diffConfigs(f *diffFlags, before, after *project.Project) error {
	if err := a.refuseBroken(after, after.Tables()...); err != nil {
		return err
	}
	difference, err := project.Diff(a.ctx, before, after)
	if err != nil {
		return err
	}
	if f.format == "text" {
		a.out.Difference(difference, defaultMaxFindings, hasSeveralTables(before, after))
	} else if err := printJSON(a, difference); err != nil {
		return err
	}
	return verdictOf(difference)
}

func (a *app) diffReleases(f *diffFlags, before, after *project.Project, isOneInput bool) error {
	var stated string
	if tables := before.Tables(); len(tables) > 0 {
		stated = tables[0].Surroundings.EnvoyVersion
	}
	from, to := release.Of(stated), release.Of(string(f.toVersion))
	if isOneInput && stated == "" && from == to {
		return errors.New("name the release that runs now too, with --envoy-version")
	}
	upgrade, err := project.DiffReleases(a.ctx, before, after)
	if err != nil {
		return err
	}
	if f.format == "json" {
		return cmp.Or(printJSON(a, upgrade), verdictOf(upgrade.Difference))
	}
	a.out.Findings(upgrade.Refusals, sourcesOf(after), defaultMaxFindings)
	a.out.Upgrade(upgrade, from, to, defaultMaxFindings, hasSeveralTables(before, after))
	return verdictOf(upgrade.Difference)
}

func hasSeveralTables(before, after *project.Project) bool {
	return len(before.Tables()) > 1 || len(after.Tables()) > 1
}

func verdictOf(difference analyze.Difference) error {
	if difference.Equivalent == nil || !*difference.Equivalent {
		return No
	}
	return nil
}

// loadSide returns the project of one file or folder, with the tables that are to be compared.
func (a *app) loadSide(f readFlags, inputs []project.Input) (*project.Project, error) {
	all, err := a.load(&f, inputs)
	if err != nil {
		return nil, err
	}
	p, err := all.Select(f.table)
	// --table does not apply to a side with one table, whatever that is called.
	if err != nil && len(all.Tables()) == 1 {
		return all, nil
	}
	return p, err
}

package cli

import (
	"errors"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/cli/atomicfile"
	"github.com/routec/routec/internal/migrate"
	"github.com/routec/routec/internal/syntax/fix"
)

type migrateFlags struct {
	readFlags
	output                      string
	write, diff, lossy, verbose bool
}

func (a *app) migrateCommand() *cobra.Command {
	var f migrateFlags
	cmd := &cobra.Command{
		Use:   "migrate FILE...",
		Short: "Turn whole v1 or v2 files into v3, keeping their comments",
		Long: `Migrate turns a bootstrap, or an LDS, RDS or CDS file, of v1 or v2 into v3. In a
v3 file it replaces deprecated fields. It edits the text, so comments, order and
anchors stay. It lints the result, compares its routing with the input's, and
ends with a checklist. Name the files of one Envoy together; - is standard input.`,
		Example: `  routec migrate envoy.yaml -o envoy-v3.yaml
  routec migrate --diff envoy.yaml
  routec migrate --write envoy.yaml lds.yaml rds.yaml`,
		Args: arguments(1, math.MaxInt, "the files to migrate"),
		RunE: func(_ *cobra.Command, paths []string) error { return a.migrate(&f, paths) },
	}
	choiceFlag(cmd, &f.from, "from", "read the input as this `dialect`", "v1", "v2", "v3")
	f.registerEnvoy(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "write to this `file`; it is never left half-written")
	flags.BoolVarP(&f.write, "write", "w", false, "replace each file by its result")
	flags.BoolVar(&f.diff, "diff", false, "print the changes as a patch, and write nothing")
	flags.BoolVar(&f.lossy, "lossy", false, "leave out what has no v3 form, and list it")
	flags.BoolVar(&f.verbose, "verbose", false, "show the whole checklist, and every place of each item")
	return cmd
}

// check refuses flags that do not fit each other, or the files.
func (f *migrateFlags) check(paths []string) error {
	isStream := func(path string) bool { return path == stdinPath || atomicfile.IsStream(path) }
	switch {
	case f.write && f.diff, f.output != "" && (f.write || f.diff):
		return errors.New("use only one of -o, --write and --diff")
	case len(paths) > 1 && !f.write && !f.diff:
		return errors.New("several files need --write or --diff")
	case f.write && slices.ContainsFunc(paths, isStream):
		return errors.New("--write cannot replace standard input or a pipe; use -o or --diff")
	}
	return nil
}

func (a *app) migrate(f *migrateFlags, paths []string) error {
	if err := f.check(paths); err != nil {
		return err
	}
	options, err := f.options()
	if err != nil {
		return err
	}
	inputs, err := a.readEachOnce(paths)
	if err != nil {
		return err
	}
	a.progress.doing("migrating %s", strings.Join(paths, " "))
	files, err := migrate.Files(a.ctx, inputs, migrate.Options{Options: options, Lossy: f.lossy})
	if err != nil {
		return err
	}
	for _, file := range files {
		a.protect(file.Old)
		a.protect(file.New)
		a.printCaveat(file.Release.String())
	}
	// Files that are named together may depend on each other, so either all are written or none.
	if slices.ContainsFunc(files, (*migrate.File).IsStopped) {
		for _, file := range files {
			a.errs.Obstacles(file, defaultMaxFindings)
		}
		a.errs.Line("routec: nothing was written")
		return No
	}
	if err := a.deliver(f, inputs, files); err != nil {
		return err
	}
	a.flush()
	for _, file := range files {
		a.errs.Checklist(file, f.verbose)
	}
	if slices.ContainsFunc(files, func(file *migrate.File) bool { return file.LintErrors > 0 }) {
		return No
	}
	return nil
}

// readEachOnce reads some files, and passes over one that is named again.
func (a *app) readEachOnce(paths []string) (inputs []compile.Input, err error) {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && a.inputs.has(info) {
			continue
		}
		input, err := a.read(path)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, input)
	}
	return inputs, nil
}

// deliver prints or writes the results.
func (a *app) deliver(f *migrateFlags, inputs []compile.Input, files []*migrate.File) error {
	switch {
	case f.write:
		return replaceAll(inputs, files)
	case f.diff:
		return a.printDiffs(files)
	}
	return a.writeOutput(f.output, files[0].Data)
}

// replaceAll writes each file that has changed, once it has seen that all of them can be.
func replaceAll(inputs []compile.Input, files []*migrate.File) error {
	for i, input := range inputs {
		if !hasContent(input.Name, input.Data) {
			return &fileError{"write", input.Name, errors.New("it has changed since it was read")}
		}
		if err := atomicfile.Check(input.Name); err != nil && files[i].IsChanged() {
			return &fileError{"write", input.Name, err}
		}
	}
	for _, file := range files {
		if !file.IsChanged() {
			continue
		}
		if err := write(file.Old.Name, file.Data); err != nil {
			return err
		}
	}
	return nil
}

func (a *app) printDiffs(files []*migrate.File) error {
	for _, file := range files {
		name := file.Old.Name
		text, isExact, err := fix.Diff(patchPath(name), file.Old, file.New)
		if err != nil {
			return &fileError{"make a patch for", name, err}
		}
		if file.Old.Encoding.Wide() && text != "" {
			a.errs.Line("%s: a patch cannot be applied to a file in %s; use --write", name, file.Old.Encoding.Name)
		}
		if isExact {
			a.out.Patch(text)
			continue
		}
		for line := range strings.Lines(text) {
			a.out.Line("%s", strings.TrimRight(line, "\r\n"))
		}
		a.errs.Line("%s: the patch has credentials or control characters masked, so do not apply it; use --write", name)
	}
	return nil
}

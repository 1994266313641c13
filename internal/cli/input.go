package cli

import (
	"cmp"
	"errors"
	"os"
	"slices"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

const (
	stdinPath = "-"
	stdinName = "<stdin>"
	// defaultMaxFindings is where text output stops unless it is told otherwise.
	defaultMaxFindings = 100
)

// read reads a file, or standard input for "-". Several files may be read at once.
func (a *app) read(path string) (input compile.Input, err error) {
	switch {
	case path != stdinPath:
		a.progress.doing("reading %s", path)
		input, err = compile.ReadFile(path)
	case a.usedStdin:
		return input, errors.New("standard input can be read only once")
	default:
		a.usedStdin = true
		input, err = compile.Read(stdinName, a.Stdin)
	}
	_, isInputError := errors.AsType[*compile.InputError](err)
	if err != nil && !isInputError {
		return input, &fileError{"read", path, err}
	}
	return input, err
}

// readInput reads a file, and remembers that the command's output must not replace it.
func (a *app) readInput(path string) (compile.Input, error) {
	input, err := a.read(path)
	info := a.stdinInfo
	if path != stdinPath {
		info, _ = os.Stat(path) // Reading has reported any error.
	}
	a.inputs.add(info, input.Data)
	return input, err
}

// readText is like readInput, for a file that must be text.
func (a *app) readText(path string) (*source.File, error) {
	input, err := a.readInput(path)
	if err != nil {
		return nil, err
	}
	file, isText := source.NewFile(input.Name, input.Data)
	if !isText {
		return nil, &fileError{"read", path, errors.New("it is not text")}
	}
	return file, nil
}

// options returns how to read a file, by the flags and its settings.
func (a *app) options(f *readFlags, path string) (compile.Options, error) {
	settings, err := a.settingsFor(path)
	if err != nil {
		return compile.Options{}, err
	}
	runtime, err := f.runtimeValues(settings.Runtime)
	if err != nil {
		return compile.Options{}, err
	}
	return compile.Options{
		From:             cmp.Or(ir.Dialect(f.from), settings.Dialect(path)),
		FromEnvoyVersion: string(f.fromVersion),
		KeepV3:           f.keepV3,
		Domains:          f.domains,
		Runtime:          runtime,
	}, nil
}

// loaded is the tables of some files.
type loaded struct {
	tables   []*ir.Table
	sources  report.Sources
	findings []ir.Diagnostic
}

// load reads files and applies --table. Consecutive files of one dialect are loaded
// together, so that their attribute routes merge.
func (a *app) load(f *readFlags, paths ...string) (*loaded, error) {
	l := &loaded{sources: report.Sources{}}
	var batch []compile.Input
	for i, path := range paths {
		options, err := a.options(f, path)
		if err != nil {
			return nil, err
		}
		input, err := a.readInput(path)
		if err != nil {
			return nil, err
		}
		batch = append(batch, input)
		if i+1 < len(paths) && a.isReadAs(options.From, f, paths[i+1]) {
			continue
		}
		if err := a.loadBatch(l, batch, options); err != nil {
			return nil, err
		}
		batch = nil
	}
	picked := pick(l.tables, f.table)
	if len(picked) == 0 && len(l.tables) > 0 {
		return nil, a.noSuchTable(l.tables, f.table)
	}
	l.tables = picked
	return l, nil
}

func (a *app) isReadAs(dialect ir.Dialect, f *readFlags, path string) bool {
	options, err := a.options(f, path)
	return err == nil && options.From == dialect
}

func (a *app) loadBatch(into *loaded, batch []compile.Input, options compile.Options) error {
	files, err := compile.LoadAll(batch, options)
	if err != nil {
		return err
	}
	for _, file := range files {
		into.tables = append(into.tables, file.Tables...)
		into.findings = append(into.findings, file.Diagnostics...)
		into.sources[file.Name] = file.Source
		a.protect(file.Source)
	}
	return nil
}

// refuseBroken reports the errors of tables that Envoy would not load. If there are
// none, it says which Envoy release was assumed for the tables.
func (a *app) refuseBroken(l *loaded, tables ...*ir.Table) error {
	findings := slices.Clone(l.findings)
	for _, t := range tables {
		findings = append(findings, lint.Errors(t)...)
	}
	findings = slices.DeleteFunc(findings, func(d ir.Diagnostic) bool { return !d.Blocks() })
	if len(findings) == 0 && len(l.tables) > 0 {
		a.errs.Findings(assumptions(tables), l.sources, defaultMaxFindings)
		return nil
	}
	a.errs.Findings(ir.Sort(findings), l.sources, defaultMaxFindings)
	a.errs.Line("routec: Envoy would not load this table, so it routes nothing")
	return No
}

func assumptions(tables []*ir.Table) (notes []ir.Diagnostic) {
	for _, t := range tables {
		for _, d := range t.Changes {
			if d.Rule == ruleid.AssumedRelease {
				notes = append(notes, d)
			}
		}
	}
	return ir.Sort(notes)
}

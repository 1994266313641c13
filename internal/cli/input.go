package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

const (
	stdinPath = "-"
	stdinName = "<stdin>"
	// mostFindings is where text output stops unless it is told otherwise.
	mostFindings = 100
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
	if unusable := new(compile.InputError); err != nil && !errors.As(err, &unusable) {
		err = &fileError{"read", path, err}
	}
	return input, err
}

// readInput is read for a file that the command's output must not replace.
func (a *app) readInput(path string) (compile.Input, error) {
	input, err := a.read(path)
	info := a.stdinInfo
	if path != stdinPath {
		info, _ = os.Stat(path) // Reading has reported any error.
	}
	a.inputs.add(info, input.Data)
	return input, err
}

// readText is read for a file that must be text.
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
	c, err := a.settingsFor(path)
	if err != nil {
		return compile.Options{}, err
	}
	runtime, err := f.runtimeOver(c.Runtime)
	return compile.Options{
		From:             cmp.Or(ir.Dialect(f.from), c.Dialect(path)),
		FromEnvoyVersion: string(f.fromVersion),
		KeepV3:           f.keepV3,
		Domains:          f.domains,
		Runtime:          runtime,
	}, err
}

// loaded is the tables of some files.
type loaded struct {
	tables   []*ir.Table
	sources  report.Sources
	findings []ir.Diagnostic
}

// load reads files and applies --table. Neighbours that are read alike are
// loaded together, so that their attribute routes merge.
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
		if batch = append(batch, input); i+1 < len(paths) {
			if next, err := a.options(f, paths[i+1]); err == nil && next.From == options.From {
				continue
			}
		}
		files, err := compile.LoadAll(batch, options)
		if batch = nil; err != nil {
			return nil, err
		}
		for _, file := range files {
			l.tables = append(l.tables, file.Tables...)
			l.findings = append(l.findings, file.Diagnostics...)
			l.sources[file.Name] = file.Source
			a.protect(file.Source)
		}
	}
	if picked := pick(l.tables, f.table); len(picked) > 0 || len(l.tables) == 0 {
		l.tables = picked
		return l, nil
	}
	return nil, a.noSuchTable(l.tables, f.table)
}

// pick returns the tables with a name, or else on a listener, or else at a position.
func pick(tables []*ir.Table, name string) []*ir.Table {
	if name == "" {
		return tables
	}
	for _, fits := range []func(int, *ir.Table) bool{
		func(_ int, t *ir.Table) bool { return t.Config.GetName() == name },
		func(_ int, t *ir.Table) bool { return slices.Contains(t.Surroundings.Listeners, name) },
		func(i int, _ *ir.Table) bool { return strconv.Itoa(i+1) == strings.TrimPrefix(name, "#") },
		func(_ int, t *ir.Table) bool {
			return t.Surroundings.Manager != nil && fmt.Sprint(t.Surroundings.Manager.Port) == name
		},
	} {
		var picked []*ir.Table
		for i, t := range tables {
			if fits(i, t) {
				picked = append(picked, t)
			}
		}
		if len(picked) > 0 {
			return picked
		}
	}
	return nil
}

// whichTable lists the tables and asks for --table.
func (a *app) whichTable(tables []*ir.Table, problem string) error {
	a.errs.Wrapped(report.Safe("routec: "+problem+"; pick one with --table, by name, listener or position:"), 2)
	for i, t := range tables {
		line := fmt.Sprintf("  #%d %s", i+1, cmp.Or(t.Config.GetName(), "(no name)"))
		if listeners := t.Surroundings.Listeners; len(listeners) > 0 {
			line += ", listener " + phrase.And(listeners)
		}
		a.errs.Line("%s, at %s", line, t.Origins.Locate(t.Config, ""))
	}
	return Unusable
}

// noSuchTable is whichTable for a --table that fits none.
func (a *app) noSuchTable(tables []*ir.Table, name string) error {
	return a.whichTable(tables, fmt.Sprintf("there is no table %q", name))
}

// refuseBroken reports the errors of tables that Envoy would not load. Of sound
// ones, it says what was assumed about their age.
func (a *app) refuseBroken(l *loaded, tables ...*ir.Table) error {
	findings := slices.Clone(l.findings)
	for _, t := range tables {
		findings = append(findings, lint.Errors(t)...)
	}
	findings = slices.DeleteFunc(findings, func(d ir.Diagnostic) bool { return !d.Blocks() })
	if len(findings) == 0 && len(l.tables) > 0 {
		a.errs.Findings(assumptions(tables), l.sources, mostFindings)
		return nil
	}
	a.errs.Findings(ir.Sort(findings), l.sources, mostFindings)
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

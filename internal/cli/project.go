package cli

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/settings"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
)

// defaultMaxFindings is where text output stops unless it is told otherwise.
const defaultMaxFindings = 100

// loadRoutes loads the project that -c names, or else the default one, and applies --table.
func (a *app) loadRoutes(f *readFlags, paths []string) (*project.Project, error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	inputs, err := a.readInputs(paths)
	if err != nil {
		return nil, err
	}
	p, err := project.LoadOne(a.ctx, inputs, options, a.piped)
	if err != nil {
		return nil, err
	}
	a.adopt(p)
	if len(p.Tables()) == 0 {
		return nil, a.refuseBroken(p)
	}
	return p.Select(f.table)
}

// load loads all that some inputs hold. It does not apply --table.
func (a *app) load(f *readFlags, inputs []project.Input) (*project.Project, error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	p, err := project.Load(a.ctx, inputs, options)
	if err != nil {
		return nil, err
	}
	a.adopt(p)
	return p, nil
}

// adopt protects a project's files from the command's output, and their credentials too.
func (a *app) adopt(p *project.Project) {
	a.printSettings(p.Settings())
	for _, t := range p.Tables() {
		a.printCaveat(t.Surroundings.EnvoyVersion)
	}
	for _, file := range slices.Concat(p.Files(), p.Settings()) {
		a.protect(file.Source)
		if info, err := os.Stat(file.Name); err == nil && info.Mode().IsRegular() {
			a.inputs.add(info, nil)
		}
	}
}

// printCaveat says, once for each, how far what routec knows of a release is uncertain.
func (a *app) printCaveat(version string) {
	if caveat := release.Caveat(version); caveat != "" && !slices.Contains(a.printedCaveats, caveat) {
		a.printedCaveats = append(a.printedCaveats, caveat)
		a.errs.Wrapped("routec: "+caveat, 2)
	}
}

// printSettings reports what is wrong with settings files, once for each.
func (a *app) printSettings(files []*ir.File) {
	for _, file := range files {
		if slices.Contains(a.printedSettings, file.Name) {
			continue
		}
		a.printedSettings = append(a.printedSettings, file.Name)
		a.errs.Findings(file.Diagnostics, report.Sources{file.Name: file.Source}, defaultMaxFindings)
		if slices.ContainsFunc(file.Diagnostics, ir.Diagnostic.Blocks) {
			a.errs.Line("routec: %v", &project.SettingsError{File: file})
		}
	}
}

func sourcesOf(p *project.Project) report.Sources {
	sources := report.Sources{}
	for _, file := range p.Files() {
		sources[file.Name] = file.Source
	}
	return sources
}

// refuseBroken reports the errors of tables that Envoy would not load. If there are none, it
// says what the answer may lack, and which Envoy release was assumed for the tables.
func (a *app) refuseBroken(p *project.Project, tables ...*ir.Table) error {
	found := p.Errors(tables...)
	if len(found) == 0 && len(tables) > 0 {
		a.errs.Findings(append(p.Gaps(), assumptions(tables)...), sourcesOf(p), defaultMaxFindings)
		return nil
	}
	if len(found) == 0 {
		found = p.Gaps()
	}
	a.errs.Findings(found, sourcesOf(p), defaultMaxFindings)
	a.errs.Line("routec: Envoy would not load this table, so it routes nothing")
	return No
}

// assumptions returns the notes on a release that was assumed, and on what a dump has that was not read.
func assumptions(tables []*ir.Table) (notes []ir.Diagnostic) {
	for _, t := range tables {
		for _, d := range slices.Concat(t.Changes, t.Diagnostics) {
			if d.Rule == ruleid.AssumedRelease || d.Rule == ruleid.AlreadyLoaded {
				notes = append(notes, d)
			}
		}
	}
	return findings.JoinRepeats(ir.Sort(notes))
}

// askForTable lists the tables and asks for --table.
func (a *app) askForTable(e *project.TableError) {
	if len(e.Tables) == 0 {
		a.errs.Wrapped(report.Safe("routec: "+e.Problem), 2)
		return
	}
	a.errs.Wrapped(report.Safe("routec: "+e.Problem+"; select one with --table, by name, listener or position:"), 2)
	for i, t := range e.Tables {
		line := fmt.Sprintf("  #%d %s", i+1, cmp.Or(t.Config.GetName(), "(no name)"))
		if listeners := t.Surroundings.Listeners; len(listeners) > 0 {
			line += ", listener " + phrase.And(listeners)
		}
		a.errs.Line("%s, at %s", line, t.Origins.Locate(t.Config, ""))
	}
}

// askForProject lists the projects of a folder, if it has any, and asks for -c.
func (a *app) askForProject(e *project.FindError) {
	folder := e.Folder
	if folder == "." {
		folder = "this folder"
	}
	if len(e.Candidates) == 0 {
		advice := phrase.If(e.Folder == ".", "; name one with -c, or pipe one in")
		a.errs.Line("routec: there is no route file in %s or beneath it%s", folder, advice)
		return
	}
	ask := "name one with -c, or under routes in " + settings.Name
	a.errs.Wrapped(report.Safe("routec: "+folder+" has several projects; "+ask+":"), 2)
	for _, name := range e.Candidates[:min(len(e.Candidates), defaultMaxFindings)] {
		a.errs.Line("  %s", name)
	}
	if more := len(e.Candidates) - defaultMaxFindings; more > 0 {
		a.errs.Line("  and %d more", more)
	}
}

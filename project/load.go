package project

import (
	"context"
	"crypto/sha256"
	"maps"
	"slices"
	"sync"

	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/dialect/link"
	"github.com/routec/routec/internal/gather"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

// Load reads some files and folders as one project, with the files that they name and
// those that name them. Several named files are taken to be one Envoy's: where no path
// joins them, as with ADS, the names of their resources do.
//
// Mistakes in a table are no error here. The error is ctx's, or an *fs.PathError, a
// *compile.InputError, a *SettingsError or a *FindError, or says that an option is wrong.
func Load(ctx context.Context, inputs []Input, options Options) (*Project, error) {
	set, err := options.newSet(ctx)
	if err != nil {
		return nil, err
	}
	return options.load(ctx, set, inputs)
}

func (o Options) load(ctx context.Context, set *gather.Set, inputs []Input) (*Project, error) {
	add(set, inputs)
	released := openShown(set)
	p, err := o.build(ctx, set, set.Shown, o.link(set, set.Shown))
	if err != nil {
		return p, err
	}
	if !p.hasRoutes() {
		return nil, &FindError{Folder: firstName(inputs)}
	}
	p.released = released
	return p, nil
}

func firstName(inputs []Input) string {
	if len(inputs) == 0 {
		return "."
	}
	return inputs[0].Name
}

// openShown opens the files that were named or walked, and lets go of those that have nothing to
// do with routes. It returns those of them that have listeners.
func openShown(set *gather.Set) digests {
	var lock sync.Mutex
	released := digests{}
	set.OpenAll(set.Shown, func(f *gather.File) {
		if f.Named || f.HasTables() || len(f.Skipped) > 0 || !f.StandsAlone() {
			return
		}
		if hasListeners(f) {
			lock.Lock()
			released[f.Path] = sha256.Sum256(f.Data)
			lock.Unlock()
		}
		f.Release()
	})
	return released
}

// build makes the project of some open files. members are these and all that belong with them.
func (o Options) build(ctx context.Context, set *gather.Set, shown, members []*gather.File) (*Project, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for _, f := range shown {
		if f.Err != nil && !isPassedOver(f) {
			return nil, errorOf(f)
		}
	}
	together := slices.DeleteFunc(slices.Clone(shown), func(f *gather.File) bool { return !f.Named })
	if len(together) < 2 || o.Alone {
		together = nil
	}
	p := newProject(ctx, shown, members, gather.Envoys(members, together))
	p.settings = gather.SettingsOf(p.members)
	p.folders = set.Folders
	if !o.Alone {
		p.doubts = set.Doubts(p.members)
	}
	for _, f := range shown {
		if f.MustBeUsable() && !p.leadsToTables(f) {
			return nil, inputError(p.whyNoTable(f))
		}
	}
	return p, ctx.Err()
}

// whyNoTable returns the error of a file that leads to no table.
func (p *Project) whyNoTable(f *gather.File) *input.Error {
	gaps := p.finish(p.gapsOf(f))
	if i := slices.IndexFunc(gaps, isError); i >= 0 {
		holder := slices.IndexFunc(p.files, func(file *ir.File) bool { return file.Name == gaps[i].File })
		return &input.Error{Diagnostic: gaps[i], Source: p.files[holder].Source}
	}
	failure := noTable(f, gaps)
	for _, d := range gaps {
		failure.Related = append(failure.Related, ir.Related{Location: d.Location, Message: d.Message})
		failure.Related = append(failure.Related, d.Related...)
	}
	return failure
}

// newProject reads the tables of some files, as far as they belong to the Envoys of those shown.
func newProject(ctx context.Context, shown, members []*gather.File, envoys []*link.Envoy) *Project {
	byText := textsOf(members)
	isShown := map[*gather.File]bool{}
	for _, f := range shown {
		isShown[f] = true
	}
	kept := maps.Clone(isShown)
	envoys = slices.DeleteFunc(envoys, func(e *link.Envoy) bool {
		return !slices.ContainsFunc(e.Documents, func(doc *container.Document) bool { return kept[byText[doc.File]] })
	})
	for _, e := range envoys {
		for _, doc := range e.Documents {
			kept[byText[doc.File]] = true
		}
	}
	members = slices.DeleteFunc(slices.Clone(members), func(f *gather.File) bool {
		// A file that cannot be parsed is in no Envoy, but a finding may be about it.
		return f.Failure() == nil && (f.Opened == nil || !kept[f])
	})
	p := &Project{linked: *readLinked(members, envoys), isShown: isShown}
	p.tables = p.tablesInFocus()
	if origin.NeedsSeals(ctx) {
		for _, file := range p.files {
			origin.Seal(file.Tables...)
		}
	}
	return p
}

// tablesInFocus lists the tables that the shown files hold, or lead to.
func (p *Project) tablesInFocus() (tables []*ir.Table) {
	ledTo := map[tableID]bool{}
	if p.hasLinkedFiles() {
		for f := range p.isShown {
			for _, use := range p.usesThrough(f) {
				ledTo[p.idOf(use.Table)] = true
			}
		}
	}
	for i, file := range p.files {
		for _, t := range file.Tables {
			if p.isShown[p.members[i]] || ledTo[t.Config] {
				tables = append(tables, t)
			}
		}
	}
	return tables
}

// hasLinkedFiles reports whether the project has files besides those that were asked for.
func (p *Project) hasLinkedFiles() bool {
	return slices.ContainsFunc(p.members, func(f *gather.File) bool { return !p.isShown[f] })
}

// hasRoutes reports whether there are tables, or attribute routes too broken to make one.
func (p *Project) hasRoutes() bool {
	return len(p.tables) > 0 || slices.ContainsFunc(p.members, (*gather.File).HasAttributeRoutes)
}

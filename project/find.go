package project

import (
	"context"
	"maps"
	"path/filepath"
	"slices"

	"github.com/routec/routec/internal/base/walk"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/gather"
)

// LoadOne is Load for a caller that needs a single project. If the only input is a folder,
// it takes the one project that has a file directly in it, or else the one beneath it.
//
// Without inputs, it takes the routes that .routec.yaml names, or else it does the same
// for the current folder. piped may be nil. It is asked for other input before anything
// beneath that folder is tried, and returns nil if it has none.
func LoadOne(ctx context.Context, inputs []Input, options Options, piped func() (*Input, error)) (*Project, error) {
	set, err := options.newSet(ctx)
	if err != nil {
		return nil, err
	}
	s := search{Options: options, ctx: ctx, set: set, folder: "."}
	if len(inputs) == 0 {
		settings := set.Settings.Folder(".")
		if settings.Config == nil {
			return nil, &SettingsError{File: &settings.File}
		}
		if settings.Routes == "" {
			return s.run(piped)
		}
		inputs = Paths(settings.Routes)
	}
	if len(inputs) > 1 || !set.IsFolder(gather.Input(inputs[0])) {
		return options.load(ctx, set, inputs)
	}
	s.folder = inputs[0].Name
	return s.run(nil)
}

// search looks for the one project of a folder.
type search struct {
	Options
	ctx    context.Context
	set    *gather.Set
	folder string
	// members are the shown files, and all that belong with them.
	members []*gather.File
}

// candidate is one project.
type candidate struct {
	// name is that of the file that it starts from, or of the folder of its attribute routes.
	name string
	// files are those of its files that are shown.
	files  []*gather.File
	tables map[*container.Table]bool
}

func (s *search) run(piped func() (*Input, error)) (*Project, error) {
	s.set.AddTop(s.folder)
	found := slices.DeleteFunc(s.candidates(), (*candidate).isTemplate)
	if len(found) == 0 {
		found = s.guesses()
	}
	if len(found) != 1 && piped != nil {
		in, err := piped()
		if err != nil {
			return nil, err
		}
		if in != nil {
			return Load(s.ctx, []Input{*in}, s.Options)
		}
	}
	if len(found) == 0 {
		s.set.Add(gather.Input{Name: s.folder})
		s.set.Unlink()
		found = s.candidates()
	}
	return s.take(found)
}

// take loads the only candidate. A template counts only if there is nothing else.
func (s *search) take(found []*candidate) (*Project, error) {
	if rendered := slices.DeleteFunc(slices.Clone(found), (*candidate).isTemplate); len(rendered) > 0 {
		found = rendered
	}
	if len(found) == 1 {
		return s.build(s.ctx, s.set, found[0].files, gather.Related(found[0].files, s.members))
	}
	if err := s.ctx.Err(); err != nil {
		return nil, err
	}
	failure := &FindError{Folder: s.folder}
	for _, c := range found {
		failure.Candidates = append(failure.Candidates, c.name)
	}
	// What could not be read may well be what was sought.
	for _, f := range s.set.Shown {
		if len(found) == 0 && f.Err != nil && !isPassedOver(f) {
			return nil, errorOf(f)
		}
	}
	return nil, failure
}

func (c *candidate) isTemplate() bool { return walk.IsTemplate(c.name) }

// candidates lists the projects that have tables, and a file among those shown.
func (s *search) candidates() (found []*candidate) {
	openShown(s.set)
	s.members = s.link(s.set, s.set.Shown)
	for _, group := range gather.Groups(s.members) {
		found = append(found, candidatesIn(group)...)
	}
	return slices.DeleteFunc(found, func(c *candidate) bool { return len(c.files) == 0 })
}

// candidatesIn lists the projects among some files that belong together.
func candidatesIn(group []*gather.File) (found []*candidate) {
	first := group[0]
	shown := slices.DeleteFunc(slices.Clone(group), func(f *gather.File) bool { return !f.Shown })
	switch {
	case len(group) > 1 && first.HasAttributeRoutes():
		return []*candidate{{name: filepath.Dir(first.Name), files: shown}}
	// A broken file that is clearly Envoy's counts, so that its error is shown.
	case len(group) == 1 && (first.HasTables() || first.Failure() != nil && !isPassedOver(first)):
		return []*candidate{{name: first.Name, files: shown}}
	case len(group) == 1:
		return nil
	}
	for _, c := range byFirstFile(group) {
		// Bootstraps that differ only in what is around the same tables give variants of them.
		i := slices.IndexFunc(found, func(other *candidate) bool { return maps.Equal(other.tables, c.tables) })
		if i < 0 {
			found = append(found, c)
		} else {
			found[i].add(c.files...)
		}
	}
	return found
}

// byFirstFile returns a candidate for each file that an Envoy with tables, or with an error, starts from.
func byFirstFile(group []*gather.File) (found []*candidate) {
	byText := textsOf(group)
	byFile := map[*gather.File]*candidate{}
	for _, e := range gather.Envoys(group, nil) {
		if len(e.Uses) == 0 && !slices.ContainsFunc(e.Findings, isError) {
			continue
		}
		first := byText[e.Documents[0].File]
		if byFile[first] == nil {
			byFile[first] = &candidate{name: first.Name, tables: map[*container.Table]bool{}}
			found = append(found, byFile[first])
		}
		for _, doc := range e.Documents {
			byFile[first].add(byText[doc.File])
		}
		for _, use := range e.Uses {
			byFile[first].tables[use.Table] = true
		}
	}
	return found
}

func (c *candidate) add(files ...*gather.File) {
	for _, f := range files {
		if f.Shown && !slices.Contains(c.files, f) {
			c.files = append(c.files, f)
		}
	}
}

// guesses lists the shown files that have a table which is not clearly Envoy's.
func (s *search) guesses() (found []*candidate) {
	for _, f := range s.set.Shown {
		if slices.Contains(f.Skipped, container.SkipGuess) && !walk.IsTemplate(f.Name) {
			found = append(found, &candidate{name: f.Name, files: []*gather.File{f.AsNamed()}})
		}
	}
	return found
}

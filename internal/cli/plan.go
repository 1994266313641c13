package cli

import (
	"io/fs"
	"os"
	"slices"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/walk"
	"github.com/routec/routec/internal/cli/config"
	"github.com/routec/routec/ir"
)

// job is one file to lint, and what came of it.
type job struct {
	path     string
	table    string
	options  compile.Options
	settings *config.Config

	// tables are kept only to be listed if --table selects none.
	tables []*ir.Table
	// linted counts the tables that were checked.
	linted   int
	findings []ir.Diagnostic
	source   ir.Source
	// skipped says why the file, or a part of it, was not checked.
	skipped    []string
	fixed      int
	patch      string
	patchNotes []string
	unusable   bool
	err        error
}

// plan is the files to lint, each once.
type plan struct {
	jobs []*job
	// walked is set if a folder was named.
	walked bool
	seen   map[fileKey][]seenFile
}

// fileKey is equal for all the names of one file, and for few other files.
type fileKey struct{ size, modified int64 }

type seenFile struct {
	info fs.FileInfo
	job  *job
}

func (a *app) plan(f *lintFlags, paths []string) (*plan, error) {
	if len(paths) == 0 {
		paths = []string{"."}
	}
	p := &plan{seen: map[fileKey][]seenFile{}}
	for _, path := range paths {
		files, isFolder, err := a.expand(path)
		if err != nil {
			p.jobs = append(p.jobs, &job{err: err})
		}
		p.walked = p.walked || isFolder
		for _, file := range files {
			j, err := a.newJob(f, file, isFolder || f.skipUnrelated)
			if err != nil {
				return nil, err
			}
			p.add(j)
		}
	}
	return p, nil
}

// newJob returns an error only for wrong usage. Broken settings fail just the files that they apply to.
func (a *app) newJob(f *lintFlags, path string, skipUnrelated bool) (*job, error) {
	settings, err := a.settingsFor(path)
	if err != nil {
		return &job{path: path, err: err}, nil //nolint:nilerr // The job carries it.
	}
	options, err := a.options(&f.readFlags, path)
	if err != nil {
		return nil, err
	}
	options.SkipUnrelated = skipUnrelated
	return &job{path: path, table: f.table, options: options, settings: settings}, nil
}

// add adds a job, unless its file is excluded or has a job already, under any name.
func (p *plan) add(j *job) {
	// A hook names every changed file, so exclude applies to it as it does to a walk.
	if j.options.SkipUnrelated && j.settings.Exclude.Covers(j.path) {
		return
	}
	info, err := os.Stat(j.path)
	if err != nil {
		hasSamePath := func(other *job) bool { return other.path == j.path }
		if !slices.ContainsFunc(p.jobs, hasSamePath) {
			p.jobs = append(p.jobs, j)
		}
		return
	}
	key := fileKey{size: info.Size(), modified: info.ModTime().UnixNano()}
	for _, other := range p.seen[key] {
		if !os.SameFile(info, other.info) {
			continue
		}
		// A file that was both found in a folder and named is read as a named one.
		if !j.options.SkipUnrelated {
			other.job.options.SkipUnrelated = false
		}
		return
	}
	p.seen[key] = append(p.seen[key], seenFile{info, j})
	p.jobs = append(p.jobs, j)
}

// expand lists the files that a path stands for. It may list some even if it fails.
func (a *app) expand(path string) (files []string, isFolder bool, err error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return []string{path}, false, nil //nolint:nilerr // Reading the file reports this.
	}
	// Folders below may have valid settings of their own, so the walk goes on without these.
	var exclude walk.Patterns
	settings, settingsErr := a.settings(path)
	if settingsErr == nil {
		exclude = settings.Exclude
	}
	files, err = walk.Files(path, exclude)
	if err != nil {
		return files, true, &fileError{"read all of", path, err}
	}
	return files, true, settingsErr
}

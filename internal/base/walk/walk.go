// Package walk lists the files under a folder that may hold route tables.
package walk

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/files"
)

var extensions = []string{
	".yaml", ".yml", ".json", ".jsonc", ".pb", ".pb_text", ".pbtxt", ".textproto", ".txtpb",
}

// templateExtensions end the name of a file that some tool turns into another.
var templateExtensions = []string{
	".template", ".tmpl", ".tpl", ".gotmpl", ".tftpl", ".j2", ".jinja", ".jinja2", ".erb",
	".envsubst", ".in",
}

// Candidate reports whether a file's name is one that a walk looks into.
func Candidate(name string) bool {
	if IsTemplate(name) {
		name = strings.TrimSuffix(name, filepath.Ext(name))
		return filepath.Ext(name) == "" || Candidate(name)
	}
	return slices.Contains(extensions, strings.ToLower(filepath.Ext(name)))
}

// Glob returns a pattern for the names of the candidates, in any folder.
func Glob() string {
	all := strings.Join(slices.Concat(extensions, templateExtensions), ",")
	return "**/*.{" + strings.ReplaceAll(all, ".", "") + "}"
}

// IsTemplate reports whether a file's name is that of a template, as in envoy.yaml.j2.
func IsTemplate(name string) bool {
	return slices.Contains(templateExtensions, strings.ToLower(filepath.Ext(name)))
}

// Options narrow a walk.
type Options struct {
	Exclude Patterns
	// Levels is the number of folders to go down, the first included. 0 means all.
	Levels int
	// KeepIgnored lists the files that git would ignore too.
	KeepIgnored bool
}

// File is a regular file that a walk has found.
type File struct {
	// Name starts with the folder as it was given, and Path is absolute.
	Name, Path string
	// IsLink is set for a symbolic link, which may lead anywhere.
	IsLink bool
}

// Files returns the candidates under a folder in a stable order, without those that git
// would ignore. It follows no links to folders. It may list some files even if it fails.
func Files(ctx context.Context, system files.System, folder string, options Options) ([]File, error) {
	w := walker{Options: options, ctx: ctx, system: system}
	absolute := system.Abs(folder)
	w.visit(File{Name: folder, Path: absolute}, w.ignoresAbove(absolute), 1)
	return w.files, cmp.Or(ctx.Err(), errors.Join(w.errs...))
}

type walker struct {
	Options
	ctx    context.Context
	system files.System
	files  []File
	errs   []error
}

// ignoresAbove returns the patterns that apply from above a folder, as far up as
// its repository goes, outermost first.
func (w *walker) ignoresAbove(folder string) (found []Patterns) {
	top := files.Repository(w.system, folder)
	if top == "" {
		return nil
	}
	for folder != top {
		folder = filepath.Dir(folder)
		found = append(found, w.readPatterns(folder, ".gitignore"))
	}
	found = append(found, w.readPatterns(top, ".git/info/exclude"))
	slices.Reverse(found)
	return found
}

func (w *walker) readPatterns(folder, name string) Patterns {
	path := filepath.Join(folder, name)
	if w.KeepIgnored || !w.isRegularFile(path) {
		return Patterns{}
	}
	data, _ := fs.ReadFile(w.system, path) // As in git, one that cannot be read ignores nothing.
	return NewPatterns(folder, strings.Split(strings.TrimPrefix(string(data), "\ufeff"), "\n"))
}

func (w *walker) visit(folder File, ignores []Patterns, level int) {
	if w.ctx.Err() != nil {
		return
	}
	entries, err := w.system.ReadDir(folder.Name)
	w.errs = append(w.errs, err)
	if slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() == ".gitignore" }) {
		ignores = append(slices.Clip(ignores), w.readPatterns(folder.Path, ".gitignore"))
	}
	for _, entry := range entries {
		name := entry.Name()
		isWanted := name != ".git" && (entry.IsDir() && level != w.Levels || !entry.IsDir() && Candidate(name))
		if !isWanted {
			continue
		}
		found := File{
			Name:   filepath.Join(folder.Name, name),
			Path:   filepath.Join(folder.Path, name),
			IsLink: entry.Type() == fs.ModeSymlink,
		}
		switch {
		case w.skips(found.Path, entry.IsDir(), ignores):
			continue
		case entry.IsDir():
			w.visit(found, ignores, level+1)
		case entry.Type().IsRegular() || w.isRegularFile(found.Name):
			w.files = append(w.files, found)
		}
	}
}

// isRegularFile follows links, so a link to a file counts and one to a folder does not.
func (w *walker) isRegularFile(path string) bool {
	info, err := w.system.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func (w *walker) skips(absolute string, isFolder bool, ignores []Patterns) (skip bool) {
	for _, patterns := range ignores {
		if ignored, matched := patterns.match(absolute, isFolder); matched {
			skip = ignored
		}
	}
	excluded, _ := w.Exclude.match(absolute, isFolder)
	return skip || excluded
}

// Package walk lists the files under a folder that may hold route tables.
package walk

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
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

// IsTemplate reports whether a file's name is that of a template, as in envoy.yaml.j2.
func IsTemplate(name string) bool {
	return slices.Contains(templateExtensions, strings.ToLower(filepath.Ext(name)))
}

// Files returns the candidates under a folder in a stable order, without those
// that git would ignore or that exclude covers. It follows no links to folders.
func Files(folder string, exclude Patterns) ([]string, error) {
	absolute, err := filepath.Abs(folder)
	if err != nil {
		return nil, err
	}
	w := walker{exclude: exclude}
	w.visit(folder, absolute, ignoresAbove(absolute))
	return w.files, errors.Join(w.errs...)
}

type walker struct {
	exclude Patterns
	files   []string
	errs    []error
}

// ignoresAbove returns the patterns that apply from above a folder, as far up as
// its repository goes, outermost first.
func ignoresAbove(absolute string) (found []Patterns) {
	for folder := absolute; ; folder = filepath.Dir(folder) {
		if folder != absolute {
			found = append(found, readPatterns(folder, ".gitignore"))
		}
		if _, err := os.Stat(filepath.Join(folder, ".git")); err == nil {
			found = append(found, readPatterns(folder, ".git/info/exclude"))
			slices.Reverse(found)
			return found
		}
		if filepath.Dir(folder) == folder {
			return nil
		}
	}
}

func readPatterns(folder, name string) Patterns {
	data, _ := os.ReadFile(filepath.Join(folder, name)) // Most folders have none.
	return NewPatterns(folder, strings.Split(strings.TrimPrefix(string(data), "\ufeff"), "\n"))
}

func (w *walker) visit(folder, absolute string, ignores []Patterns) {
	entries, err := os.ReadDir(folder)
	w.errs = append(w.errs, err)
	ignores = append(slices.Clip(ignores), readPatterns(absolute, ".gitignore"))
	for _, entry := range entries {
		name := entry.Name()
		path := filepath.Join(folder, name)
		full := filepath.Join(absolute, name)
		isWanted := name != ".git" && (entry.IsDir() || Candidate(name))
		if !isWanted || w.skips(full, entry.IsDir(), ignores) {
			continue
		}
		if entry.IsDir() {
			w.visit(path, full, ignores)
		} else if isRegularFile(path) {
			w.files = append(w.files, path)
		}
	}
}

// isRegularFile follows links, so a link to a file counts and one to a folder does not.
func isRegularFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func (w *walker) skips(absolute string, isFolder bool, ignores []Patterns) (skip bool) {
	for _, patterns := range ignores {
		if ignored, matched := patterns.match(absolute, isFolder); matched {
			skip = ignored
		}
	}
	excluded, _ := w.exclude.match(absolute, isFolder)
	return skip || excluded
}

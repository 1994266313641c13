package settings

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// File is a settings file that has been read.
type File struct {
	// Config is nil if the file cannot be used. Its Diagnostics then say why.
	*Config
	ir.File
}

// Finder finds the settings that apply to files, and reads each settings file once. It
// is not safe for concurrent use.
type Finder struct {
	system files.System
	// byFolder holds the nearest settings of each absolute folder, or nil.
	byFolder map[string]*File
}

// NewFinder returns a Finder for a system.
func NewFinder(system files.System) *Finder {
	return &Finder{system: system, byFolder: map[string]*File{}}
}

// none changes nothing.
var none = &File{Config: &Config{}}

// Folder returns the nearest settings at or above a folder.
func (f *Finder) Folder(name string) *File { return cmp.Or(f.nearest(name), none) }

// For returns the settings nearest to a file, or else to the current folder.
func (f *Finder) For(name string) *File {
	if found := f.nearest(filepath.Dir(name)); found != nil {
		return found
	}
	return f.Folder(".")
}

// Excludes reports whether the settings for a file leave it out. path is its absolute path, as
// the Finder's system gives it.
func (f *Finder) Excludes(name, path string) bool {
	own := f.For(name)
	return own.Config != nil && own.Exclude.Covers(path)
}

// nearest keeps a relative name relative, since messages show it.
func (f *Finder) nearest(folder string) *File {
	absolute := f.system.Abs(folder)
	found, known := f.byFolder[absolute]
	if known {
		return found
	}
	name := filepath.Join(folder, Name)
	if _, err := f.system.Stat(name); err == nil {
		found = f.read(name, absolute)
	} else if filepath.Dir(absolute) != absolute {
		found = f.nearest(filepath.Join(folder, ".."))
	}
	f.byFolder[absolute] = found
	return found
}

func (f *Finder) read(name, folder string) *File {
	file := &File{File: ir.File{Name: name}}
	text, err := f.readText(name)
	if err != nil {
		message := "this file cannot be read: " + files.Cause(err).Error()
		whole := (&source.File{Name: name}).Finding(source.Span{}, ir.Error, ruleid.Syntax, message, "")
		file.Diagnostics = []ir.Diagnostic{whole}
		return file
	}
	file.Source = text
	file.Config, file.Diagnostics = Parse(text, folder)
	if slices.ContainsFunc(file.Diagnostics, ir.Diagnostic.Blocks) {
		file.Config = nil
	}
	return file
}

func (f *Finder) readText(name string) (*source.File, error) {
	// Opening a pipe would wait for a writer.
	if info, err := f.system.Stat(name); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("it is not a regular file")
	}
	opened, err := f.system.Open(name)
	if err != nil {
		return nil, err
	}
	data, err := input.ReadFile(name, opened)
	if err != nil {
		return nil, err
	}
	text, isText := source.NewFile(name, data)
	if !isText {
		return nil, errors.New("it is not text")
	}
	return text, nil
}

// Package gather finds and opens the files of projects: those that the user names, those
// in named folders, and those that a path in one of them leads to or from. It reads each
// file once, and only regular files inside the repository or the named folders.
package gather

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/walk"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/settings"
)

// Input is a file or a folder. Package project describes the fields.
type Input struct {
	Name   string
	Data   []byte
	Stream bool
}

// Set is the files of one run. It is not safe for concurrent use, but its files may be
// opened side by side.
type Set struct {
	// Shown lists the files that were named or walked, in order.
	Shown []*File
	// Folders lists the folders that were named, as absolute paths.
	Folders  []string
	Settings *settings.Finder

	ctx     context.Context
	system  files.System
	options input.Options
	// all lists every file that is known, and byPath finds one by any of its paths.
	all     []*File
	byPath  map[string]*File
	byStamp map[stamp][]*File
	bounds  bounds
	listing listing
	// repositories holds the repository of each folder that was asked for, or "".
	repositories map[string]string
}

// stamp is equal for all the names of one file, and for few other files.
type stamp struct{ size, modified int64 }

// New returns an empty set. fsys may be nil.
func New(ctx context.Context, fsys fs.FS, options input.Options) *Set {
	system := files.Of(fsys)
	return &Set{
		Settings:     settings.NewFinder(system),
		ctx:          ctx,
		system:       system,
		options:      options,
		byPath:       map[string]*File{},
		byStamp:      map[stamp][]*File{},
		bounds:       bounds{system: system},
		repositories: map[string]string{},
	}
}

// IsFolder reports whether an input is a folder.
func (s *Set) IsFolder(in Input) bool {
	if in.Data != nil || in.Stream {
		return false
	}
	info := s.stat(in.Name)
	return info != nil && info.IsDir()
}

// Add adds files, and those beneath folders. What goes wrong is the Err of a file.
func (s *Set) Add(inputs ...Input) {
	isFolder := make([]bool, len(inputs))
	for i, in := range inputs {
		isFolder[i] = s.IsFolder(in)
		// A link in one folder may lead into any other that was named.
		if isFolder[i] {
			s.bounds.add(s.system.Abs(in.Name))
		}
	}
	for i, in := range inputs {
		if isFolder[i] {
			s.addFolder(in.Name, walk.Options{})
		} else {
			s.addNamed(in)
		}
	}
}

// AddTop adds the files directly in a folder, even those that git ignores.
func (s *Set) AddTop(folder string) {
	s.bounds.add(s.system.Abs(folder))
	s.addFolder(folder, walk.Options{Levels: 1, KeepIgnored: true})
}

func (s *Set) addFolder(name string, options walk.Options) {
	folder := s.system.Abs(name)
	s.Folders = append(s.Folders, folder)
	// Folders below may have valid settings of their own, so the walk goes on without these.
	if own := s.Settings.Folder(name); own.Config != nil {
		options.Exclude = own.Exclude
	} else {
		s.Shown = append(s.Shown, &File{Name: name, Settings: own, Err: ErrSettings})
	}
	found, err := walk.Files(s.ctx, s.system, name, options)
	if err != nil {
		s.Shown = append(s.Shown, &File{Name: name, Err: &fs.PathError{Op: "read all of", Path: name, Err: err}})
	}
	if options.Levels == 0 {
		s.listing.add(folder, found)
	}
	infos := s.statAll(found)
	for i, entry := range found {
		if entry.IsLink && s.bounds.check(entry.Path) != nil {
			s.Shown = append(s.Shown, &File{Name: entry.Name, Skipped: []string{skipOutside}, isOpen: true})
		} else if !s.Settings.Excludes(entry.Name, entry.Path) {
			s.show(s.fileWith(infos[i], entry.Name, entry.Path))
		}
	}
}

// skipOutside is the reason for skipping a file, as users read it.
const skipOutside = "a link to a file outside the repository; name it to check it"

func (s *Set) addNamed(in Input) {
	path := s.system.Abs(in.Name)
	// A hook names every changed file, so exclude applies to it as it does to a walk.
	if s.options.SkipUnrelated && s.Settings.Excludes(in.Name, path) {
		return
	}
	var f *File
	if in.Stream {
		f = s.newFile(in.Name, path)
	} else {
		f = s.file(in.Name, path)
	}
	f.Named = true
	f.Stream = in.Stream || f.info != nil && !f.info.Mode().IsRegular() || isDescriptor(path)
	f.options.SkipUnrelated = s.options.SkipUnrelated
	if in.Data != nil || in.Stream {
		f.Data = in.Data
		f.isRead = true
	}
	if !f.Stream {
		s.bounds.add(filepath.Dir(path))
	}
	s.show(f)
}

// isDescriptor reports whether a path is the system's name for an open file, which says
// nothing of the folder that the file is in.
func isDescriptor(path string) bool {
	return path == "/dev/stdin" || files.Holds("/dev/fd", path) || files.Holds("/proc", path)
}

func (s *Set) show(f *File) {
	if !f.Shown {
		f.Shown = true
		s.Shown = append(s.Shown, f)
	}
}

// stat returns nil if it fails. Reading the file then reports why.
func (s *Set) stat(name string) fs.FileInfo {
	info, err := s.system.Stat(name)
	if err != nil {
		return nil
	}
	return info
}

func (s *Set) statAll(entries []walk.File) []fs.FileInfo {
	infos := make([]fs.FileInfo, len(entries))
	parallel.For(len(entries), func(i int) { infos[i] = s.stat(entries[i].Name) })
	return infos
}

// file returns the one File for a path and for every other name of what is there.
func (s *Set) file(name, path string) *File { return s.fileWith(s.stat(name), name, path) }

// fileWith is file for a caller that has the result of stat.
func (s *Set) fileWith(info fs.FileInfo, name, path string) *File {
	if f := s.byPath[path]; f != nil {
		return f
	}
	if info == nil {
		s.byPath[path] = s.newFile(name, path)
		return s.byPath[path]
	}
	key := stamp{size: info.Size(), modified: info.ModTime().UnixNano()}
	for _, other := range s.byStamp[key] {
		if os.SameFile(info, other.info) {
			other.paths = append(other.paths, path)
			s.byPath[path] = other
			return other
		}
	}
	f := s.newFile(name, path)
	f.info = info
	s.byPath[path] = f
	s.byStamp[key] = append(s.byStamp[key], f)
	return f
}

func (s *Set) newFile(name, path string) *File {
	f := &File{Name: name, Path: path, Settings: s.Settings.For(name), paths: []string{path}, system: s.system}
	s.all = append(s.all, f)
	if f.Settings.Config == nil {
		f.Err = ErrSettings
		return f
	}
	f.options = f.Settings.Complete(s.options, path)
	f.options.SkipUnrelated = true
	return f
}

// nameOf returns the name to show for a path that was reached from some file: absolute if
// that file's is, and else from the current folder.
func (s *Set) nameOf(path string, from *File) string {
	relative, err := filepath.Rel(s.system.Abs("."), path)
	if err != nil || from.Name == from.Path {
		return path
	}
	return relative
}

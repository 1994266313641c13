// Package files gives the machine's disk and any fs.FS one set of operations. An fs.FS
// alone would not do for the disk, whose paths may be absolute, or start with "..".
package files

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// System is a place that holds files. Its methods take names as a user writes them, and
// those that Abs returns.
type System interface {
	fs.ReadDirFS
	fs.StatFS
	Lstat(name string) (fs.FileInfo, error)
	// Abs returns a clean path that does not depend on the current folder.
	Abs(name string) string
	// Resolve is Abs with every symbolic link followed.
	Resolve(name string) (string, error)
	// IsRepository reports whether a folder is the top of a repository.
	IsRepository(folder string) bool
}

// Of returns the system of an fs.FS. For nil, it is one without files.
func Of(fsys fs.FS) System {
	switch fsys := fsys.(type) {
	case nil:
		return virtual{empty{}}
	case Disk:
		return fsys
	case *Overlay:
		return fsys
	}
	return virtual{fsys}
}

// Repository returns the top of the repository that holds an absolute folder, or "".
func Repository(system System, folder string) string {
	for !system.IsRepository(folder) {
		parent := filepath.Dir(folder)
		if parent == folder {
			return ""
		}
		folder = parent
	}
	return folder
}

// Prefix returns the text that starts every path beneath a clean folder.
func Prefix(folder string) string {
	const separator = string(filepath.Separator)
	return strings.TrimSuffix(folder, separator) + separator
}

// Holds reports whether a clean path is a folder, or is beneath it.
func Holds(folder, path string) bool {
	return path == folder || strings.HasPrefix(path, Prefix(folder))
}

// AnyHolds is Holds for several folders.
func AnyHolds(folders []string, path string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return Holds(folder, path) })
}

// Cause returns an error without the operation and the path that package os puts before it.
func Cause(err error) error {
	if inPath, ok := errors.AsType[*fs.PathError](err); ok {
		return inPath.Err
	}
	return err
}

// Disk is the machine's own files.
type Disk struct{ current string }

// NewDisk returns the disk, as seen from the current folder.
func NewDisk() Disk {
	current, _ := os.Getwd() // Without it, paths stay relative, and can still be opened.
	// The system takes ".." from where the folder really is, and so must Abs.
	if resolved, err := filepath.EvalSymlinks(current); err == nil {
		current = resolved
	}
	return Disk{current}
}

// Open implements fs.FS.
func (Disk) Open(name string) (fs.File, error) { return os.Open(name) }

// ReadDir implements fs.ReadDirFS.
func (Disk) ReadDir(name string) ([]fs.DirEntry, error) { return os.ReadDir(name) }

// Stat implements fs.StatFS.
func (Disk) Stat(name string) (fs.FileInfo, error) { return os.Stat(name) }

// Lstat implements System.
func (Disk) Lstat(name string) (fs.FileInfo, error) { return os.Lstat(name) }

// Abs implements System.
func (d Disk) Abs(name string) string {
	if filepath.IsAbs(name) {
		return filepath.Clean(name)
	}
	return filepath.Join(d.current, name)
}

// Resolve implements System.
func (d Disk) Resolve(name string) (string, error) { return filepath.EvalSymlinks(d.Abs(name)) }

// IsRepository implements System.
func (Disk) IsRepository(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, ".git"))
	return err == nil
}

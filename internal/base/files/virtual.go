package files

import (
	"errors"
	"io/fs"
	"path/filepath"
	"strings"
)

// virtual is the system of an fs.FS. Its top is the current folder, and a repository.
type virtual struct{ fsys fs.FS }

// top is the absolute path of a virtual system's top. It is not the root, so that a path
// can lead out of it, and no real name starts with it.
const top = string(filepath.Separator) + "\x00"

func (virtual) Abs(name string) string {
	if strings.HasPrefix(name, top) {
		return filepath.Clean(name)
	}
	return filepath.Join(top, name)
}

// inner returns a name as fs.FS takes it. One that leads out is not valid there.
func (v virtual) inner(name string) string {
	relative, err := filepath.Rel(top, v.Abs(name))
	if err != nil {
		return ".."
	}
	return filepath.ToSlash(relative)
}

func (v virtual) Open(name string) (fs.File, error) { return v.fsys.Open(v.inner(name)) }
func (v virtual) ReadDir(name string) ([]fs.DirEntry, error) {
	return fs.ReadDir(v.fsys, v.inner(name))
}
func (v virtual) Stat(name string) (fs.FileInfo, error)  { return fs.Stat(v.fsys, v.inner(name)) }
func (v virtual) Lstat(name string) (fs.FileInfo, error) { return fs.Lstat(v.fsys, v.inner(name)) }
func (virtual) IsRepository(folder string) bool          { return folder == top }

var (
	errLoop    = errors.New("too many links")
	errOutside = errors.New("it leads outside")
)

func (v virtual) Resolve(name string) (string, error) {
	const maxLinks = 40
	resolved := top
	rest := strings.Split(v.inner(name), "/")
	for links := 0; len(rest) > 0; {
		next := filepath.Join(resolved, rest[0])
		rest = rest[1:]
		if !Holds(top, next) {
			return "", errOutside
		}
		info, err := v.Lstat(next)
		if err != nil {
			return "", err
		}
		if info.Mode()&fs.ModeSymlink == 0 {
			resolved = next
			continue
		}
		target, err := fs.ReadLink(v.fsys, v.inner(next))
		links++
		switch {
		case err != nil:
			return "", err
		case links > maxLinks:
			return "", errLoop
		case filepath.IsAbs(target):
			return "", errOutside
		}
		rest = append(strings.Split(filepath.ToSlash(target), "/"), rest...)
	}
	return resolved, nil
}

// empty is an fs.FS without files.
type empty struct{}

func (empty) Open(name string) (fs.File, error) {
	return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
}

package folder

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/base/walk"
	"github.com/routec/routec/internal/settings"
)

// listing is the state of a folder's files at one moment, by their paths.
type listing map[string]stamp

// stamp is what shows that a file has changed.
type stamp struct {
	// file is the one that a link leads to. It is empty if there is a failure.
	file identity
	// folder is the one that the file is listed in. It is empty if the file is served alone.
	folder place
	// failure says why the file, or a folder, cannot be read now.
	failure string
}

// identity tells a file from one that has taken its place.
type identity struct {
	fs.FileInfo
	// born is zero where it is not known. Linux gives a new file the number of one just removed.
	born time.Time
}

// place is a folder, and its path without links.
type place struct {
	identity
	realPath string
}

func identify(path string) (identity, error) {
	info, err := os.Stat(path)
	return identity{info, birthTime(path)}, err
}

func (id identity) is(other identity) bool {
	return os.SameFile(id.FileInfo, other.FileInfo) && id.born.Equal(other.born)
}

// lister lists the route files and settings at or below a path. Unlike a walk for lint, it follows
// links to folders and skips hidden names, because that is how a ConfigMap's volume is laid out.
type lister struct {
	files    listing
	disk     files.System
	settings *settings.Finder
}

func list(path string) listing {
	disk := files.NewDisk()
	l := lister{files: listing{}, disk: disk, settings: settings.NewFinder(disk)}
	l.visit(path, nil)
	return l.files
}

func (l lister) visit(path string, above []place) {
	isWanted := len(above) == 0 || isRouteFile(path) || filepath.Base(path) == settings.Name
	file, err := identify(path)
	switch {
	case err == nil && file.IsDir():
		l.visitFolder(path, file, above)
	case !isWanted:
	case err != nil:
		l.fail(path, err)
	case !file.Mode().IsRegular():
		l.fail(path, errors.New("it is not a regular file"))
	case isOpenForWriting(path):
		l.fail(path, errors.New("another program is still writing it"))
	case len(above) == 0:
		l.add(path, stamp{file: file})
	default:
		l.add(path, stamp{file: file, folder: above[len(above)-1]})
	}
}

func (l lister) visitFolder(path string, folder identity, above []place) {
	isLoop := slices.ContainsFunc(above, func(other place) bool { return folder.is(other.identity) })
	if isLoop {
		return
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		l.fail(path, err)
		return
	}
	inside := append(slices.Clip(above), placeOf(path, folder))
	for _, entry := range entries {
		if name := entry.Name(); !strings.HasPrefix(name, ".") || name == settings.Name {
			l.visit(filepath.Join(path, name), inside)
		}
	}
}

func placeOf(path string, folder identity) place {
	realPath, _ := filepath.EvalSymlinks(path) // A folder that has just gone has none.
	return place{folder, realPath}
}

// isRouteFile leaves out a template, which is some other tool's input.
func isRouteFile(path string) bool { return walk.Candidate(path) && !walk.IsTemplate(path) }

func (l lister) fail(path string, err error) { l.add(path, stamp{failure: files.Cause(err).Error()}) }

func (l lister) add(path string, s stamp) {
	if filepath.Base(path) == settings.Name || !l.settings.Excludes(path, l.disk.Abs(path)) {
		l.files[path] = s
	}
}

func (l listing) equal(other listing) bool { return maps.EqualFunc(l, other, stamp.equal) }

func (s stamp) equal(other stamp) bool {
	if s.failure != "" || other.failure != "" {
		return s.failure == other.failure
	}
	return s.file.is(other.file) &&
		s.file.Size() == other.file.Size() &&
		s.file.Mode() == other.file.Mode() &&
		s.file.ModTime().Equal(other.file.ModTime())
}

package folder

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/base/walk"
	"github.com/routec/routec/internal/settings"
)

// listing is the state of a folder's files at one moment, in the order of their paths.
type listing struct {
	isTaken bool
	files   []stamp
}

// stamp is what shows that a file has changed.
type stamp struct {
	path string
	// info is that of the file that a link leads to. It is nil if there is a failure.
	info fs.FileInfo
	// failure says why the file, or a folder, cannot be read now.
	failure string
}

// list lists the route files and settings at or below a path. Unlike a walk for lint, it follows
// links to folders and skips hidden names, because that is how a ConfigMap's volume is laid out.
func list(path string) listing {
	l := listing{isTaken: true}
	l.visit(path, nil)
	return l
}

func (l *listing) visit(path string, above []fs.FileInfo) {
	isWanted := len(above) == 0 || isRouteFile(path) || filepath.Base(path) == settings.Name
	info, err := os.Stat(path)
	switch {
	case err != nil && isWanted:
		l.fail(path, err)
	case err != nil:
	case info.IsDir():
		l.visitFolder(path, info, above)
	case isWanted && !info.Mode().IsRegular():
		l.fail(path, errors.New("it is not a regular file"))
	case isWanted && isOpenForWriting(path):
		l.fail(path, errors.New("another program is still writing it"))
	case isWanted:
		l.files = append(l.files, stamp{path: path, info: info})
	}
}

func (l *listing) visitFolder(path string, info fs.FileInfo, above []fs.FileInfo) {
	isLoop := slices.ContainsFunc(above, func(other fs.FileInfo) bool { return os.SameFile(info, other) })
	if isLoop {
		return
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		l.fail(path, err)
		return
	}
	for _, entry := range entries {
		if name := entry.Name(); !strings.HasPrefix(name, ".") || name == settings.Name {
			l.visit(filepath.Join(path, name), append(slices.Clip(above), info))
		}
	}
}

// isRouteFile leaves out a template, which is some other tool's input.
func isRouteFile(path string) bool { return walk.Candidate(path) && !walk.IsTemplate(path) }

func (l *listing) fail(path string, err error) {
	l.files = append(l.files, stamp{path: path, failure: files.Cause(err).Error()})
}

func (l listing) equal(other listing) bool {
	return l.isTaken == other.isTaken && slices.EqualFunc(l.files, other.files, stamp.equal)
}

func (s stamp) equal(other stamp) bool {
	if s.path != other.path || s.failure != other.failure {
		return false
	}
	return s.info == nil || os.SameFile(s.info, other.info) &&
		s.info.Size() == other.info.Size() &&
		s.info.Mode() == other.info.Mode() &&
		s.info.ModTime().Equal(other.info.ModTime())
}

func (l listing) lacksAnyOf(other listing) bool {
	has := map[string]bool{}
	for _, file := range l.files {
		has[file.path] = true
	}
	return slices.ContainsFunc(other.files, func(file stamp) bool { return !has[file.path] })
}

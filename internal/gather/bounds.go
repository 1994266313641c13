package gather

import (
	"cmp"
	"errors"

	"github.com/routec/routec/internal/base/files"
)

// bounds is the folders outside which nothing is read, unless the user has named it.
type bounds struct {
	system files.System
	// pending holds the folders that were added since tops was brought up to date. Most
	// runs follow no path, and never need tops.
	pending []string
	// tops has each folder, or its repository, both as it was named and as it really is.
	tops []string
}

// add admits an absolute folder, and the rest of its repository.
func (b *bounds) add(folder string) { b.pending = append(b.pending, folder) }

// hold reports whether an absolute path is within the bounds, by its text.
func (b *bounds) hold(path string) bool {
	for _, folder := range b.pending {
		if files.AnyHolds(b.tops, folder) {
			continue
		}
		top := cmp.Or(files.Repository(b.system, folder), folder)
		b.tops = append(b.tops, top)
		if resolved, err := b.system.Resolve(top); err == nil && resolved != top {
			b.tops = append(b.tops, resolved)
		}
	}
	b.pending = nil
	return files.AnyHolds(b.tops, path)
}

// The reasons for not reading a file, as the end of a sentence.
var (
	errOutside    = errors.New("it is outside the repository and the folders that were named")
	errDeadLink   = errors.New("it is a link that loops, or leads to no file here")
	errNotRegular = errors.New("it is not a regular file")
)

// check returns why the file at an absolute path must not be read, or nil.
func (b *bounds) check(path string) error {
	resolved, err := b.system.Resolve(path)
	if err != nil {
		return errDeadLink
	}
	if !b.hold(resolved) {
		return errOutside
	}
	if info, err := b.system.Stat(resolved); err != nil || !info.Mode().IsRegular() {
		return errNotRegular
	}
	return nil
}

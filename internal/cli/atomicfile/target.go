package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"

	"github.com/routec/routec/internal/base/lazy"
)

// target is where a path leads.
type target struct {
	path string
	// isDescriptor is set for a name such as /dev/fd/1. It stands for a file that is
	// open already, and to which others may be writing.
	isDescriptor bool
	// own is the descriptor's number if it is this process's, and otherwise -1.
	own int
}

var descriptorName = lazy.Regexp(`^(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d{1,9})$`)

// resolve follows symbolic links one at a time. filepath.EvalSymlinks would fail at
// a link that dangles, and would go on past a descriptor to the file behind it.
func resolve(path string) (target, error) {
	const maxLinks = 40
	for range maxLinks {
		// Split does not clean the path, where ".." may follow a link.
		folder, name := filepath.Split(path)
		folder, err := filepath.EvalSymlinks(folder + ".")
		if err != nil {
			return target{}, err
		}
		path = filepath.Join(folder, name)
		if match := descriptorName().FindStringSubmatch(path); match != nil {
			return descriptor(path, match[1], match[2]), nil
		}
		next, err := os.Readlink(path)
		if err != nil {
			return target{path: path}, nil //nolint:nilerr // It is no link.
		}
		path = next
		if !filepath.IsAbs(next) {
			path = folder + string(filepath.Separator) + next
		}
	}
	return target{}, errors.New("its symbolic links form a loop")
}

func descriptor(path, process, number string) target {
	t := target{path: path, isDescriptor: true, own: -1}
	if process == "" || process == strconv.Itoa(os.Getpid()) {
		t.own, _ = strconv.Atoi(number) // The pattern admits only digits that fit.
	}
	return t
}

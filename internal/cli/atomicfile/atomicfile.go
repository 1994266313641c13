// Package atomicfile writes a file whole or not at all, and leaves all else about
// it as it was: its mode, its owner, and the links to it.
package atomicfile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
)

// ErrInterrupted is returned when a signal came before the file was replaced.
var ErrInterrupted = errors.New("interrupted")

// errNotRenamed means that a new file cannot take the old one's place.
var errNotRenamed = errors.New("the file cannot be replaced")

// Write puts data at path. It follows symbolic links, even to a file that does not
// exist yet, and writes through to a device, a pipe or an open descriptor.
func Write(path string, data []byte) error {
	target, err := resolve(path)
	if err != nil {
		return err
	}
	if target.isDescriptor {
		return writeDescriptor(target, data)
	}
	old, err := os.Stat(target.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return writeRegular(target.path, data, nil)
	case err != nil:
		return err
	case old.IsDir():
		return errors.New("it is a folder, not a file")
	case !old.Mode().IsRegular():
		return writeStream(target.path, data)
	case !isWritable(target.path, old):
		return errReadOnly
	}
	return writeRegular(target.path, data, old)
}

var errReadOnly = errors.New("it is read-only")

// Check returns the error that Write would for a file that is read-only.
func Check(path string) error {
	if info, err := os.Stat(path); err == nil && !isWritable(path, info) {
		return errReadOnly
	}
	return nil
}

// IsStream reports whether path is a pipe, a device or an open descriptor, whose
// content cannot be read and then replaced.
func IsStream(path string) bool {
	if target, err := resolve(path); err == nil && target.isDescriptor {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// isWritable also honours a read-only mode for root, whom the system would let through.
func isWritable(path string, info fs.FileInfo) bool {
	if info.Mode().Perm()&0o222 == 0 {
		return false
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err == nil {
		err = file.Close()
	}
	return !errors.Is(err, fs.ErrPermission)
}

func writeStream(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return closeAfter(file, err)
}

// closeAfter closes a file, and returns the first error.
func closeAfter(file *os.File, err error) error {
	if closeErr := file.Close(); err == nil {
		return closeErr
	}
	return err
}

// writeRegular prefers a rename, which no crash can leave half done. old is nil for a new file.
func writeRegular(path string, data []byte, old fs.FileInfo) error {
	// Signals are caught meanwhile, so that Ctrl-C leaves the file either old or new.
	interrupted, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if old == nil {
		return replace(interrupted, path, data, nil)
	}
	if hasOtherNames(old) {
		return overwrite(path, data, old.Size())
	}
	err := replace(interrupted, path, data, old)
	if errors.Is(err, errNotRenamed) || errors.Is(err, fs.ErrPermission) {
		return overwrite(path, data, old.Size())
	}
	return err
}

// replace renames a finished file over path.
func replace(ctx context.Context, path string, data []byte, old fs.FileInfo) error {
	temporary := filepath.Join(filepath.Dir(path), fmt.Sprintf(".routec-%x.tmp", rand.Uint64()))
	defer os.Remove(temporary) //nolint:errcheck // It is gone if all went well.
	if err := create(temporary, data, old); err != nil {
		return err
	}
	if ctx.Err() != nil {
		return ErrInterrupted
	}
	// A file that is mounted into a container, for example, cannot be renamed over.
	if err := os.Rename(temporary, path); err != nil {
		return errNotRenamed
	}
	return nil
}

func create(path string, data []byte, old fs.FileInfo) error {
	mode := fs.FileMode(0o666)
	if old != nil {
		mode = 0o600 // Nobody else may read it until it has the old file's mode.
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	if _, err := file.Write(data); err != nil {
		return closeAfter(file, err)
	}
	if old != nil {
		if err := copyOwnerAndMode(file, old); err != nil {
			return closeAfter(file, errNotRenamed)
		}
	}
	return closeAfter(file, file.Sync())
}

// copyOwnerAndMode sets the owner first, since changing it may clear bits of the mode.
func copyOwnerAndMode(file *os.File, from fs.FileInfo) error {
	if err := copyOwner(file, from); err != nil {
		return err
	}
	return file.Chmod(from.Mode())
}

// overwrite changes a file in place. It first writes the part that makes the file
// longer, so that a full disk shows before any old byte is lost.
func overwrite(path string, data []byte, oldSize int64) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	shared := min(oldSize, int64(len(data)))
	if _, err := file.WriteAt(data[shared:], shared); err != nil {
		_ = file.Truncate(oldSize) // The first error says more.
		return closeAfter(file, err)
	}
	if _, err := file.WriteAt(data[:shared], 0); err != nil {
		return closeAfter(file, err)
	}
	if err := file.Truncate(int64(len(data))); err != nil {
		return closeAfter(file, err)
	}
	return closeAfter(file, file.Sync())
}

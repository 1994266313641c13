// Package atomicfile replaces a file whole or not at all.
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

// Write puts data at path by renaming a finished file over it. An existing file
// keeps its mode, and a symbolic link keeps pointing at it.
func Write(path string, data []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	old, err := os.Stat(path)
	switch {
	case err != nil:
	case old.IsDir():
		return errors.New("it is a folder, not a file")
	case !old.Mode().IsRegular():
		// A device or a pipe cannot be renamed over.
		return os.WriteFile(path, data, 0)
	}
	// Holding signals off lets Ctrl-C end the run without leaving the temporary file.
	interrupted, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	temporary := filepath.Join(filepath.Dir(path), fmt.Sprintf(".routec-%x.tmp", rand.Uint64()))
	if err = create(temporary, data, old); err == nil && interrupted.Err() != nil {
		err = ErrInterrupted
	}
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // It may never have been made.
	}
	return err
}

func create(path string, data []byte, old fs.FileInfo) error {
	mode := fs.FileMode(0o666)
	if old != nil {
		mode = 0o600
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	if _, err = file.Write(data); err == nil && old != nil {
		err = file.Chmod(old.Mode())
	}
	if err == nil {
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	return err
}

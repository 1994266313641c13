package store

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/routec/routec/internal/base/files"
)

const (
	// privateFile is the mode of a new store, which holds credentials.
	privateFile = 0o600
	// lockTimeout is how long to wait for a server that is stopping to let go of the file.
	lockTimeout = 3 * time.Second
)

func openBolt(path string, log *slog.Logger) (Store, error) {
	s, err := openBoltFile(path, log.With("file", path))
	err = files.Cause(err)
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, fmt.Errorf("another process has the store %s open; replicas need PostgreSQL", path)
	case errors.Is(err, bolterrors.ErrInvalid):
		return nil, fmt.Errorf("the file %s is not a routec store", path)
	case err != nil:
		return nil, fmt.Errorf("cannot open the store %s: %w", path, err)
	}
	return s, nil
}

func openBoltFile(path string, log *slog.Logger) (*boltStore, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = createBolt(path)
	case err == nil && !info.Mode().IsRegular():
		err = errors.New("it is not a regular file")
	case err == nil && info.Size() == 0:
		// Someone may have made the file for us, with the owner and mode that they want.
		log.Warn("the store's file is empty, so it starts without routes; if it had some, restore it from a backup")
		err = fillBolt(path)
	}
	if err != nil {
		return nil, err
	}
	if err := checkBolt(path, log); err != nil {
		return nil, err
	}
	return newBoltStore(path)
}

func newBoltStore(path string) (s *boltStore, err error) {
	s = &boltStore{path: path}
	s.db, err = bbolt.Open(path, privateFile, &bbolt.Options{Timeout: lockTimeout})
	if err != nil {
		return nil, err
	}
	s.file, err = os.Stat(path)
	if err == nil {
		err = s.db.View(func(tx *bbolt.Tx) (err error) {
			s.version, err = versionAt(tx)
			return err
		})
	}
	if err != nil {
		return nil, errors.Join(err, s.db.Close())
	}
	return s, nil
}

// createBolt makes a store that appears whole or not at all. bbolt's first write is not atomic.
func createBolt(path string) error {
	folder := filepath.Dir(path)
	temporary, err := os.CreateTemp(folder, "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(temporary.Name()) //nolint:errcheck // The store has its own name by then.
	if err := errors.Join(temporary.Close(), fillBolt(temporary.Name())); err != nil {
		return err
	}
	// Unlike a rename, a link never replaces a store that another server has just made.
	err = os.Link(temporary.Name(), path)
	if err != nil && !errors.Is(err, fs.ErrExist) {
		// Some file systems have no links.
		if err := os.Rename(temporary.Name(), path); err != nil {
			return err
		}
	}
	syncFolder(folder)
	return nil
}

func fillBolt(path string) error {
	db, err := bbolt.Open(path, privateFile, &bbolt.Options{Timeout: lockTimeout})
	if err != nil {
		return err
	}
	return errors.Join(db.Update(setUpBolt), db.Close())
}

// syncFolder puts a new name on disk, where the system can: Windows cannot.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}

package store

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"sync"

	"go.etcd.io/bbolt"
)

// boltStore is a file that only one process has open.
//
// bbolt trusts that nothing else touches the file. It goes on writing to one that has been removed,
// and it faults on one that has been cut short, with its locks held. So each transaction checks the
// file first, and none is begun once the file has been overwritten.
type boltStore struct {
	db   *bbolt.DB
	path string

	// There is one reader and one writer at a time, so that nobody waits on a lock that a fault has left held.
	reading, writing sync.Mutex

	// mu is held to begin and to commit a transaction, and guards the rest.
	mu sync.Mutex
	// file and version are as this process has left them.
	file          fs.FileInfo
	version       boltVersion
	isOverwritten bool
	// writeFailure is why the last write has failed, or nil.
	writeFailure error
}

// boltVersion identifies the content of a file.
type boltVersion struct {
	// commit is bbolt's number of the latest commit.
	commit int
	head   Head
}

// versionAt returns the version that a transaction starts from. A writer has the next number.
func versionAt(tx *bbolt.Tx) (v boltVersion, err error) {
	v.commit = tx.ID()
	if tx.Writable() {
		v.commit--
	}
	v.head, err = boltTx{tx}.Head()
	return v, err
}

func (s *boltStore) View(_ context.Context, read func(Reader) error) error {
	s.reading.Lock()
	defer s.reading.Unlock()
	tx, err := s.begin(false)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // Nothing was written.
	return read(boltTx{tx})
}

func (s *boltStore) Update(_ context.Context, decide func(Reader) (*Revision, error)) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	tx, err := s.begin(true)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // It fails only after a commit.
	wrote, err := update(boltTx{tx}, decide)

	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case errors.Is(err, errDamaged):
		s.writeFailure = err
	case err == nil && wrote:
		err = s.commit(tx)
		s.writeFailure = err
	}
	return err
}

func (s *boltStore) begin(isWritable bool) (*bbolt.Tx, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, err := s.statFile(); err != nil {
		return nil, err
	}
	if tx, err := beginCatching(s.db, isWritable); err == nil {
		if found, err := versionAt(tx); err == nil && found == s.version {
			return tx, nil
		}
		_ = tx.Rollback() // Nothing was written.
	}
	s.isOverwritten = true
	return nil, errOverwritten
}

func beginCatching(db *bbolt.DB, isWritable bool) (_ *bbolt.Tx, err error) {
	defer catchDamage(&err)()
	return db.Begin(isWritable)
}

// commit looks at the file before, so as not to write into another store, and after, so that
// success means that the revision is at the path.
func (s *boltStore) commit(tx *bbolt.Tx) (err error) {
	defer catchDamage(&err)()
	head, err := boltTx{tx}.Head()
	if err != nil {
		return err
	}
	if _, err := s.statFile(); err != nil {
		return err
	}
	next := boltVersion{commit: tx.ID(), head: head}
	if err := tx.Commit(); err != nil {
		return err
	}
	s.version = next
	now, err := s.statFile()
	if err == nil {
		s.file = now
	}
	return err
}

// statFile fails unless the path still leads to the file that is open, and all of that is there.
func (s *boltStore) statFile() (fs.FileInfo, error) {
	now, err := os.Stat(s.path)
	switch {
	case s.isOverwritten:
		return nil, errOverwritten
	case errors.Is(err, fs.ErrNotExist), err == nil && !os.SameFile(now, s.file):
		return nil, errGone
	case err != nil:
		return nil, err
	case now.Size() < s.file.Size():
		s.isOverwritten = true
		return nil, errOverwritten
	}
	return now, nil
}

// CheckWritable cannot foresee a full disk, so a write that has failed counts until one succeeds.
func (s *boltStore) CheckWritable(context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	// A file that has been put back is as good as before.
	if errors.Is(s.writeFailure, errGone) {
		return nil
	}
	return s.writeFailure
}

func (s *boltStore) Watch(ctx context.Context, _ func()) error {
	<-ctx.Done()
	return ctx.Err()
}

func (s *boltStore) Close() error {
	s.mu.Lock()
	isOverwritten := s.isOverwritten
	s.mu.Unlock()
	// bbolt would wait for its locks. It has nothing to write when it closes.
	if isOverwritten {
		return nil
	}
	return s.db.Close()
}

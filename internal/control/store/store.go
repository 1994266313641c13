// Package store keeps routes and their history, in a bbolt file or in PostgreSQL. It does not
// judge them.
package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/control/route"
)

// Store is safe for concurrent use.
type Store interface {
	// View calls read with the state at one instant.
	View(ctx context.Context, read func(Reader) error) error
	// Update calls decide with the latest state, while no other Update runs in any process. If
	// decide returns a revision, Update stores it and its changes, whole or not at all, and
	// returns once they are on disk. The revision must be the one after the Head.
	Update(ctx context.Context, decide func(Reader) (*Revision, error)) error
	// CheckWritable returns why an Update would fail although a View works, as far as that can be
	// told without writing.
	CheckWritable(ctx context.Context) error
	// Watch calls changed when another process may have written. It is only a hint, since it
	// can miss a write. It returns when ctx ends, or when it loses its connection.
	Watch(ctx context.Context, changed func()) error
	Close() error
}

// Reader reads a Store. It is good only during the call that it was passed to.
type Reader interface {
	// Head returns the latest revision, or zero if there is none.
	Head() (Head, error)
	Routes() ([]*route.Route, error)
	// Groups lists every group that has ever had a route.
	Groups() ([]string, error)
	// Revisions returns those from first to last that exist, the oldest first.
	Revisions(first, last int64) ([]Revision, error)
}

// Head identifies a revision.
type Head struct {
	// Number counts from 1, without gaps.
	Number int64 `json:"number"`
	// ID is random. A database that is restored from a backup uses some numbers a second time.
	ID string `json:"id"`
}

// Revision is one write.
type Revision struct {
	Head
	// Time is in milliseconds since 1970.
	Time    int64    `json:"time"`
	User    string   `json:"user"`
	Action  string   `json:"action"`
	Changes []Change `json:"changes"`
}

// Change is what a revision does to one route. Old is nil if it creates it, and New if it
// deletes it. Their tags are not kept: the stored route gets the revision's ID.
type Change struct {
	Name string       `json:"name"`
	Old  *route.Route `json:"old"`
	New  *route.Route `json:"new"`
}

// format is the version of the stores' layout, and of the JSON in them. To change either,
// raise it, migrate the older ones in Open, and add a fixture to testdata.
const format = 1

func checkFormat(found int) error {
	if found > format {
		return fmt.Errorf("the store has format %d, and this routec reads up to %d; use a newer routec", found, format)
	}
	if found < 1 {
		return errors.New("the store has no format version, so it is not routec's or it is damaged")
	}
	return nil
}

// ErrUnreachable marks an error of Open that may pass by itself.
var ErrUnreachable = errors.New("the database cannot be reached")

// FileError says what is wrong with a store's file. That does not pass by itself. It names no path,
// so the API's clients may see it.
type FileError string

func (e FileError) Error() string { return string(e) }

const (
	errDamaged FileError = "the store's file is damaged; restore it from a backup"
	errGone    FileError = "the store's file has been removed or replaced while the server was running; " +
		"put it back, or restart the server"
	errOverwritten FileError = "the store's file has been cut short or overwritten while the server was running; " +
		"stop the server, and restore it from a backup"
)

// otherConnectionString matches what must not be taken for a file's name, as it may hold a password.
var otherConnectionString = lazy.Regexp(`://|^\w+:/\S*@|(^|\s)(host|user|password|dbname)\s*=`)

// Open opens a PostgreSQL database by its URL, or else a file, and sets it up if it is new.
// It logs any doubt about a file that it can still use. No error repeats a password.
func Open(ctx context.Context, location string, log *slog.Logger) (Store, error) {
	switch {
	case strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://"):
		return openPostgres(ctx, location)
	case otherConnectionString().MatchString(location):
		return nil, errors.New("the store must be a file, or a URL that starts with postgres://")
	}
	return openBolt(location, log)
}

// record is a stored route.
type record struct {
	Tag   string       `json:"tag"`
	Route *route.Route `json:"route"`
}

func decodeRoute(data []byte) (*route.Route, error) {
	var stored record
	if err := json.Unmarshal(data, &stored); err != nil || stored.Route == nil {
		return nil, errors.New("a stored route is damaged")
	}
	stored.Route.Tag = stored.Tag
	return stored.Route, nil
}

func decodeRevision(data []byte) (revision Revision, err error) {
	if err := json.Unmarshal(data, &revision); err != nil {
		return Revision{}, errors.New("a stored revision is damaged")
	}
	return revision, nil
}

// writer is a transaction that can write.
type writer interface {
	Reader
	putRoute(name string, data []byte) error
	deleteRoute(name string) error
	putGroup(name string) error
	putRevision(head Head, data []byte) error
}

// update is the part of Update that is the same for every Store.
func update(w writer, decide func(Reader) (*Revision, error)) (wrote bool, err error) {
	revision, err := decide(w)
	if err != nil || revision == nil {
		return false, err
	}
	head, err := w.Head()
	if err != nil {
		return false, err
	}
	if revision.Number != head.Number+1 {
		return false, fmt.Errorf("revision %d cannot follow revision %d", revision.Number, head.Number)
	}
	for _, change := range revision.Changes {
		if err := apply(w, change, revision.ID); err != nil {
			return false, err
		}
	}
	data, err := json.Marshal(revision)
	if err != nil {
		return false, err
	}
	return true, w.putRevision(revision.Head, data)
}

func apply(w writer, change Change, tag string) error {
	if change.New == nil {
		return w.deleteRoute(change.Name)
	}
	data, err := json.Marshal(record{Tag: tag, Route: change.New})
	if err != nil {
		return err
	}
	if err := w.putGroup(change.New.Group); err != nil {
		return err
	}
	return w.putRoute(change.Name, data)
}

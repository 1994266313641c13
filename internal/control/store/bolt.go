package store

import (
	"context"
	"encoding/binary"
	"errors"
	"strconv"

	"go.etcd.io/bbolt"

	"github.com/routec/routec/internal/control/route"
)

var (
	metaBucket    = []byte("routec")
	routesBucket  = []byte("routes")
	groupsBucket  = []byte("groups")
	historyBucket = []byte("history")

	// The keys of metaBucket.
	formatKey = []byte("format")
	headKey   = []byte("head")
)

// boltStore is a file that only one process has open.
type boltStore struct{ db *bbolt.DB }

func setUpBolt(tx *bbolt.Tx) error {
	for _, name := range [][]byte{metaBucket, routesBucket, groupsBucket, historyBucket} {
		if _, err := tx.CreateBucket(name); err != nil {
			return err
		}
	}
	return tx.Bucket(metaBucket).Put(formatKey, []byte(strconv.Itoa(format)))
}

func checkBoltFormat(tx *bbolt.Tx) error {
	found := 0
	if meta := tx.Bucket(metaBucket); meta != nil {
		found, _ = strconv.Atoi(string(meta.Get(formatKey))) // What is no number gives 0, which is refused.
	}
	return checkFormat(found)
}

func (s boltStore) View(_ context.Context, read func(Reader) error) (err error) {
	defer catchDamage(&err)()
	return s.db.View(func(tx *bbolt.Tx) error { return read(boltTx{tx}) })
}

func (s boltStore) Update(_ context.Context, decide func(Reader) (*Revision, error)) error {
	tx, err := s.db.Begin(true)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // It fails only after a commit.
	wrote, err := update(boltTx{tx}, decide)
	if err != nil || !wrote {
		return err
	}
	return tx.Commit()
}

func (s boltStore) Watch(ctx context.Context, _ func()) error {
	<-ctx.Done()
	return ctx.Err()
}

func (s boltStore) Close() error { return s.db.Close() }

type boltTx struct{ tx *bbolt.Tx }

// numberKey sorts as the number does.
func numberKey(number int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(number)) }

const numberKeySize = 8

func (t boltTx) Head() (Head, error) {
	data := t.tx.Bucket(metaBucket).Get(headKey)
	switch {
	case data == nil:
		return Head{}, nil
	case len(data) < numberKeySize:
		return Head{}, errors.New("the number of the latest revision is damaged")
	}
	return Head{Number: int64(binary.BigEndian.Uint64(data)), ID: string(data[numberKeySize:])}, nil
}

func (t boltTx) Routes() (routes []*route.Route, err error) {
	err = t.tx.Bucket(routesBucket).ForEach(func(_, data []byte) error {
		r, err := decodeRoute(data)
		routes = append(routes, r)
		return err
	})
	return routes, err
}

func (t boltTx) Groups() (names []string, err error) {
	err = t.tx.Bucket(groupsBucket).ForEach(func(name, _ []byte) error {
		names = append(names, string(name))
		return nil
	})
	return names, err
}

func (t boltTx) Revisions(first, last int64) (revisions []Revision, err error) {
	history := t.tx.Bucket(historyBucket)
	for number := max(first, 1); number <= last; number++ {
		data := history.Get(numberKey(number))
		if data == nil {
			break
		}
		revision, err := decodeRevision(data)
		if err != nil {
			return nil, err
		}
		revisions = append(revisions, revision)
	}
	return revisions, nil
}

func (t boltTx) putRoute(name string, data []byte) error {
	return t.tx.Bucket(routesBucket).Put([]byte(name), data)
}

func (t boltTx) deleteRoute(name string) error { return t.tx.Bucket(routesBucket).Delete([]byte(name)) }

func (t boltTx) putGroup(name string) error { return t.tx.Bucket(groupsBucket).Put([]byte(name), nil) }

func (t boltTx) putRevision(head Head, data []byte) error {
	history := t.tx.Bucket(historyBucket)
	// Revisions are only appended, so their pages need no spare room.
	history.FillPercent = 1
	if err := history.Put(numberKey(head.Number), data); err != nil {
		return err
	}
	return t.tx.Bucket(metaBucket).Put(headKey, append(numberKey(head.Number), head.ID...))
}

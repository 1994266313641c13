package store

import (
	"encoding/binary"
	"errors"
	"runtime/debug"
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

// boltTx is the queries of one transaction.
type boltTx struct{ tx *bbolt.Tx }

// numberKey sorts as the number does.
func numberKey(number int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(number)) }

const numberKeySize = 8

func (t boltTx) Head() (_ Head, err error) {
	defer catchDamage(&err)()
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
	defer catchDamage(&err)()
	err = t.tx.Bucket(routesBucket).ForEach(func(_, data []byte) error {
		r, err := decodeRoute(data)
		routes = append(routes, r)
		return err
	})
	return routes, err
}

func (t boltTx) Groups() (names []string, err error) {
	defer catchDamage(&err)()
	err = t.tx.Bucket(groupsBucket).ForEach(func(name, _ []byte) error {
		names = append(names, string(name))
		return nil
	})
	return names, err
}

func (t boltTx) Revisions(first, last int64) (revisions []Revision, err error) {
	defer catchDamage(&err)()
	head, err := t.Head()
	if err != nil {
		return nil, err
	}
	history := t.tx.Bucket(historyBucket)
	for number := max(first, 1); number <= min(last, head.Number); number++ {
		// One that is missing is damage too, since there are no gaps.
		revision, err := decodeRevision(history.Get(numberKey(number)))
		if err != nil {
			return nil, errDamaged
		}
		revisions = append(revisions, revision)
	}
	return revisions, nil
}

func (t boltTx) putRoute(name string, data []byte) (err error) {
	defer catchDamage(&err)()
	return t.tx.Bucket(routesBucket).Put([]byte(name), data)
}

func (t boltTx) deleteRoute(name string) (err error) {
	defer catchDamage(&err)()
	return t.tx.Bucket(routesBucket).Delete([]byte(name))
}

func (t boltTx) putGroup(name string) (err error) {
	defer catchDamage(&err)()
	return t.tx.Bucket(groupsBucket).Put([]byte(name), nil)
}

func (t boltTx) putRevision(head Head, data []byte) (err error) {
	defer catchDamage(&err)()
	history := t.tx.Bucket(historyBucket)
	// Revisions are only appended, so their pages need no spare room.
	history.FillPercent = 1
	if err := history.Put(numberKey(head.Number), data); err != nil {
		return err
	}
	return t.tx.Bucket(metaBucket).Put(headKey, append(numberKey(head.Number), head.ID...))
}

// catchDamage returns a function to defer, which turns a panic into an error. bbolt panics on
// a damaged page, and faults on one that has been cut off.
func catchDamage(err *error) func() {
	previous := debug.SetPanicOnFault(true)
	return func() {
		debug.SetPanicOnFault(previous)
		if recover() != nil {
			*err = errDamaged
		}
	}
}

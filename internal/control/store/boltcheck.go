package store

import (
	"encoding/binary"
	"hash/fnv"
	"log/slog"
	"os"

	"go.etcd.io/bbolt"
)

// checkBolt returns why a file cannot be used, and logs what it has lost if it still can. It only
// reads, so that a file which is not ours stays as it is.
func checkBolt(path string, log *slog.Logger) (err error) {
	defer catchDamage(&err)()
	options := &bbolt.Options{Timeout: lockTimeout, ReadOnly: true, PreLoadFreelist: true}
	db, err := bbolt.Open(path, privateFile, options)
	if err != nil {
		return err
	}
	defer db.Close() //nolint:errcheck // Nothing was written.
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	return db.View(func(tx *bbolt.Tx) error { return checkContent(tx, file, log) })
}

func checkContent(tx *bbolt.Tx, file *os.File, log *slog.Logger) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if info.Size() < tx.Size() {
		return errDamaged
	}
	if err := checkBoltFormat(tx); err != nil {
		return err
	}
	head, err := boltTx{tx}.Head()
	if err != nil {
		return err
	}
	if !isSoundMetaPage(file, 0) || !isSoundMetaPage(file, tx.DB().Info().PageSize) {
		log.Warn("a header of the store's file is damaged, so it has fallen back to the other; "+
			"if there was a later revision, it is lost", "revision", head.Number)
	}
	if checkHistory(tx, head) != nil {
		log.Error("the history in the store's file is damaged; the routes are served, " +
			"but writes may fail until you restore it from a backup")
	}
	return nil
}

// isSoundMetaPage checks one of the two pages that say where the content is. Commits take them in
// turn, and bbolt uses the older without a word if the newer fails this check.
func isSoundMetaPage(file *os.File, offset int) bool {
	const pageHeaderSize, fieldsSize, checksumSize = 16, 56, 8
	meta := make([]byte, fieldsSize+checksumSize)
	if _, err := file.ReadAt(meta, int64(offset+pageHeaderSize)); err != nil {
		return false
	}
	checksum := fnv.New64a()
	checksum.Write(meta[:fieldsSize])
	return checksum.Sum64() == binary.NativeEndian.Uint64(meta[fieldsSize:])
}

// checkHistory looks up each revision. It decodes none, which would slow the start.
func checkHistory(tx *bbolt.Tx, head Head) (err error) {
	defer catchDamage(&err)()
	history := tx.Bucket(historyBucket)
	for number := range head.Number {
		if history.Get(numberKey(number+1)) == nil {
			return errDamaged
		}
	}
	return nil
}

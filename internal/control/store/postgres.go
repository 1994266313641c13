package store

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/routec/routec/internal/base/substring"
)

// The JSON is text and not jsonb, which cannot hold every string.
const createTables = `
	CREATE TABLE routec_format (version integer NOT NULL);
	CREATE TABLE routec_routes (name text PRIMARY KEY, record text NOT NULL);
	CREATE TABLE routec_groups (name text PRIMARY KEY);
	CREATE TABLE routec_history (number bigint PRIMARY KEY, id text NOT NULL, revision text NOT NULL)`

// writeSettings keep a replica that hangs from blocking the others for ever, and make a commit
// durable even where the database's default is not. A stronger default stays.
const writeSettings = `
	SET LOCAL idle_in_transaction_session_timeout = '20s';
	SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`

const (
	// channel carries the hint that there is a new revision.
	channel = "routec"
	// setUpLock is an advisory lock, for replicas that start together. It spells "routec".
	setUpLock = 0x726f75746563
)

// postgresStore is a database that any number of processes share.
type postgresStore struct {
	pool *pgxpool.Pool
	// isFailing is set from a transaction that fails until one succeeds.
	isFailing atomic.Bool
}

func openPostgres(ctx context.Context, url string) (Store, error) {
	config, err := postgresConfig(url)
	if err != nil {
		return nil, err
	}
	pool, err := pgxpool.NewWithConfig(context.WithoutCancel(ctx), config)
	if err != nil {
		return nil, fmt.Errorf("cannot open the store: %w", err)
	}
	s := &postgresStore{pool: pool}
	if err := s.setUp(ctx); err != nil {
		pool.Close()
		return nil, err
	}
	return s, nil
}

// setUp makes the tables unless they are there, and checks their format.
func (s *postgresStore) setUp(ctx context.Context) error {
	var found int
	err := pgx.BeginTxFunc(ctx, s.pool, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, "SELECT pg_advisory_xact_lock($1)", int64(setUpLock)); err != nil {
			return err
		}
		var exists bool
		if err := tx.QueryRow(ctx, "SELECT to_regclass('routec_format') IS NOT NULL").Scan(&exists); err != nil {
			return err
		}
		if !exists {
			insert := fmt.Sprintf("; INSERT INTO routec_format VALUES (%d)", format)
			if _, err := tx.Exec(ctx, createTables+insert); err != nil {
				return err
			}
		}
		return tx.QueryRow(ctx, "SELECT coalesce(max(version), 0) FROM routec_format").Scan(&found)
	})
	switch {
	case err == nil:
		return checkFormat(found)
	case isLasting(err):
		return fmt.Errorf("cannot open the store: %w", err)
	}
	return fmt.Errorf("%w: %w", ErrUnreachable, err)
}

// passingErrors are the classes of PostgreSQL's errors that need nobody to act: connection,
// rollback, resources, and a server that is starting or stopping.
var passingErrors = []string{"08", "40", "53", "57"}

func isLasting(err error) bool {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	return ok && !substring.StartsWithAny(refusal.Code, passingErrors...)
}

func (s *postgresStore) View(ctx context.Context, read func(Reader) error) error {
	options := pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	return s.transact(ctx, options, func(tx postgresTx) error {
		if err := tx.checkFormat("SELECT version FROM routec_format"); err != nil {
			return err
		}
		return read(tx)
	})
}

func (s *postgresStore) Update(ctx context.Context, decide func(Reader) (*Revision, error)) error {
	// At this level, what is read after the lock includes the work of its last holder.
	options := pgx.TxOptions{IsoLevel: pgx.ReadCommitted}
	return s.transact(ctx, options, func(tx postgresTx) error {
		if _, err := tx.Exec(ctx, writeSettings); err != nil {
			return err
		}
		// Locking the format's row makes writers take turns.
		if err := tx.checkFormat("SELECT version FROM routec_format FOR UPDATE"); err != nil {
			return err
		}
		wrote, err := update(tx, decide)
		if err != nil || !wrote {
			return err
		}
		_, err = tx.Exec(ctx, "NOTIFY "+channel)
		return err
	})
}

// writableQuery is true unless the server is a standby, has been made read-only, or refuses this user.
const writableQuery = `
	SELECT current_setting('transaction_read_only') = 'off' AND has_table_privilege('routec_history', 'INSERT')`

func (s *postgresStore) CheckWritable(ctx context.Context) error {
	// The failure resets the pool, so that the next connection can go to a new primary.
	return s.transact(ctx, pgx.TxOptions{}, func(tx postgresTx) error {
		var isWritable bool
		if err := tx.QueryRow(ctx, writableQuery).Scan(&isWritable); err != nil || isWritable {
			return err
		}
		return errors.New("the database is a standby or read-only, or this user may not write to it")
	})
}

func (s *postgresStore) transact(ctx context.Context, options pgx.TxOptions, run func(postgresTx) error) error {
	isConnected := false
	err := s.pool.AcquireFunc(ctx, func(conn *pgxpool.Conn) error {
		isConnected = true
		return pgx.BeginTxFunc(ctx, conn, options, func(tx pgx.Tx) error { return run(postgresTx{tx, ctx}) })
	})
	if errors.Is(ctx.Err(), context.Canceled) {
		return err
	}
	wasFailing := s.isFailing.Swap(err != nil)
	// After a restart or a failover the other connections are no better, and each would fail in turn.
	// But a reset also discards one that is still being made, and getting past a silent host takes
	// longer than most callers wait.
	if err != nil && (isConnected || !wasFailing) {
		s.pool.Reset()
	}
	return err
}

func (s *postgresStore) Watch(ctx context.Context, changed func()) error {
	conn, err := pgx.ConnectConfig(ctx, s.pool.Config().ConnConfig)
	if err != nil {
		return err
	}
	defer conn.Close(ctx) //nolint:errcheck // Nothing was written.
	_, err = conn.Exec(ctx, "LISTEN "+channel)
	for err == nil {
		// The first call stands for what was written before LISTEN.
		changed()
		_, err = conn.WaitForNotification(ctx)
	}
	return err
}

func (s *postgresStore) Close() error {
	s.pool.Close()
	return nil
}

package store

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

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
	// connectTimeout applies unless the URL has its own.
	connectTimeout = 5 * time.Second
)

// postgresStore is a database that any number of processes share.
type postgresStore struct{ pool *pgxpool.Pool }

func openPostgres(ctx context.Context, url string) (Store, error) {
	config, err := pgxpool.ParseConfig(url)
	// A password with a / in it makes the rest of the URL look like the name of a database.
	if err != nil || strings.Contains(config.ConnConfig.Database, "@") {
		// pgx's own error quotes the URL, and does not always find the password in it.
		return nil, errors.New("the store's URL cannot be used; check its parameters and the files that they name, " +
			"and percent-encode special characters in the password")
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = connectTimeout
	}
	pool, err := pgxpool.NewWithConfig(context.WithoutCancel(ctx), config)
	if err != nil {
		return nil, fmt.Errorf("cannot open the store: %w", err)
	}
	s := postgresStore{pool}
	if err := s.setUp(ctx); err != nil {
		pool.Close()
		return nil, err
	}
	return s, nil
}

// setUp makes the tables unless they are there, and checks their format.
func (s postgresStore) setUp(ctx context.Context) error {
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

func (s postgresStore) View(ctx context.Context, read func(Reader) error) error {
	options := pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	return s.transact(ctx, options, func(tx postgresTx) error {
		if err := tx.checkFormat("SELECT version FROM routec_format"); err != nil {
			return err
		}
		return read(tx)
	})
}

func (s postgresStore) Update(ctx context.Context, decide func(Reader) (*Revision, error)) error {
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

func (s postgresStore) transact(ctx context.Context, options pgx.TxOptions, run func(postgresTx) error) error {
	err := pgx.BeginTxFunc(ctx, s.pool, options, func(tx pgx.Tx) error { return run(postgresTx{tx, ctx}) })
	if err != nil && !errors.Is(ctx.Err(), context.Canceled) {
		// After a restart or a failover the other connections are no better, and each would fail in turn.
		s.pool.Reset()
	}
	return err
}

func (s postgresStore) Watch(ctx context.Context, changed func()) error {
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

func (s postgresStore) Close() error {
	s.pool.Close()
	return nil
}

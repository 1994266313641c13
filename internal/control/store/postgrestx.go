package store

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"

	"github.com/routec/routec/internal/control/route"
)

// postgresTx is the queries of one transaction.
type postgresTx struct {
	pgx.Tx
	ctx context.Context
}

// checkFormat runs in each transaction, since a newer replica may have migrated the database.
func (t postgresTx) checkFormat(query string) error {
	var found int
	if err := t.QueryRow(t.ctx, query).Scan(&found); err != nil {
		return err
	}
	return checkFormat(found)
}

func (t postgresTx) Head() (head Head, err error) {
	const query = "SELECT number, id FROM routec_history ORDER BY number DESC LIMIT 1"
	err = t.QueryRow(t.ctx, query).Scan(&head.Number, &head.ID)
	if errors.Is(err, pgx.ErrNoRows) {
		return Head{}, nil
	}
	return head, err
}

func (t postgresTx) Routes() ([]*route.Route, error) {
	rows, _ := t.Query(t.ctx, "SELECT record FROM routec_routes") // The rows keep the error.
	return decodeRows(rows, decodeRoute)
}

func (t postgresTx) Groups() ([]string, error) {
	rows, _ := t.Query(t.ctx, "SELECT name FROM routec_groups") // The rows keep the error.
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

func (t postgresTx) Revisions(first, last int64) ([]Revision, error) {
	const query = "SELECT revision FROM routec_history WHERE number BETWEEN $1 AND $2 ORDER BY number"
	rows, _ := t.Query(t.ctx, query, first, last) // The rows keep the error.
	return decodeRows(rows, decodeRevision)
}

func decodeRows[T any](rows pgx.Rows, decode func([]byte) (T, error)) ([]T, error) {
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (value T, err error) {
		var data []byte
		if err := row.Scan(&data); err != nil {
			return value, err
		}
		return decode(data)
	})
}

func (t postgresTx) putRoute(name string, data []byte) error {
	const upsert = "INSERT INTO routec_routes VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET record = $2"
	_, err := t.Exec(t.ctx, upsert, name, string(data))
	return err
}

func (t postgresTx) deleteRoute(name string) error {
	_, err := t.Exec(t.ctx, "DELETE FROM routec_routes WHERE name = $1", name)
	return err
}

func (t postgresTx) putGroup(name string) error {
	_, err := t.Exec(t.ctx, "INSERT INTO routec_groups VALUES ($1) ON CONFLICT DO NOTHING", name)
	return err
}

func (t postgresTx) putRevision(head Head, data []byte) error {
	_, err := t.Exec(t.ctx, "INSERT INTO routec_history VALUES ($1, $2, $3)", head.Number, head.ID, string(data))
	return err
}

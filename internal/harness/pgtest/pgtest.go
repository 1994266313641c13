// Package pgtest gives tests a real PostgreSQL, and a way to take it away from them.
package pgtest

import (
	"context"
	"crypto/rand"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/routec/routec/internal/harness/envoytest"
)

// New returns the URL of an empty schema in the database that ROUTEC_POSTGRES names, or skips
// the test. The schema is dropped when the test ends.
func New(tb testing.TB) string {
	tb.Helper()
	database := find(tb)
	schema := "routec_test_" + strings.ToLower(rand.Text())
	Exec(tb, database, "CREATE SCHEMA "+schema)
	tb.Cleanup(func() { Exec(tb, database, "DROP SCHEMA "+schema+" CASCADE") })

	location := parse(tb, database)
	query := location.Query()
	query.Set("search_path", schema)
	location.RawQuery = query.Encode()
	return location.String()
}

func find(tb testing.TB) string {
	tb.Helper()
	database := os.Getenv("ROUTEC_POSTGRES")
	if database == "" {
		envoytest.Skip(tb, "set ROUTEC_POSTGRES to the URL of a PostgreSQL on 127.0.0.1")
	}
	return database
}

// WithHostsOf returns a URL that also has the hosts of another, after its own.
func WithHostsOf(tb testing.TB, database, other string) string {
	tb.Helper()
	location := parse(tb, database)
	location.Host += "," + parse(tb, other).Host
	return location.String()
}

// Exec runs some statements, or fails the test.
func Exec(tb testing.TB, database, statements string) {
	tb.Helper()
	// The test's own context has ended by the time of its clean-up.
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, database)
	if err != nil {
		tb.Fatal(err)
	}
	defer conn.Close(ctx) //nolint:errcheck // The statements have been committed.
	if _, err := conn.Exec(ctx, statements); err != nil {
		tb.Fatal(err)
	}
}

func parse(tb testing.TB, database string) *url.URL {
	tb.Helper()
	location, err := url.Parse(database)
	if err != nil {
		tb.Fatal(err)
	}
	return location
}

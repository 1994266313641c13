package pgtest

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/servetest"
)

// NewStandby starts a server that follows the one of a URL, and returns the same URL for it.
func NewStandby(tb testing.TB, database string) string {
	tb.Helper()
	folder := newFolder(tb)
	data := filepath.Join(folder, "data")
	backup := command(tb, "pg_basebackup", "--dbname", find(tb), "--pgdata", data,
		"--write-recovery-conf", "--checkpoint", "fast", "--no-sync")
	if output, err := backup.CombinedOutput(); err != nil {
		tb.Fatalf("%v\n%s", err, output)
	}
	port := freePort(tb)
	server := command(tb, "postgres", "-D", data, "-h", "127.0.0.1", "-p", port, "-k", folder, "-c", "fsync=off")
	return start(tb, server, database, port)
}

// bouncerConfig has one connection to the server, so that all clients share its session.
const bouncerConfig = `[databases]
* = host=%s port=%s user=%s password='%s' connect_query='SET search_path = %s'
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %s
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 1
`

// NewBouncer starts a PgBouncer in transaction mode, and returns the URL that leads through it.
func NewBouncer(tb testing.TB, database string) string {
	tb.Helper()
	location := parse(tb, database)
	query := location.Query()
	password, _ := location.User.Password()
	port := freePort(tb)
	config := fmt.Sprintf(bouncerConfig,
		location.Hostname(), location.Port(), location.User.Username(), password, query.Get("search_path"), port)
	path := filepath.Join(newFolder(tb), "pgbouncer.ini")
	envoytest.Write(tb, path, strings.Replace(config, " password=''", "", 1))
	handOver(tb, path)

	// PgBouncer refuses this parameter from a client.
	query.Del("search_path")
	location.RawQuery = query.Encode()
	return start(tb, command(tb, "pgbouncer", path), location.String(), port)
}

// command finds a program, or skips the test. Debian keeps these off the PATH.
func command(tb testing.TB, program string, args ...string) *exec.Cmd {
	tb.Helper()
	elsewhere, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + program) // The pattern is sound.
	for _, path := range append([]string{program, "/usr/sbin/" + program}, elsewhere...) {
		if found, err := exec.LookPath(path); err == nil {
			cmd := exec.CommandContext(tb.Context(), found, args...)
			cmd.Dir = os.TempDir()
			prepare(cmd)
			return cmd
		}
	}
	envoytest.Skip(tb, "install "+program)
	return nil
}

// start runs a server until the test ends, and returns a URL with its port once it answers.
func start(tb testing.TB, server *exec.Cmd, database, port string) string {
	tb.Helper()
	log := &servetest.Log{}
	server.Stderr = log
	if err := server.Start(); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		_ = server.Wait() // It has been told to quit.
		if tb.Failed() {
			tb.Log(log)
		}
	})
	location := parse(tb, database)
	location.Host = "127.0.0.1:" + port
	servetest.Eventually(tb, server.Path+" answers", func() bool {
		conn, err := pgx.Connect(tb.Context(), location.String())
		return err == nil && conn.Close(context.Background()) == nil
	})
	return location.String()
}

// newFolder returns one that the programs may use. That of the test is private to root.
func newFolder(tb testing.TB) string {
	tb.Helper()
	folder, err := os.MkdirTemp("", "routec-pgtest")
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = os.RemoveAll(folder) })
	handOver(tb, folder)
	return folder
}

// nobody is the user that runs the programs in place of root, which they refuse.
const nobody = 65534

func handOver(tb testing.TB, path string) {
	tb.Helper()
	if os.Geteuid() != 0 {
		return
	}
	if err := os.Chown(path, nobody, nobody); err != nil {
		tb.Fatal(err)
	}
}

func freePort(tb testing.TB) string {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		tb.Fatal(err)
	}
	defer listener.Close() //nolint:errcheck // Nothing was written.
	return fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
}

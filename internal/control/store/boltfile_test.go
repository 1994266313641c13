package store

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/servetest"
)

// Each released format has a file, a dump of a database and their content in testdata. They may
// never be rewritten.
func TestTheFileOfEachReleasedFormatOpensWhole(t *testing.T) {
	for _, fixture := range envoytest.Glob(t, "testdata/format-*.db", format) {
		path := newPath(t)
		envoytest.Write(t, path, envoytest.Read(t, fixture))
		checkFixture(t, path, fixture)
	}
}

func checkFixture(t *testing.T, location, fixture string) {
	t.Helper()
	s := mustOpen(t, location)
	want := envoytest.Read(t, strings.TrimSuffix(fixture, filepath.Ext(fixture))+".json")
	if got := contentOf(t, s).String(); got != want {
		t.Errorf("%s holds:\n%s", fixture, got)
	}
	mustWrite(t, s, create(newRoute("later", "web")))
}

func TestANewFileIsPrivateAndAlone(t *testing.T) {
	path := newPath(t)
	mustOpen(t, path)
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("the folder has %v", entries)
	}
	if info, _ := os.Stat(path); info.Mode() != privateFile && runtime.GOOS != "windows" {
		t.Errorf("the mode is %v", info.Mode())
	}
}

// openLogged returns a store, and what opening it has logged.
func openLogged(t *testing.T, path string) (Store, string) {
	t.Helper()
	log := &servetest.Log{}
	s, err := Open(t.Context(), path, log.Logger())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s, log.String()
}

func TestAnEmptyFileBecomesAStoreWithAWarning(t *testing.T) {
	path := newPath(t)
	envoytest.Write(t, path, "")
	s, log := openLogged(t, path)
	mustWrite(t, s, create(newRoute("a", "web")))
	if !strings.Contains(log, "file is empty") {
		t.Errorf("the log has %q", log)
	}
	if _, log := openLogged(t, newPath(t)); log != "" {
		t.Errorf("a new file has logged %q", log)
	}
}

// filledFile returns the bytes of a store with the routes r1, r2 and so on, and its size of page.
func filledFile(t *testing.T, revisions int) (data []byte, pageSize int) {
	t.Helper()
	path := newPath(t)
	s := mustOpen(t, path)
	for i := range revisions {
		mustWrite(t, s, create(newRoute(fmt.Sprint("r", i+1), "web")))
	}
	return []byte(envoytest.Read(t, path)), os.Getpagesize()
}

func TestFallingBackARevisionIsLogged(t *testing.T) {
	var heads []int64
	for page := range 2 {
		data, pageSize := filledFile(t, 3)
		data[page*pageSize+40] ^= 1
		path := newPath(t)
		envoytest.Write(t, path, string(data))
		s, log := openLogged(t, path)
		head := contentOf(t, s).Head.Number
		if !strings.Contains(log, "fallen back") || !strings.Contains(log, fmt.Sprint("revision=", head)) {
			t.Errorf("at revision %d, the log has %q", head, log)
		}
		heads = append(heads, head)
	}
	if slices.Sort(heads); !slices.Equal(heads, []int64{2, 3}) {
		t.Errorf("it has opened at the revisions %v", heads)
	}
}

func TestADamagedHistoryIsAnErrorAndLeavesTheRoutes(t *testing.T) {
	const revisions = 60
	data, pageSize := filledFile(t, revisions)
	for page := range slices.Chunk(data, pageSize) {
		if bytes.Contains(page, []byte(`"changes"`)) {
			clear(page)
		}
	}
	path := newPath(t)
	envoytest.Write(t, path, string(data))
	s, log := openLogged(t, path)
	if !strings.Contains(log, "history in the store's file is damaged") {
		t.Errorf("the log has %q", log)
	}

	err := s.View(t.Context(), func(r Reader) error {
		if routes, err := r.Routes(); err != nil || len(routes) != revisions {
			t.Errorf("got %d routes, and %v", len(routes), err)
		}
		_, err := r.Revisions(1, revisions)
		return err
	})
	writeErr := write(t.Context(), s, create(newRoute("a", "web")))
	for _, err := range []error{err, writeErr, s.CheckWritable(t.Context())} {
		if !errors.Is(err, errDamaged) {
			t.Errorf("got %v", err)
		}
	}
}

func TestAFileThatIsPutBackIsUsedAgain(t *testing.T) {
	if runtime.GOOS == "windows" {
		envoytest.Skip(t, "Windows does not move a file that is open")
	}
	path := newPath(t)
	s := mustOpen(t, path)
	if err := os.Rename(path, path+".aside"); err != nil {
		t.Fatal(err)
	}
	if err := write(t.Context(), s, create(newRoute("lost", "web"))); !errors.Is(err, errGone) {
		t.Errorf("got %v", err)
	}
	if err := os.Rename(path+".aside", path); err != nil {
		t.Fatal(err)
	}
	mustWrite(t, s, create(newRoute("kept", "web")))
	wantSummary(t, s, "{1 id-1} [kept@id-1] [web]")
}

func TestOnlyOneProcessHasAFile(t *testing.T) {
	t.Parallel() // It waits for the lock.
	path := newPath(t)
	mustOpen(t, path)
	wantOpenError(t, path, "replicas need PostgreSQL")
}

// editedFixture returns the bytes of the first fixture after an edit.
func editedFixture(t *testing.T, edit func(*bbolt.Tx) error) string {
	t.Helper()
	path := newPath(t)
	envoytest.Write(t, path, envoytest.Read(t, "testdata/format-1.db"))
	db, err := bbolt.Open(path, privateFile, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close() //nolint:errcheck // The edit has been committed.
	if err := db.Update(edit); err != nil {
		t.Fatal(err)
	}
	return envoytest.Read(t, path)
}

func TestAFileThatCannotBeUsedIsLeftAsItIs(t *testing.T) {
	newer := editedFixture(t, func(tx *bbolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, []byte("99")) })
	foreign := editedFixture(t, func(tx *bbolt.Tx) error { return tx.DeleteBucket(metaBucket) })
	const twoPages = 8192
	cases := map[string]struct{ data, want string }{
		"a newer format":       {newer, "has format 99, and this routec reads up to 1; use a newer routec"},
		"another program's":    {foreign, "has no format version"},
		"a short text":         {"virtual_hosts: []\n", "is not a routec store"},
		"a long text":          {strings.Repeat("virtual_hosts: []\n", 2000), "is not a routec store"},
		"one that was cut off": {newer[:twoPages], "damaged"},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			path := newPath(t)
			envoytest.Write(t, path, c.data)
			wantOpenError(t, path, c.want)
			if envoytest.Read(t, path) != c.data {
				t.Error("the file has changed")
			}
		})
	}
	wantOpenError(t, t.TempDir(), "not a regular file")
	wantOpenError(t, filepath.Join(t.TempDir(), "absent", "routec.db"), "cannot open the store")
}

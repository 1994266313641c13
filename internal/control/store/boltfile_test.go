package store

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/routec/routec/internal/harness/envoytest"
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

func TestAnEmptyFileBecomesAStore(t *testing.T) {
	path := newPath(t)
	envoytest.Write(t, path, "")
	mustWrite(t, mustOpen(t, path), create(newRoute("a", "web")))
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

package files

import (
	"io/fs"
	"path/filepath"
	"testing"
	"testing/fstest"
)

func TestHolds(t *testing.T) {
	for _, test := range []struct {
		folder, path string
		want         bool
	}{
		{"/a", "/a", true},
		{"/a", "/a/b", true},
		{"/", "/a", true},
		{"/a", "/ab", false},
		{"/a/b", "/a", false},
	} {
		if got := Holds(filepath.FromSlash(test.folder), filepath.FromSlash(test.path)); got != test.want {
			t.Errorf("%s in %s: got %t", test.path, test.folder, got)
		}
	}
}

func TestResolveStaysInsideAFileSystem(t *testing.T) {
	link := func(target string) *fstest.MapFile {
		return &fstest.MapFile{Data: []byte(target), Mode: fs.ModeSymlink}
	}
	system := Of(fstest.MapFS{
		"a/b/file": {},
		"near":     link("a/b/file"),
		"folder":   link("a/b"),
		"a/up":     link("../near"),
		"out":      link("../file"),
		"absolute": link("/a/b/file"),
		"loop":     link("loop"),
		"dead":     link("nothing"),
	})
	for _, name := range []string{"a/b/file", "./a/../a/b/file", "near", "folder/file", "a/up"} {
		if got, err := system.Resolve(name); got != system.Abs("a/b/file") || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	for _, name := range []string{"out", "absolute", "loop", "dead", "../a/b/file"} {
		if got, err := system.Resolve(name); err == nil {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestAFileSystemIsOneRepository(t *testing.T) {
	for _, system := range []System{Of(nil), Of(fstest.MapFS{"a/.git/HEAD": {}})} {
		if got := Repository(system, system.Abs("a/b")); got != system.Abs(".") {
			t.Errorf("got %q", got)
		}
	}
}

//go:build unix

package atomicfile

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"testing"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func wantText(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); string(got) != want {
		t.Errorf("%s holds %q, want %q: %v", path, got, want, err)
	}
}

func TestTheOwnerAndTheModeStay(t *testing.T) {
	t.Chdir(t.TempDir())
	// Only root can give a file away. Anyone else checks with a file of their own.
	user, group := os.Getuid(), os.Getgid()
	if user == 0 {
		user, group = 12345, 23456
	}
	must(t, os.WriteFile("a", []byte("old"), 0o600), os.Chown("a", user, group), os.Chmod("a", 0o640))
	must(t, Write("a", []byte("new")))
	info, _ := os.Stat("a")
	stat, _ := info.Sys().(*syscall.Stat_t)
	if int(stat.Uid) != user || int(stat.Gid) != group || info.Mode() != 0o640 {
		t.Errorf("%d:%d %v", stat.Uid, stat.Gid, info.Mode())
	}
	wantText(t, "a", "new")
	if entries, _ := os.ReadDir("."); len(entries) != 1 {
		t.Errorf("something was left behind: %v", entries)
	}
}

func TestHardLinksStay(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("a", []byte("old"), 0o600), os.Link("a", "b"))
	for _, text := range []string{"much longer", "tiny"} {
		must(t, Write("a", []byte(text)))
		wantText(t, "b", text)
	}
}

func TestSymbolicLinksAreFollowed(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("real/deep", 0o700), os.Symlink("real/deep", "folder"),
		os.Symlink("../new", "real/deep/link"), os.Symlink("loop", "loop"))
	must(t, Write("folder/link", []byte("text")))
	wantText(t, "real/new", "text")
	if Write("loop", nil) == nil {
		t.Error("a circle of links was written")
	}
}

func TestADescriptorIsWrittenThrough(t *testing.T) {
	t.Chdir(t.TempDir())
	log, err := os.Create("log")
	must(t, err, os.Symlink(fmt.Sprint("/dev/fd/", log.Fd()), "out"))
	_, err = log.WriteString("first ")
	must(t, err, Write("out", []byte("ours ")))
	_, err = log.WriteString("last")
	must(t, err, log.Close())
	wantText(t, "log", "first ours last")
}

func TestPipesAndDescriptorsAreStreams(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, syscall.Mkfifo("pipe", 0o600), os.WriteFile("file", nil, 0o600))
	for path, want := range map[string]bool{"pipe": true, "/dev/stdin": true, "file": false, "missing": false} {
		if IsStream(path) != want {
			t.Errorf("%s: want %t", path, want)
		}
	}
}

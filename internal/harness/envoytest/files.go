package envoytest

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Root returns a path below the top of the repository.
func Root(path ...string) string {
	_, here, _, _ := runtime.Caller(0)
	top := filepath.Join(filepath.Dir(here), "..", "..", "..")
	return filepath.Join(top, filepath.Join(path...))
}

// Read returns the text of a file, or fails the test.
func Read(tb testing.TB, path string) string {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

// Write writes a file and the folders above it, or fails the test.
func Write(tb testing.TB, path, text string) {
	tb.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		tb.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		tb.Fatal(err)
	}
}

// Glob returns the paths that match a pattern. It fails the test if there are fewer than
// atLeast, since a loop over them would then pass having checked too little.
func Glob(tb testing.TB, pattern string, atLeast int) []string {
	tb.Helper()
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) < atLeast {
		tb.Fatalf("%s matches %d files, want at least %d: %v", pattern, len(paths), atLeast, err)
	}
	return paths
}

// Corpus is Glob within the public corpus. It skips the test if that is absent.
func Corpus(tb testing.TB, pattern string, atLeast int) []string {
	tb.Helper()
	folder := Root("..", "shared", "corpus")
	if _, err := os.Stat(folder); err != nil {
		Skip(tb, "the corpus is not at ../shared/corpus")
	}
	return Glob(tb, filepath.Join(folder, pattern), atLeast)
}

// Skip skips a test that lacks something. If ROUTEC_NO_SKIP is set, it fails the test
// instead. If ROUTEC_SKIP_LOG names a file, it adds a line to that.
func Skip(tb testing.TB, reason string) {
	tb.Helper()
	if os.Getenv("ROUTEC_NO_SKIP") != "" {
		tb.Fatal(reason)
	}
	if path := os.Getenv("ROUTEC_SKIP_LOG"); path != "" {
		if err := appendLine(path, tb.Name()+": "+reason); err != nil {
			tb.Fatal(err)
		}
	}
	tb.Skip(reason) //nolint:forbidigo // This is the one place that may skip.
}

func appendLine(path, line string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(file, line)
	return errors.Join(err, file.Close())
}

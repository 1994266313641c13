// Package envoytest runs a real Envoy for tests and benchmarks, and finds the
// public corpus. Everything that it starts listens on 127.0.0.1 only.
package envoytest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
)

// Envoy is the path of an Envoy binary.
type Envoy string

// Find returns the Envoy that ROUTEC_ENVOY names, or skips the test.
func Find(tb testing.TB) Envoy {
	tb.Helper()
	path := os.Getenv("ROUTEC_ENVOY")
	if path == "" {
		Skip(tb, "set ROUTEC_ENVOY to an Envoy 1.40 binary")
	}
	// Envoy is started in other folders.
	if absolute, err := filepath.Abs(path); err == nil && strings.ContainsRune(path, filepath.Separator) {
		path = absolute
	}
	return Envoy(path)
}

// ValidateCommand returns the command that checks a bootstrap and opens no socket.
func (e Envoy) ValidateCommand(ctx context.Context, path string) *exec.Cmd {
	return exec.CommandContext(ctx, string(e),
		"--mode", "validate", "-c", path, "-l", "critical", "--service-node", "t", "--service-cluster", "t")
}

// Refusal returns why Envoy refuses a bootstrap, or "" if it loads. A name
// ending in .json or .yaml picks the reader.
func (e Envoy) Refusal(tb testing.TB, name, bootstrap string) string {
	tb.Helper()
	return e.RefusalIn(tb, tb.TempDir(), name, bootstrap)
}

// RefusalIn is Refusal for a bootstrap that names files in a folder.
func (e Envoy) RefusalIn(tb testing.TB, folder, name, bootstrap string) string {
	tb.Helper()
	if err := os.WriteFile(filepath.Join(folder, name), []byte(bootstrap), 0o600); err != nil {
		tb.Error(err)
	}
	command := e.ValidateCommand(tb.Context(), name)
	command.Dir = folder
	output, err := command.CombinedOutput()
	if err == nil {
		return ""
	}
	if !errors.As(err, new(*exec.ExitError)) {
		tb.Errorf("cannot run Envoy: %v", err)
	}
	// The reason comes last, after a copy of the whole file.
	oneLine := strings.Join(strings.Fields(string(output)), " ")
	return fmt.Sprintf("%v: %s", err, tail(oneLine, 300))
}

func tail(text string, length int) string { return text[max(len(text)-length, 0):] }

var versionInOutput = regexp.MustCompile(`/(1\.\d+\.\d+)[/-]`)

// Version returns the release of the Envoy that ROUTEC_ENVOY names, such as "1.38.3", or "" if there is none.
var Version = sync.OnceValue(func() string {
	// The tests that need the binary report why it does not run.
	output, _ := exec.Command(os.Getenv("ROUTEC_ENVOY"), "--version").Output()
	if found := versionInOutput.FindSubmatch(output); found != nil {
		return string(found[1])
	}
	return ""
})

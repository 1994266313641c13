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
	"runtime"
	"slices"
	"strings"
	"testing"
)

// Root returns a path below the top of the repository.
func Root(path ...string) string {
	_, here, _, _ := runtime.Caller(0)
	return filepath.Join(append([]string{filepath.Dir(here), "..", "..", ".."}, path...)...)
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

// Skip skips a test for want of something, or fails it where nothing may be skipped.
func Skip(tb testing.TB, reason string) {
	tb.Helper()
	if os.Getenv("ROUTEC_NO_SKIP") != "" {
		tb.Fatal(reason)
	}
	tb.Skip(reason)
}

// Corpus returns the files of the corpus that match a pattern. There must be some.
func Corpus(tb testing.TB, pattern string) []string {
	tb.Helper()
	folder := Root("..", "shared", "corpus")
	if _, err := os.Stat(folder); err != nil {
		Skip(tb, "the corpus is not at ../shared/corpus")
	}
	paths, err := filepath.Glob(filepath.Join(folder, pattern))
	if err != nil || len(paths) == 0 {
		tb.Fatalf("the corpus has no %s", pattern)
	}
	return paths
}

// Envoy is the path of an Envoy binary.
type Envoy string

// Find returns the Envoy that ROUTEC_ENVOY names, or skips the test.
func Find(tb testing.TB) Envoy {
	tb.Helper()
	path := os.Getenv("ROUTEC_ENVOY")
	if path == "" {
		Skip(tb, "set ROUTEC_ENVOY to an Envoy 1.40 binary")
	}
	return Envoy(path)
}

// ValidateCommand returns the command that checks a bootstrap and opens no socket.
func (e Envoy) ValidateCommand(ctx context.Context, path string) *exec.Cmd {
	return exec.CommandContext(ctx, string(e), "--mode", "validate", "-c", path, "-l", "critical", "--service-node", "t", "--service-cluster", "t")
}

// Refusal returns why Envoy refuses a bootstrap, or "" if it loads. A name
// ending in .json or .yaml picks the reader.
func (e Envoy) Refusal(tb testing.TB, name, bootstrap string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	if err := os.WriteFile(path, []byte(bootstrap), 0o600); err != nil {
		tb.Error(err)
	}
	output, err := e.ValidateCommand(tb.Context(), path).CombinedOutput()
	if exit := new(exec.ExitError); err != nil && !errors.As(err, &exit) {
		tb.Errorf("cannot run Envoy: %v", err)
	} else if err == nil {
		return ""
	}
	// The reason comes last, after a copy of the whole file.
	reason := strings.Join(strings.Fields(string(output)), " ")
	return fmt.Sprintf("%v: %s", err, reason[max(len(reason)-300, 0):])
}

const (
	managerType = "type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager"
	filterTypes = "type.googleapis.com/envoy.extensions.filters.http."
	routerJSON  = `{"name": "router", "typed_config": {"@type": "` + filterTypes + `router.v3.Router"}}`
)

// Clusters are the clusters that every bootstrap here defines. The last two are for mirrors.
var Clusters = []string{"a", "b", "c", "m1", "m2"}

// Bootstrap puts a table's own text into a bootstrap, so that Envoy's reader sees
// each spelling as it is. name says whether that is YAML or JSON. Nothing in it
// is meant to be served.
func Bootstrap(name string, tables ...string) string {
	var clusters, listeners []string
	for _, cluster := range Clusters {
		clusters = append(clusters, fmt.Sprintf(`{"name": %q}`, cluster))
	}
	if strings.HasSuffix(name, ".json") {
		for i, table := range tables {
			listeners = append(listeners, fmt.Sprintf(`{"address": %s, "filter_chains": [{"filters": [{"name": "http", "typed_config":
{"@type": %q, "stat_prefix": "t", "http_filters": [%s], "route_config":
%s}}]}]}`, address(10000+i), managerType, routerJSON, table))
		}
		return fmt.Sprintf(`{"static_resources": {"clusters": [%s], "listeners": [%s]}}`, strings.Join(clusters, ", "), strings.Join(listeners, ",\n"))
	}
	for i, table := range tables {
		listeners = append(listeners, listener(address(10000+i), "", routerJSON, "route_config:\n"+indent(table, 2)))
	}
	return staticResources(clusters, listeners)
}

func staticResources(clusters, listeners []string) string {
	return "static_resources:\n  clusters: [" + strings.Join(clusters, ", ") + "]\n  listeners:\n" + strings.Join(listeners, "")
}

func address(port int) string {
	return fmt.Sprintf(`{"socket_address": {"address": "127.0.0.1", "port_value": %d}}`, port)
}

// listener returns a listener in YAML. manager holds the rest of its connection manager's fields.
func listener(address, socket, filters, manager string) string {
	lines := []string{
		"  - address: " + address, "    filter_chains:", "    - filters:", "      - name: http", "        typed_config:",
		`          "@type": ` + managerType, "          stat_prefix: t", "          http_filters: [" + filters + "]", indent(manager, 10),
	}
	if socket != "" {
		lines = append(lines, "      transport_socket: "+socket)
	}
	return strings.Join(lines, "\n") + "\n"
}

func indent(text string, by int) string {
	lines := slices.Collect(strings.SplitSeq(strings.TrimSuffix(text, "\n"), "\n"))
	return strings.Repeat(" ", by) + strings.Join(lines, "\n"+strings.Repeat(" ", by))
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

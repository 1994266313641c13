package agreement

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/aymanbagabas/go-udiff"

	"github.com/routec/routec/internal/harness/envoytest"
)

var update = flag.Bool("update", false, "rewrite the registry of extensions, and the messages of the fixtures")

// wantFile compares a text with a file's, or with -update writes it there.
func wantFile(t *testing.T, path, got string) {
	t.Helper()
	if *update {
		envoytest.Write(t, path, got)
	}
	if want := envoytest.Read(t, path); got != want {
		t.Errorf("run the test with -update if this is right:\n%s", udiff.Unified(path, "got", want, got))
	}
}

func TestTheRegistryIsEnvoys(t *testing.T) {
	server := envoytest.Find(t).Serve(t, "{}", envoytest.Site{Manager: "route_config: {}"})
	var entries []string
	for _, e := range server.Extensions(t) {
		slices.Sort(e.Types)
		entries = append(entries, strings.Join(append([]string{e.Category, e.Name}, e.Types...), " "))
	}
	slices.Sort(entries)
	wantFile(t, envoytest.Root("internal", "envoy", "extension", "registry.txt"), lines(entries...))
}

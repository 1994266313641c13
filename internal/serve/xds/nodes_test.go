package xds

import (
	"testing"

	"github.com/routec/routec/internal/envoy/release"
)

func TestAnEnvoyIsOlderIfThatMayMatter(t *testing.T) {
	for version, want := range map[string]string{
		"1.18.3": "1.39.3",
		"1.38.4": "1.39.3",
		"1.39.0": "1.39.3",
		"1.39.1": "",
		"1.40.0": "",
		"":       "",
	} {
		nodes := []Node{{EnvoyVersion: version}}
		MarkOlder(nodes, release.Of("1.39.3"))
		if got := nodes[0].OlderThan; got != want {
			t.Errorf("%s: got %q, want %q", version, got, want)
		}
	}
}

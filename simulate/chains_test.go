package simulate_test

import (
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/simulate"
)

// Envoy was seen to pick either chain, on different starts.
func TestARangeOfAllAddressesBesideNoRangeIsUnknown(t *testing.T) {
	for length, want := range map[string]simulate.Action{"0": simulate.Unknown, "8": simulate.Forward} {
		match := "source_prefix_ranges: [{address_prefix: 127.0.0.0, prefix_len: " + length + "}]"
		text := envoytest.Sample{Matches: []string{match, ""}}.String()
		file, err := compile.Load("a.yaml", []byte(text), compile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		request := simulate.Request{Method: "GET", Host: "a.test", Path: "/", Client: "127.0.0.1"}
		if got := simulate.NewForAll(file.Tables).Route(request); got.Action != want {
			t.Errorf("/%s: got %+v", length, got)
		}
	}
}

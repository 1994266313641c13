package agreement

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/simulate"
)

// recordedCase is a command, and what a running Envoy did with its files.
type recordedCase struct {
	Name    string   `json:"case"`
	Command []string `json:"command"`
	// Envoy is a recordedReply for one request, and otherwise a sentence.
	Envoy      json.RawMessage `json:"envoy"`
	Equivalent bool            `json:"equivalent"`
	// Right says in words what Want tests.
	Right string `json:"right"`
	Want  wanted `json:"want"`
}

type recordedReply struct {
	Status   int    `json:"status"`
	Cluster  string `json:"cluster"`
	Host     string `json:"host"`
	Path     string `json:"path"`
	Location string `json:"location"`
	Body     string `json:"body"`
}

// recordedCases reads those of a corpus folder, and goes there.
func recordedCases(t *testing.T, folder string, atLeast int) (cases []recordedCase) {
	t.Helper()
	path := corpusFile(t, folder+"/expected.jsonl")
	for line := range strings.Lines(envoytest.Read(t, path)) {
		cases = append(cases, decodeJSON[recordedCase](t, line))
	}
	if len(cases) < atLeast {
		t.Errorf("%s has only %d cases", folder, len(cases))
	}
	t.Chdir(filepath.Dir(path))
	return cases
}

func decodeJSON[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return value
}

func replyOf(o simulate.Outcome) recordedReply {
	if o.Action != simulate.Forward {
		return recordedReply{Status: o.Status, Location: o.Location, Body: o.Body}
	}
	reply := recordedReply{Status: 200, Cluster: o.Cluster, Host: o.Host, Path: o.Path}
	// The upstream of a CONNECT request gets the host in place of a path.
	if o.Path == "" {
		reply.Path = o.Host
	}
	return reply
}

func TestCorpusManagersDoWhatEnvoyDid(t *testing.T) {
	for _, c := range recordedCases(t, "manager", 34) {
		if c.Command[0] == "lint" {
			if output, _ := routec(c.Command...); strings.Contains(output, "[unreachable-route]") {
				t.Errorf("%s: %s, but:\n%s", c.Name, c.Envoy, output)
			}
			continue
		}
		output, _ := routec(append(c.Command, "--format", "json")...)
		o := decodeJSON[simulate.Outcome](t, output)
		if c.Envoy[0] == '"' {
			if !strings.Contains(string(c.Envoy), "cluster "+o.Cluster+", "+o.Path+";") {
				t.Errorf("%s: %s, but:\n%s", c.Name, c.Envoy, output)
			}
		} else if got, want := replyOf(o), decodeJSON[recordedReply](t, string(c.Envoy)); got != want {
			t.Errorf("%s: got %+v, want %+v", c.Name, got, want)
		}
	}
}

func TestCorpusChangesAreSeen(t *testing.T) {
	for _, c := range recordedCases(t, "changes", 16) {
		output, _ := routec(append(c.Command, "--format", "json")...)
		diff := decodeJSON[analyze.Difference](t, output)
		if diff.Equivalent == nil || *diff.Equivalent != c.Equivalent {
			t.Errorf("%s: %s, but:\n%s", c.Name, c.Envoy, output)
		}
	}
}

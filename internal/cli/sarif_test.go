package cli

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/internal/harness/envoytest"
)

// The parts of SARIF that the test reads.
type (
	sarifRun struct {
		Tool        struct{ Driver struct{ Rules []sarifRule } }
		Results     []sarifResult
		Invocations []struct {
			ExecutionSuccessful        bool
			ToolExecutionNotifications []struct{ Message struct{ Text string } }
		}
	}
	sarifRule struct {
		ID   string
		Help struct{ Markdown string }
	}
	sarifResult struct {
		RuleID, Level               string
		Message                     struct{ Text string }
		RuleIndex                   int
		Locations, RelatedLocations []sarifLocation
		Fixes                       []json.RawMessage
	}
	sarifLocation struct {
		PhysicalLocation struct {
			ArtifactLocation struct{ URI string }
			Region           struct{ StartLine int }
		}
	}
)

func sarifOf(t *testing.T, stdin string, paths ...string) sarifRun {
	t.Helper()
	var log struct {
		Version string
		Runs    []sarifRun
	}
	r := run(stdin, append([]string{"lint", "--format", "sarif"}, paths...)...)
	if err := json.Unmarshal([]byte(r.stdout), &log); err != nil || log.Version != "2.1.0" {
		t.Fatalf("%v in %.200s%s", err, r.stdout, r.stderr)
	}
	return log.Runs[0]
}

func TestSARIFHasHelpRelatedPlacesAndFixes(t *testing.T) {
	inFolder(t, map[string]string{"a b#.yaml": envoytest.Read(t, envoytest.Root("examples", "mistakes.yaml"))})
	log := sarifOf(t, "")
	results := log.Results
	if len(results) != 2 || !log.Invocations[0].ExecutionSuccessful {
		t.Fatalf("%+v", log)
	}
	for _, r := range results {
		rule := log.Tool.Driver.Rules[r.RuleIndex]
		if rule.ID != r.RuleID || rule.Help.Markdown == "" {
			t.Errorf("%+v has the rule %+v", r, rule)
		}
		if uri := r.Locations[0].PhysicalLocation.ArtifactLocation.URI; uri != "a%20b%23.yaml" {
			t.Errorf("the file's URI is %s", uri)
		}
	}
	if results[0].RelatedLocations[0].PhysicalLocation.Region.StartLine != 5 || len(results[1].Fixes) != 1 {
		t.Errorf("%+v", results)
	}
}

func TestSARIFDoublesBraces(t *testing.T) {
	log := sarifOf(t, "- {match: {prefix: /}, route: {cluster: web, timeout: 'a{0}'}}", "-")
	if text := log.Results[0].Message.Text; !strings.Contains(text, `"a{{0}}"`) {
		t.Error(text)
	}
}

func TestSARIFKeepsTheMostSevereResults(t *testing.T) {
	const deprecated = "{header: {key: x-#, value: b}, append: false}"
	headers := "request_headers_to_add: [" + repeated(500, deprecated) + "]"
	routes := repeated(51, "{match: {prefix: /#/}, route: {cluster: web}, "+headers+"}")
	log := sarifOf(t, "virtual_hosts: [{name: a, domains: [a], routes: ["+routes+"], last: 1}]", "-")
	if len(log.Results) != report.MaxSARIFResults || log.Results[0].Level != "error" {
		t.Errorf("got %d results, and first %+v", len(log.Results), log.Results[0])
	}
	if said := log.Invocations[0].ToolExecutionNotifications; len(said) != 1 {
		t.Errorf("got %+v", said)
	}
}

func TestSARIFSaysThatARunFailed(t *testing.T) {
	inFolder(t, map[string]string{
		"good.yaml":        oneRoute,
		"cut.json":         `{"virtual_hosts": [`,
		"set/.routec.yaml": "unknown: 1",
		"set/a.yaml":       oneRoute,
	})
	for _, path := range []string{"missing.yaml", "cut.json", "set/a.yaml"} {
		invocation := sarifOf(t, "", "good.yaml", path).Invocations[0]
		said := fmt.Sprint(invocation.ToolExecutionNotifications)
		if invocation.ExecutionSuccessful || !strings.Contains(said, filepath.Ext(path)) {
			t.Errorf("%s: got %+v", path, invocation)
		}
	}
}

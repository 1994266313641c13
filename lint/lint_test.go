package lint_test

import (
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/aymanbagabas/go-udiff"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/project"
)

// findings returns what lint says of a text, and what converting it would add.
func findings(name, text string) (found, changes []ir.Diagnostic) {
	file, err := compile.Load(name, []byte(text), compile.Options{})
	// A file without a table may still have resources to check.
	if err != nil {
		inputs := []project.Input{{Name: name, Data: []byte(text), Stream: true}}
		report, _ := project.Lint(context.Background(), inputs, project.LintOptions{}) // The options are valid.
		return report.Files[0].Findings, nil
	}
	for _, table := range file.Tables {
		changes = append(changes, table.Changes...)
	}
	return lint.File(file), changes
}

// reported returns the rule and the severity of each finding for one of a rule's examples.
func reported(rule lint.Rule, example string) (got []string) {
	name := "routes.yaml"
	if rule.ID == ruleid.FileFormat {
		name = "routes.json"
	}
	found, changes := findings(name, example)
	if rule.ID == ruleid.NotInRelease {
		file, _ := compile.Load(name, []byte(example), compile.Options{EnvoyVersion: "1.36"}) // It has a table.
		found = lint.File(file)
	}
	if rule.ID == ruleid.BehaviourChange || rule.ID == ruleid.AssumedRelease {
		found = append(found, changes...)
	}
	for _, d := range found {
		if d.Rule != ruleid.LegacyDialect || rule.ID == d.Rule {
			got = append(got, d.Rule+" "+string(d.Severity))
		}
	}
	return got
}

func TestEachRuleReportsItsBadExampleAndNotItsGoodOne(t *testing.T) {
	rules := lint.Rules()
	if len(rules) < 45 {
		t.Fatalf("there are only %d rules", len(rules))
	}
	for _, rule := range rules {
		if rule.Summary == "" || rule.Explanation == "" {
			t.Errorf("%s has no documentation", rule.ID)
		}
		want := []string{rule.ID + " " + string(rule.Severity)}
		if got := reported(rule, rule.Bad); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v, for:\n%s", rule.ID, got, want, rule.Bad)
		}
		if got := reported(rule, rule.Good); len(got) > 0 {
			t.Errorf("%s: got %v for:\n%s", rule.ID, got, rule.Good)
		}
	}
}

var wantComment = regexp.MustCompile(`# want ([\w-]+)$`)

// A fixture marks each line that gets a finding with "# want RULE". All its other lines are
// near misses. The .out file beside it has each finding's rule and message, in order.
func TestFixtures(t *testing.T) {
	for _, path := range envoytest.Glob(t, envoytest.Root("testdata", "lint", "*.yaml"), 8) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text := envoytest.Read(t, path)
			found, _ := findings(path, text)
			if len(found) == 0 {
				t.Error("there is no finding")
			}
			var places, messages strings.Builder
			for _, d := range found {
				fmt.Fprintf(&places, "line %d: %s\n", d.Line, d.Rule)
				fmt.Fprintf(&messages, "%s: %s\n", d.Rule, d.Message)
			}
			wantText(t, places.String(), markedPlaces(text))
			wantText(t, messages.String(), envoytest.Read(t, strings.TrimSuffix(path, ".yaml")+".out"))
		})
	}
}

func markedPlaces(fixture string) string {
	var places strings.Builder
	for i, line := range strings.Split(fixture, "\n") {
		if comment := wantComment.FindStringSubmatch(line); comment != nil {
			fmt.Fprintf(&places, "line %d: %s\n", i+1, comment[1])
		}
	}
	return places.String()
}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Error(udiff.Unified("want", "got", want, got))
	}
}

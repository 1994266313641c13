package lint_test

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

// findings returns what lint says of a text, and what converting it would add.
func findings(name, text string) (found, changes []ir.Diagnostic) {
	file, err := compile.Load(name, []byte(text), compile.Options{})
	if unusable, ok := errors.AsType[*compile.InputError](err); ok {
		return []ir.Diagnostic{unusable.Diagnostic}, nil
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

var wantComment = regexp.MustCompile(`# want ([\w-]+: .+)`)

// A fixture marks each line that gets a finding with "# want RULE: MESSAGE". All its
// other lines are near misses.
func TestFixtures(t *testing.T) {
	for _, path := range envoytest.Glob(t, envoytest.Root("testdata", "lint", "*"), 8) {
		text := envoytest.Read(t, path)
		var want []string
		for i, line := range strings.Split(text, "\n") {
			if comment := wantComment.FindStringSubmatch(line); comment != nil {
				want = append(want, fmt.Sprintf("%d: %s", i+1, comment[1]))
			}
		}
		if len(want) == 0 {
			t.Errorf("%s expects no finding", path)
		}
		found, _ := findings(path, text)
		for _, d := range found {
			got := fmt.Sprintf("%d: %s: %s", d.Line, d.Rule, d.Message)
			if i := slices.Index(want, got); i >= 0 {
				want = slices.Delete(want, i, i+1)
			} else {
				t.Errorf("unexpected: %s:%s", path, got)
			}
		}
		for _, missing := range want {
			t.Errorf("missing: %s:%s", path, missing)
		}
	}
}

package lint_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

// findings returns what lint says of a text, and what converting it would add.
func findings(name, text string) (found, changes []ir.Diagnostic) {
	file, err := compile.Load(name, []byte(text), compile.Options{})
	if unusable := new(compile.InputError); errors.As(err, &unusable) {
		return []ir.Diagnostic{unusable.Diagnostic}, nil
	}
	for _, table := range file.Tables {
		changes = append(changes, table.Changes...)
	}
	return lint.File(file), changes
}

func TestEachRuleReportsItsBadExampleAndNotItsGoodOne(t *testing.T) {
	for _, rule := range lint.Rules() {
		if rule.Summary == "" || rule.Explanation == "" {
			t.Errorf("%s has no documentation", rule.ID)
		}
		name := "routes.yaml"
		if rule.ID == ruleid.FileFormat {
			name = "routes.json"
		}
		for i, example := range []string{rule.Bad, rule.Good} {
			var got []string
			found, changes := findings(name, example)
			if rule.ID == ruleid.BehaviourChange || rule.ID == ruleid.AssumedRelease {
				found = append(found, changes...)
			}
			for _, d := range found {
				if d.Rule != ruleid.LegacyDialect || rule.ID == d.Rule {
					got = append(got, d.Rule+" "+string(d.Severity))
				}
			}
			if want := []string{rule.ID + " " + string(rule.Severity)}[i:]; !slices.Equal(got, want) {
				t.Errorf("%s: got %v, want %v, for:\n%s", rule.ID, got, want, example)
			}
		}
	}
}

var wantComment = regexp.MustCompile(`# want ([\w-]+)`)

// A fixture marks each line that gets a finding. All its other lines are near misses.
func TestFixtures(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join("..", "testdata", "lint", "*"))
	if len(paths) == 0 {
		t.Fatal("there are no fixtures")
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		wanted := map[string]bool{}
		for i, line := range strings.Split(string(data), "\n") {
			if want := wantComment.FindStringSubmatch(line); want != nil {
				wanted[fmt.Sprint(i+1, ": ", want[1])] = true
			}
		}
		found, _ := findings(path, string(data))
		for _, d := range found {
			key := fmt.Sprint(d.Line, ": ", d.Rule)
			if !wanted[key] {
				t.Errorf("%s:%s was not expected: %s", path, key, d.Message)
			}
			delete(wanted, key)
		}
		for key := range wanted {
			t.Errorf("%s:%s is missing", path, key)
		}
	}
}

// Scripts and suppression comments name rules, so an ID stays once it is released.
func TestReleasedRuleIDsStay(t *testing.T) {
	released, err := os.ReadFile(filepath.Join("..", "testdata", "rule-ids.txt"))
	if err != nil {
		t.Fatal(err)
	}
	for id := range strings.FieldsSeq(string(released)) {
		if !slices.ContainsFunc(lint.Rules(), func(r lint.Rule) bool { return r.ID == id }) {
			t.Errorf("the rule %s is gone", id)
		}
	}
}

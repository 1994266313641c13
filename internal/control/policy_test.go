package control

import (
	"fmt"
	"strings"
	"testing"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
)

func TestGroupsMustMakeTablesThatEnvoyTakes(t *testing.T) {
	cases := map[string][]Group{
		"<nil>":                           {{Name: "a"}, {Name: "b", Domains: []string{"b.example", "*.b.example"}}},
		`the group "a" is declared twice`: {{Name: "a"}, {Name: "a"}},
		"must not be empty":               {{}},
		"which xDS takes for every":       {{Name: "*"}},
		"control characters":              {{Name: "a\n"}},
		"which no URL can name":           {{Name: ".."}},
		"at most 255 bytes":               {{Name: strings.Repeat("é", 128)}},
		"cannot be used":                  {{Name: "a", Domains: []string{"a.example", "A.example"}}},
	}
	for want, groups := range cases {
		if got := fmt.Sprint(Policy{Groups: groups}.Check()); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAClusterOffTheListRefusesAChangeButWithholdsNoTable(t *testing.T) {
	policy := Policy{Clusters: []string{"a"}, FailOn: ir.Error}
	found := []ir.Diagnostic{
		{Rule: ruleid.MissingCluster, Severity: ir.Warning},
		{Rule: ruleid.Unreachable, Severity: ir.Warning},
		{Rule: ruleid.InvalidRegex, Severity: ir.Error},
	}
	policy.Adapt(found)
	var got [][2]bool
	for _, d := range found {
		got = append(got, [2]bool{policy.Refuses(d), EnvoyRefuses(d)})
	}
	if fmt.Sprint(got) != "[[true false] [false false] [true true]]" {
		t.Errorf("got %v", got)
	}
}

package ir

import (
	"fmt"
	"slices"
	"testing"
)

func TestSortOrdersAndDropsRepeats(t *testing.T) {
	at := func(file string, line int, rule string) Diagnostic {
		return Diagnostic{Location: Location{File: file, Line: line, Column: 1}, Rule: rule}
	}
	found := []Diagnostic{at("b", 1, "x"), at("a", 10, "y"), at("a", 9, "x"), at("a", 10, "x"), at("b", 1, "x")}
	var got []string
	for _, d := range Sort(found) {
		got = append(got, d.Location.String()+" "+d.Rule)
	}
	want := []string{"a:9:1 x", "a:10:1 x", "a:10:1 y", "b:1:1 x"}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPathsSortByTheirNumbers(t *testing.T) {
	want := []string{"hosts[1]", "hosts[1].routes[2].match", "hosts[1].routes[10]", "hosts[10].name", "name"}
	var found []Diagnostic
	for _, path := range slices.Backward(want) {
		found = append(found, Diagnostic{Location: Location{Path: path}})
	}
	var got []string
	for _, d := range Sort(found) {
		got = append(got, d.Path)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestADiagnosticPrintsItsMessage(t *testing.T) {
	d := Diagnostic{Location: Location{File: "a", Line: 2, Column: 3}, Severity: Error, Rule: "x", Message: "it is bad"}
	if got := fmt.Sprint(d); got != "a:2:3: error: it is bad [x]" {
		t.Errorf("got %q", got)
	}
}

func TestAtLeast(t *testing.T) {
	ascending := []Severity{Note, Warning, Error}
	for i, severity := range ascending {
		for j, other := range ascending {
			if got := severity.AtLeast(other); got != (i >= j) {
				t.Errorf("%s.AtLeast(%s) = %v", severity, other, got)
			}
		}
	}
}

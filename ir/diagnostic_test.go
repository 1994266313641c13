package ir

import (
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

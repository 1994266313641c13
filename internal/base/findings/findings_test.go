package findings

import (
	"slices"
	"testing"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
)

func finding(file string, line int, rule, message string) ir.Diagnostic {
	return ir.Diagnostic{
		Location: ir.Location{File: file, Line: line, Column: 1, EndLine: line, EndColumn: 5},
		Severity: ir.Warning,
		Rule:     rule,
		Message:  message,
	}
}

func TestJoinRepeats(t *testing.T) {
	joined := JoinRepeats([]ir.Diagnostic{
		finding("a", 1, ruleid.UnknownType, "x"),
		finding("a", 2, ruleid.UnknownType, "x"),
		finding("a", 3, ruleid.UnknownType, "y"),
		finding("b", 4, ruleid.UnknownType, "x"),
		finding("b", 5, ruleid.UnknownField, "x"),
		finding("b", 6, ruleid.UnknownField, "x"),
	})
	var lines []int
	for _, d := range joined {
		lines = append(lines, d.Line)
	}
	if want := []int{1, 3, 4, 5, 6}; !slices.Equal(lines, want) {
		t.Fatalf("kept the lines %v, want %v", lines, want)
	}
	if related := joined[0].Related; len(related) != 1 || related[0].Line != 2 {
		t.Errorf("the first finding lists %v, want line 2", related)
	}
}

func TestBlameLookalikes(t *testing.T) {
	cause := finding("a", 1, ruleid.Lookalike, "this key has curly quotes")
	cause.Help = "use straight quotes"
	got := BlameLookalikes([]ir.Diagnostic{
		cause,
		finding("a", 1, ruleid.UnknownField, "unknown field"),
		finding("a", 2, ruleid.Lookalike, "this value has curly quotes"),
	})
	if len(got) != 2 || got[1].Line != 2 {
		t.Fatalf("only the lookalike that caused a finding should go: %v", got)
	}
	if want := "this key has curly quotes; use straight quotes"; got[0].Help != want {
		t.Errorf("the help is %q, want %q", got[0].Help, want)
	}
}

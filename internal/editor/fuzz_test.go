package editor

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/routec/routec/project"
)

// FuzzEditor asks every question at a caret. Each edit that comes back must lie in the text, and on one line.
func FuzzEditor(f *testing.F) {
	for _, c := range completions {
		before, after, _ := strings.Cut(c.marked, "^")
		f.Add(before, after)
	}
	f.Fuzz(func(t *testing.T, before, after string) {
		// An editor sends only UTF-8.
		if !utf8.ValidString(before) || !utf8.ValidString(after) {
			return
		}
		ctx := t.Context()
		w := New(project.Options{}, UTF16).Open("untitled:1", "yaml", before+after, 1)
		doc := w.Document("untitled:1")
		at := doc.text.position(int32(len(before)))
		report, err := w.Check(ctx, doc)
		if err != nil {
			t.Fatal(err)
		}
		w.Hover(ctx, doc, report, at)
		w.Definitions(ctx, doc, at)
		w.Actions(ctx, doc, report, Range{at, at})
		checkNesting(t, Range{End: doc.text.position(int32(len(before + after)))}, w.Outline(ctx, doc))
		for _, choice := range w.Complete(ctx, doc, at) {
			if r := choice.Edit.Range; r.Start.Line != r.End.Line || r.Start.Line != at.Line {
				t.Fatalf("%s at %v replaces %v", choice.Label, at, r)
			}
		}
	})
}

// checkNesting demands what editors do of an outline.
func checkNesting(t *testing.T, outer Range, symbols []Symbol) {
	t.Helper()
	holds := func(a, b Range) bool { return !a.Start.isAfter(b.Start) && !b.End.isAfter(a.End) }
	for _, s := range symbols {
		if !holds(outer, s.Range) || !holds(s.Range, s.Head) || strings.TrimSpace(s.Name) == "" {
			t.Fatalf("%+v is in %v", s, outer)
		}
		checkNesting(t, s.Range, s.Children)
	}
}

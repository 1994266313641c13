package editor

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
)

// Action is some edits of a document that deal with a finding.
type Action struct {
	Title   string
	Finding Finding
	Edits   []Edit
	// IsFix is unset for an action that only hides the finding.
	IsFix bool
}

// maxIgnoresTried bounds the work for a large selection, since each is linted to see that it works.
const maxIgnoresTried = 4

// Actions returns the fixes for the findings in a range, and then the comments that would ignore them.
// report must be the document's own.
func (w Workspace) Actions(ctx context.Context, doc *Document, report *Report, within Range) []Action {
	var fixes, ignores []Action
	tried := 0
	for _, f := range report.in(Place{doc.Path, within}) {
		if f.fix != nil {
			fixes = append(fixes, Action{Title: fixTitle(f), Finding: f, Edits: []Edit{*f.fix}, IsFix: true})
		}
		if f.Severity == ir.Error || f.Rule == ruleid.BadSuppression || tried == maxIgnoresTried {
			continue
		}
		tried++
		if edit := doc.ignoreComment(f); w.ignores(ctx, doc, report, edit, f.Rule) {
			title := "Ignore this finding (" + f.Rule + ")"
			ignores = append(ignores, Action{Title: title, Finding: f, Edits: []Edit{edit}})
		}
	}
	return append(fixes, ignores...)
}

func fixTitle(f Finding) string {
	const maxShown = 40
	if f.fix.Text == "" {
		return "Remove this"
	}
	if len(f.fix.Text) > maxShown || strings.ContainsAny(f.fix.Text, "\r\n") {
		return "Fix this finding (" + f.Rule + ")"
	}
	return "Change to " + f.fix.Text
}

// Fixes returns the edits of all the safe fixes in a document. Of two that touch, the first wins.
func (r *Report) Fixes(doc *Document) (edits []Edit) {
	for _, f := range r.Findings {
		if f.Path != doc.Path || f.fix == nil {
			continue
		}
		if len(edits) == 0 || f.fix.Start.isAfter(edits[len(edits)-1].End) {
			edits = append(edits, *f.fix)
		}
	}
	return edits
}

// ignoreComment returns the edit that puts a suppression above a finding's line.
func (d *Document) ignoreComment(f Finding) Edit {
	line := d.text.Raw(d.text.LineSpan(f.Start.Line + 1))
	indent := line[:len(line)-len(strings.TrimLeft(line, " "))]
	start := Position{Line: f.Start.Line}
	return Edit{Range: Range{start, start}, Text: indent + "# routec:ignore " + f.Rule + d.text.LineEnd()}
}

// ignores reports whether an edit takes away findings of one rule, and does nothing else. A comment
// does not in JSON, nor in the middle of a text of several lines.
func (w Workspace) ignores(ctx context.Context, doc *Document, before *Report, edit Edit, rule string) bool {
	trial := *doc
	trial.lastSound = new(atomic.Pointer[string])
	trial.lastSound.Store(&doc.text.Text)
	w = w.Replace(&trial, doc.After(edit), doc.Version)
	after, err := w.Check(ctx, w.Document(doc.Path))
	if err != nil {
		return false
	}
	return after.countPlaces() < before.countPlaces() && slices.Equal(after.rulesBut(rule), before.rulesBut(rule))
}

// countPlaces counts related places too, since lint makes one finding of several that are alike.
func (r *Report) countPlaces() (count int) {
	for _, f := range r.Findings {
		count += 1 + len(f.Related)
	}
	return count
}

// rulesBut lists the rule of each finding, except for one rule's.
func (r *Report) rulesBut(rule string) (rules []string) {
	for _, f := range r.Findings {
		if f.Rule != rule {
			rules = append(rules, f.Rule)
		}
	}
	return rules
}

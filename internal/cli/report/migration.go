package report

import (
	"fmt"
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/migrate"
	"github.com/routec/routec/ir"
)

// Obstacles writes the errors that have stopped a file's migration, if any.
func (p *Printer) Obstacles(file *migrate.File, limit int) {
	errors := slices.DeleteFunc(slices.Clone(file.Findings), func(d ir.Diagnostic) bool { return !d.Blocks() })
	p.Findings(errors, Sources{file.Old.Name: file.Old}, limit)
}

// maxItems is where a checklist stops, unless more must be said.
const maxItems = 10

// Checklist says how a file's migration was checked, and lists what is left to the user.
func (p *Printer) Checklist(file *migrate.File, isVerbose bool) {
	p.Wrapped(Safe(headline(file)), 2)
	p.Wrapped(Safe("Checked: "+lintResult(file)+routingResult(file)+"."), 2)
	items := file.Findings
	if !isVerbose {
		items = joinRepeats(items)
	}
	slices.SortStableFunc(items, func(a, b ir.Diagnostic) int { return urgency(a) - urgency(b) })
	if len(items) > 0 {
		p.Line("Checklist:")
	}
	for i, d := range items {
		if i >= maxItems && urgency(d) > urgencyOfTasks && !isVerbose {
			p.Line("... and %s; --verbose shows them", phrase.Count(len(items)-i, "more item"))
			break
		}
		p.finding(d, nil)
	}
}

func headline(file *migrate.File) string {
	target := "Envoy " + file.Release.Name()
	switch {
	case !file.IsChanged():
		return fmt.Sprintf("%s: nothing to change for %s.", file.Old.Name, target)
	case file.Dialect.Legacy():
		return fmt.Sprintf("%s: migrated from %s to v3, for %s.", file.Old.Name, file.Dialect, target)
	}
	return fmt.Sprintf("%s: deprecated fields replaced, for %s.", file.Old.Name, target)
}

func lintResult(file *migrate.File) string {
	errors := "no error"
	if file.LintErrors > 0 {
		errors = phrase.Count(file.LintErrors, "error")
	}
	warnings := phrase.If(file.LintWarnings > 0, " and "+phrase.Count(file.LintWarnings, "warning"))
	return "lint finds " + errors + warnings + " in the result"
}

func routingResult(file *migrate.File) string {
	switch total := file.Equivalent + file.Undecided; {
	case total == 0:
		return "; no route table has changed"
	case file.Undecided > 0:
		return fmt.Sprintf("; diff could not prove the routing equivalent in %d of %s",
			file.Undecided, phrase.Count(total, "table"))
	}
	return "; diff proves the routing of " + phrase.Count(file.Equivalent, "table") + " equivalent to the input's"
}

// urgencyOfTasks is that of what the migration leaves to be done, or has left out. It is never cut short.
const urgencyOfTasks = 0

func urgency(d ir.Diagnostic) int {
	isOwn := d.Rule == ruleid.BehaviourChange || d.Rule == ruleid.NoV3Form
	switch {
	case d.Severity == ir.Error || d.Severity == ir.Warning && isOwn:
		return urgencyOfTasks
	case d.Severity == ir.Warning:
		return urgencyOfTasks + 1
	}
	return urgencyOfTasks + 2
}

// joinRepeats keeps one finding of each message, and counts its other places. What was left out keeps them all.
func joinRepeats(findings []ir.Diagnostic) (joined []ir.Diagnostic) {
	places := map[string]int{}
	for _, d := range findings {
		if places[d.Message] == 0 || d.Rule == ruleid.NoV3Form {
			joined = append(joined, d)
		}
		places[d.Message]++
		if d.Rule == ruleid.BehaviourChange {
			places[d.Message] += len(d.Related)
		}
	}
	for i, d := range joined {
		if others := places[d.Message] - 1; others > 0 && d.Rule != ruleid.NoV3Form {
			joined[i].Message += " (and in " + phrase.Count(others, "more place") + ")"
			joined[i].Related = nil
		}
	}
	return joined
}

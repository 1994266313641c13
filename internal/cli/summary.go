package cli

import (
	"fmt"
	"maps"
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
)

// summarize ends a run with what was fixed, checked and skipped.
func summarize(p *report.Printer, f *lintFlags, run *lintRun) {
	if run.fixed > 0 {
		p.Line("Fixed %s.", phrase.Count(run.fixed, "finding"))
	}
	if line := checkedLine(f, run); line != "" {
		p.Line("%s", line)
	}
	summarizeSkipped(p, run.Files, f.verbose)
}

// checkedLine says how much was checked and found, or returns "" where that would be noise.
func checkedLine(f *lintFlags, run *lintRun) string {
	findings := run.findings
	var files, tables int
	for _, file := range run.Files {
		if file.HasRoutes {
			files++
			tables += file.Tables
		}
	}
	if tables == 0 {
		if run.status != OK && len(findings) == 0 || !run.Walked {
			return ""
		}
		if len(findings) == 0 {
			return "No route table was found."
		}
	}
	// A clean run on named files stays silent, as a hook should.
	cleanHook := len(findings) == 0 && !run.Walked
	if cleanHook || f.format != "text" {
		return ""
	}
	scope := phrase.Count(tables, "table") + " in " + phrase.Count(files, "file")
	return fmt.Sprintf("Checked %s: %s.", scope, tally(findings))
}

// tally says how many findings there are of each level, and how many have a fix.
func tally(findings []ir.Diagnostic) string {
	if len(findings) == 0 {
		return "no findings"
	}
	var counts []string
	bySeverity := report.Count(findings)
	for _, severity := range []ir.Severity{ir.Error, ir.Warning, ir.Note} {
		if n := bySeverity[severity]; n > 0 {
			counts = append(counts, phrase.Count(n, string(severity)))
		}
	}
	fixable := 0
	for _, d := range findings {
		if d.Fix != nil {
			fixable++
		}
	}
	if fixable == 0 {
		return phrase.And(counts)
	}
	return fmt.Sprintf("%s; %d fixable with --fix", phrase.And(counts), fixable)
}

// summarizeSkipped counts, by reason, the files that look like routes and were not
// checked, or were checked only in part.
func summarizeSkipped(p *report.Printer, all []*project.FileReport, verbose bool) {
	files := 0
	byReason := map[string][]string{}
	for _, file := range all {
		if len(file.Skipped) > 0 {
			files++
		}
		for _, reason := range file.Skipped {
			byReason[reason] = append(byReason[reason], file.Name+phrase.If(file.HasRoutes, " (in part)"))
		}
	}
	if files == 0 {
		return
	}
	hint := phrase.If(!verbose, " (--verbose lists them)")
	p.Line("Skipped %s that may hold routes%s:", phrase.Count(files, "file"), hint)
	for _, reason := range slices.Sorted(maps.Keys(byReason)) {
		p.Line("  %d: %s", len(byReason[reason]), reason)
		if verbose {
			for _, path := range byReason[reason] {
				p.Line("    %s", path)
			}
		}
	}
}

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
	scope := scopeOf(run.Files)
	if scope == "" {
		if run.status != OK && len(findings) == 0 || !run.Walked {
			return ""
		}
		if len(findings) == 0 {
			return "No route table was found."
		}
		scope = "0 tables in 0 files"
	}
	// A clean run on named files stays silent, as a hook should.
	cleanHook := len(findings) == 0 && !run.Walked
	if cleanHook || f.format != "text" {
		return ""
	}
	return fmt.Sprintf("Checked %s: %s.", scope, tally(findings))
}

// scopeOf says how many tables and files were checked, or returns "" for none.
func scopeOf(all []*project.FileReport) string {
	var tables, withRoutes, others int
	for _, file := range all {
		tables += file.Tables
		if file.HasRoutes {
			withRoutes++
		} else if file.HasResources {
			others++
		}
	}
	if tables == 0 {
		return phrase.If(others > 0, phrase.Count(others, "file"))
	}
	more := phrase.If(others > 0, ", and "+phrase.Count(others, "other file"))
	return phrase.Count(tables, "table") + " in " + phrase.Count(withRoutes, "file") + more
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
			extent := phrase.If(file.HasRoutes || file.HasResources, " (in part)")
			byReason[reason] = append(byReason[reason], file.Name+extent)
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

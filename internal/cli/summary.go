package cli

import (
	"fmt"
	"maps"
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/ir"
)

// summarize ends a run with a count. A clean run on named files stays silent, as a hook should.
func summarize(p *report.Printer, f *lintFlags, run *plan, findings []ir.Diagnostic) {
	files, tables, fixed := 0, 0, 0
	for _, j := range run.jobs {
		files += min(j.count, 1)
		tables += j.count
		fixed += j.fixed
	}
	if fixed > 0 {
		p.Line("Fixed %s.", phrase.Count(fixed, "mistake"))
	}
	failed := slices.ContainsFunc(run.jobs, func(j *job) bool { return j.err != nil })
	scope := fmt.Sprintf("%s in %s", phrase.Count(tables, "table"), phrase.Count(files, "file"))
	switch {
	case tables == 0 && failed:
	case tables == 0 && run.walked && len(findings) == 0:
		p.Line("No route table was found.")
	case f.format != "text" || tables == 0 && !run.walked:
	case len(findings) > 0:
		p.Line("Checked %s: %s.", scope, tally(findings))
	case run.walked:
		p.Line("Checked %s: no findings.", scope)
	}
	summarizeSkipped(p, run.jobs, f.verbose)
}

// tally words how many findings there are of each level, and how many have a fix.
func tally(findings []ir.Diagnostic) string {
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
	return phrase.And(counts) + phrase.If(fixable > 0, fmt.Sprintf("; --fix mends %d", fixable))
}

// summarizeSkipped counts, by reason, the files that look like routes and were not
// checked, or not all of them.
func summarizeSkipped(p *report.Printer, jobs []*job, verbose bool) {
	files, byReason := 0, map[string][]string{}
	for _, j := range jobs {
		files += min(len(j.skipped), 1)
		for _, reason := range j.skipped {
			byReason[reason] = append(byReason[reason], j.path+phrase.If(j.count > 0, " (in part)"))
		}
	}
	if files == 0 {
		return
	}
	p.Line("Passed over %s%s:", phrase.Count(files, "likely route file"), phrase.If(!verbose, " (--verbose lists them)"))
	for _, reason := range slices.Sorted(maps.Keys(byReason)) {
		p.Line("  %d: %s", len(byReason[reason]), reason)
		for i := 0; verbose && i < len(byReason[reason]); i++ {
			p.Line("    %s", byReason[reason][i])
		}
	}
}

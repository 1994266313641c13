package report

import (
	"fmt"
	"strings"

	"github.com/fatih/color"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Sources holds the text of files by name.
type Sources map[string]ir.Source

var severityColors = map[ir.Severity]color.Attribute{
	ir.Error:   color.FgRed,
	ir.Warning: color.FgYellow,
	ir.Note:    color.FgCyan,
}

// Findings writes at most limit findings, and then how many it left out. It leaves out
// the least severe first. A limit of 0 means all.
func (p *Printer) Findings(findings []ir.Diagnostic, sources Sources, limit int) {
	if limit <= 0 {
		limit = len(findings)
	}
	quota := Count(findings)
	left := limit
	for _, severity := range []ir.Severity{ir.Error, ir.Warning, ir.Note} {
		quota[severity] = min(quota[severity], left)
		left -= quota[severity]
	}
	for _, d := range findings {
		if quota[d.Severity] > 0 {
			quota[d.Severity]--
			p.finding(d, sources[d.File])
		}
	}
	if hidden := len(findings) - limit; hidden > 0 {
		p.Line("... and %s; routec lint --max-findings 0 shows them all", phrase.Count(hidden, "more finding"))
	}
}

// Count counts findings by severity.
func Count(findings []ir.Diagnostic) map[ir.Severity]int {
	counts := map[ir.Severity]int{}
	for _, d := range findings {
		counts[d.Severity]++
	}
	return counts
}

func (p *Printer) finding(d ir.Diagnostic, text ir.Source) {
	place := p.Paint(d.Location.String()+":", color.Bold)
	severity := p.Paint(string(d.Severity)+":", severityColors[d.Severity], color.Bold)
	rule := p.Paint("["+d.Rule+"]", color.Faint)
	p.Wrapped(fmt.Sprintf("%s %s %s %s", place, severity, Safe(d.Message), rule), 4)
	if file, ok := text.(*source.File); ok && file.Text != "" {
		p.snippet(file, d)
	}
	const maxRelated = 6
	for _, related := range d.Related[:min(len(d.Related), maxRelated)] {
		p.Wrapped("  "+p.Paint(related.String()+":", color.Bold)+" "+Safe(related.Message), 4)
	}
	if more := len(d.Related) - maxRelated; more > 0 {
		p.Line("  and %s", phrase.Count(more, "more place"))
	}
	if d.Help != "" {
		p.Wrapped("  "+p.Paint("help:", color.FgGreen)+" "+Safe(d.Help), 8)
	}
}

// snippet shows the finding's line, or as much of it as fits, and underlines the place.
func (p *Printer) snippet(file *source.File, d ir.Diagnostic) {
	number := fmt.Sprintf("%5d", d.Line)
	room := 120
	if p.Width > 0 {
		room = max(p.Width-len(number+" | ......"), 20)
	}
	before, marked, after := excerpt(file, d.Location, room)
	p.Raw(p.Paint(number+" |", color.Faint) + " " + before + marked + after)

	margin := p.Paint(strings.Repeat(" ", len(number))+" |", color.Faint)
	indent := strings.Repeat(" ", visibleWidth(before))
	underline := strings.Repeat("^", max(visibleWidth(marked), 1))
	p.Raw(margin + " " + indent + p.Paint(underline, severityColors[d.Severity]))
}

// excerpt returns up to room characters of a place's first line, as safe text: what is
// before the place, the place, and what follows. Dots stand for what is cut off.
func excerpt(file *source.File, at ir.Location, room int) (before, marked, after string) {
	lineEnd := source.Span{Start: file.LineSpan(at.Line).End}
	length := file.Locate(lineEnd).Column - 1
	// The excerpt is the columns from first up to, and without, limit.
	first := 1
	if length > room {
		first = max(min(at.Column-room/4, length-room+1), 1)
	}
	limit := min(first+room, length+1)
	columns := func(from, to int) string {
		span := source.Span{Start: file.Offset(at.Line, min(from, limit)), End: file.Offset(at.Line, min(to, limit))}
		return Safe(strings.ReplaceAll(file.Shown(span), "\t", " "))
	}
	end := at.EndColumn
	if at.EndLine > at.Line {
		end = limit
	}
	before = phrase.If(first > 1, "...") + columns(first, at.Column)
	marked = columns(at.Column, end)
	after = columns(max(end, at.Column), limit) + phrase.If(limit <= length, "...")
	return before, marked, after
}

// Patch writes a unified diff that is safe already. Every byte stays, so that it applies.
func (p *Printer) Patch(text string) {
	colors := map[byte]color.Attribute{'-': color.FgRed, '+': color.FgGreen, '@': color.FgCyan}
	for line := range strings.Lines(text) {
		if attribute, colored := colors[line[0]]; colored && p.Color {
			line = styled(strings.TrimSuffix(line, "\n"), attribute) + "\n"
		}
		p.Verbatim([]byte(line))
	}
}

package report

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/fatih/color"
	"golang.org/x/text/width"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Sources holds the text of files by name.
type Sources map[string]ir.Source

// Safe replaces the characters that could move the cursor, change colours or
// start a line with their escapes.
func Safe(text string) string {
	unsafe := func(r rune) bool { return !unicode.IsGraphic(r) }
	if !strings.ContainsFunc(text, unsafe) && utf8.ValidString(text) {
		return text
	}
	var out strings.Builder
	for _, r := range text {
		if unsafe(r) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// Paint returns safe text, in a style if there is colour.
func (p *Printer) Paint(text string, style ...color.Attribute) string {
	if !p.Color || len(style) == 0 {
		return Safe(text)
	}
	return styled(Safe(text), style...)
}

func styled(text string, style ...color.Attribute) string {
	c := color.New(style...)
	c.EnableColor()
	return c.Sprint(text)
}

// Raw writes one line, which must be safe already.
func (p *Printer) Raw(line string) {
	// A CI runner obeys lines that start so, even from a plain log.
	if trimmed := strings.TrimLeft(line, " "); strings.HasPrefix(trimmed, "::") {
		line = line[:len(line)-len(trimmed)] + `\` + trimmed
	}
	p.writeText(strings.ReplaceAll(line, "##[", `##\[`) + "\n")
}

// Line writes one line of users' text.
func (p *Printer) Line(format string, args ...any) { p.Raw(Safe(fmt.Sprintf(format, args...))) }

// Wrapped writes safe text. On a terminal it breaks between words, and indents what follows.
func (p *Printer) Wrapped(text string, indent int) {
	if p.Width == 0 {
		p.Raw(text)
		return
	}
	line, used := "", -1
	// A credential is masked before a line break can cut it in two.
	for word := range strings.SplitSeq(p.secrets.Apply(text), " ") {
		size := visibleWidth(word)
		if used > indent && used+1+size > p.Width {
			p.Raw(line[1:])
			line, used = " "+strings.Repeat(" ", indent)+word, indent+size
			continue
		}
		line, used = line+" "+word, used+1+size
	}
	p.Raw(line[1:])
}

func visibleWidth(text string) (total int) {
	inCode := false
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case inCode || r == '\x1b':
			inCode = r != 'm'
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			total += 2
		case !unicode.Is(unicode.Mn, r):
			total++
		}
	}
	return total
}

var severityColors = map[ir.Severity]color.Attribute{ir.Error: color.FgRed, ir.Warning: color.FgYellow, ir.Note: color.FgCyan}

// Findings writes at most limit findings, the gravest first to be kept, and
// then how many it left out. A limit of 0 is none.
func (p *Printer) Findings(findings []ir.Diagnostic, sources Sources, limit int) {
	room, left := Count(findings), limit
	for _, severity := range []ir.Severity{ir.Error, ir.Warning, ir.Note} {
		if limit > 0 {
			room[severity] = min(room[severity], left)
			left -= room[severity]
		}
	}
	for _, d := range findings {
		if room[d.Severity]--; room[d.Severity] >= 0 {
			p.finding(d, sources[d.File])
		}
	}
	if hidden := len(findings) - limit; limit > 0 && hidden > 0 {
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
	p.Wrapped(fmt.Sprintf("%s %s %s %s", p.Paint(d.String()+":", color.Bold), p.Paint(string(d.Severity)+":", severityColors[d.Severity], color.Bold),
		Safe(d.Message), p.Paint("["+d.Rule+"]", color.Faint)), 4)
	if file, ok := text.(*source.File); ok && file.Text != "" {
		p.snippet(file, d)
	}
	const mostRelated = 6
	for _, related := range d.Related[:min(len(d.Related), mostRelated)] {
		p.Wrapped("  "+p.Paint(related.String()+":", color.Bold)+" "+Safe(related.Message), 4)
	}
	if more := len(d.Related) - mostRelated; more > 0 {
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
	line := file.LineSpan(d.Line)
	length := file.Locate(source.Span{Start: line.End}).Column - 1
	from := 1
	if length > room {
		from = max(min(d.Column-room/4, length-room+1), 1)
	}
	to, end := min(from+room, length+1), d.EndColumn
	if d.EndLine > d.Line {
		end = to
	}
	part := func(a, b int) string {
		a, b = min(a, to), min(b, to)
		return Safe(strings.ReplaceAll(file.Shown(source.Span{Start: file.Offset(d.Line, a), End: file.Offset(d.Line, b)}), "\t", " "))
	}
	before, marked, after := part(from, d.Column), part(d.Column, end), part(max(end, d.Column), to)
	if from > 1 {
		before = "..." + before
	}
	if to <= length {
		after += "..."
	}
	p.Raw(p.Paint(number+" |", color.Faint) + " " + before + marked + after)
	p.Raw(p.Paint(strings.Repeat(" ", len(number))+" |", color.Faint) + " " + strings.Repeat(" ", visibleWidth(before)) +
		p.Paint(strings.Repeat("^", max(visibleWidth(marked), 1)), severityColors[d.Severity]))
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

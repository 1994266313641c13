package report

import (
	"fmt"
	"strings"

	"github.com/fatih/color"

	"github.com/routec/routec/lint"
)

func paragraph(text string) string { return strings.Join(strings.Fields(text), " ") }

// example returns a rule's example with any bytes that are not UTF-8 spelt out.
func example(text string) string { return strings.ToValidUTF8(text, "<byte 0xE9>") }

var escapeMarkdown = strings.NewReplacer(`\`, `\\`, "*", `\*`, "<", `\<`, "[", `\[`, "$", `\$`)

func ruleMarkdown(rule lint.Rule) string {
	return fmt.Sprintf("%s\n\nBad:\n\n```yaml\n%s```\n\nGood:\n\n```yaml\n%s```\n",
		escapeMarkdown.Replace(paragraph(rule.Explanation)), example(rule.Bad), example(rule.Good))
}

// RulesPage returns the manual's page of rules.
func RulesPage() string {
	var index, pages strings.Builder
	for _, rule := range lint.Rules() {
		summary := escapeMarkdown.Replace(rule.Summary)
		fmt.Fprintf(&index, "| [%[1]s](#%[1]s) | %s | %s |\n", rule.ID, rule.Severity, summary)
		fmt.Fprintf(&pages, "\n## %s\n\n**%s.** %s\n\n%s", rule.ID, rule.Severity, summary, ruleMarkdown(rule))
	}
	return `# Rules

<!-- Written from the rules in lint/ by: go test ./internal/cli -update -->

` + "`routec rules ID`" + ` prints any of these. An **error** is something that the Envoy, or Gatekeeper, of the table's dialect
refuses; it cannot be suppressed. A **warning** loads and does not do what it appears to. A **note** is deprecated or worth knowing.

| Rule | Level | What it finds |
|---|---|---|
` + index.String() + pages.String()
}

// Rules lists every rule on a line.
func (p *Printer) Rules() {
	for _, rule := range lint.Rules() {
		p.Wrapped(fmt.Sprintf("%-24s %s %s", rule.ID, p.Paint(fmt.Sprintf("%-7s", rule.Severity), severityColors[rule.Severity]), rule.Summary), 33)
	}
}

// Rule explains one rule.
func (p *Printer) Rule(rule lint.Rule) {
	prose := *p
	if prose.Width == 0 || prose.Width > 100 {
		prose.Width = 80
	}
	prose.Wrapped(p.Paint(rule.ID, color.Bold)+" ("+p.Paint(string(rule.Severity), severityColors[rule.Severity])+"): "+rule.Summary, 0)
	p.Raw("")
	prose.Wrapped(paragraph(rule.Explanation), 0)
	for i, text := range []string{rule.Bad, rule.Good} {
		p.Raw("\n" + p.Paint([]string{"Bad:", "Good:"}[i], color.Bold))
		for line := range strings.Lines(example(text)) {
			p.Line("    %s", strings.TrimSuffix(line, "\n"))
		}
	}
}

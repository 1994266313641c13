package report

import (
	"fmt"
	"strings"

	"github.com/fatih/color"

	"github.com/routec/routec/lint"
)

// example returns a rule's example with any bytes that are not UTF-8 spelt out.
func example(text string) string { return strings.ToValidUTF8(text, "<byte 0xE9>") }

var escapeMarkdown = strings.NewReplacer(`\`, `\\`, "*", `\*`, "<", `\<`, "[", `\[`, "$", `\$`)

func ruleMarkdown(rule lint.Rule) string {
	return fmt.Sprintf("%s\n\nBad:\n\n```yaml\n%s```\n\nGood:\n\n```yaml\n%s```\n",
		escapeMarkdown.Replace(rule.Explanation), example(rule.Bad), example(rule.Good))
}

const rulesPageHead = `# Rules

<!-- Written from the rules in lint/ by: go test ./internal/cli -update -->

` + "`routec rules ID`" + ` prints any of these.

- An **error** is something that Envoy, or Gatekeeper, refuses in the table's dialect. It cannot be suppressed.
- A **warning** is something that loads, but does not do what it appears to.
- A **note** is something deprecated, or worth knowing.

| Rule | Level | What it finds |
|---|---|---|
`

// RulesPage returns the manual's page of rules.
func RulesPage() string {
	var index, pages strings.Builder
	for _, rule := range lint.Rules() {
		summary := escapeMarkdown.Replace(rule.Summary)
		fmt.Fprintf(&index, "| [%[1]s](#%[1]s) | %s | %s |\n", rule.ID, rule.Severity, summary)
		fmt.Fprintf(&pages, "\n## %s\n\n**%s.** %s\n\n%s", rule.ID, rule.Severity, summary, ruleMarkdown(rule))
	}
	return rulesPageHead + index.String() + pages.String()
}

// Rules lists every rule on a line.
func (p *Printer) Rules() {
	for _, rule := range lint.Rules() {
		id := fmt.Sprintf("%-24s ", rule.ID)
		severity := fmt.Sprintf("%-7s", rule.Severity)
		indent := len(id) + len(severity) + 1
		p.Wrapped(id+p.Paint(severity, severityColors[rule.Severity])+" "+rule.Summary, indent)
	}
}

// Rule explains one rule.
func (p *Printer) Rule(rule lint.Rule) {
	// Paragraphs are wrapped even in a pipe, and are hard to read across a wide terminal.
	prose := *p
	if prose.Width == 0 || prose.Width > 100 {
		prose.Width = 80
	}
	id := p.Paint(rule.ID, color.Bold)
	severity := p.Paint(string(rule.Severity), severityColors[rule.Severity])
	prose.Wrapped(fmt.Sprintf("%s (%s): %s", id, severity, rule.Summary), 0)
	p.Raw("")
	prose.Wrapped(rule.Explanation, 0)
	p.example("Bad:", rule.Bad)
	p.example("Good:", rule.Good)
}

func (p *Printer) example(title, text string) {
	p.Raw("\n" + p.Paint(title, color.Bold))
	for line := range strings.Lines(example(text)) {
		p.Line("    %s", strings.TrimSuffix(line, "\n"))
	}
}

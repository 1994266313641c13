package report

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/routec/routec/ir"
)

var (
	escapeData     = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A")
	escapeProperty = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", ":", "%3A", ",", "%2C")
)

var githubCommands = map[ir.Severity]string{ir.Error: "error", ir.Warning: "warning", ir.Note: "notice"}

// GitHub writes findings as the workflow commands that become annotations.
func GitHub(p *Printer, findings []ir.Diagnostic) {
	for _, d := range findings {
		file := Safe(escapeProperty.Replace(filepath.ToSlash(d.File)))
		place := fmt.Sprintf("line=%d,col=%d", d.Line, d.Column)
		// GitHub takes columns only within one line.
		if d.EndLine == d.Line && d.EndColumn > d.Column {
			place += fmt.Sprintf(",endColumn=%d", d.EndColumn)
		}
		title := escapeProperty.Replace("routec " + d.Rule)
		message := escapeData.Replace(annotation(d))
		command := githubCommands[d.Severity]
		p.writeText(fmt.Sprintf("::%s file=%s,%s,title=%s::%s\n", command, file, place, title, message))
	}
}

func annotation(d ir.Diagnostic) string {
	lines := []string{Safe(messageWithPath(d))}
	for _, related := range d.Related {
		lines = append(lines, Safe(related.String()+": "+related.Message))
	}
	if d.Help != "" {
		lines = append(lines, "help: "+Safe(d.Help))
	}
	return strings.Join(lines, "\n")
}

// messageWithPath starts a message with the path of its field, for input that has no lines.
func messageWithPath(d ir.Diagnostic) string {
	if d.Path != "" {
		return d.Path + ": " + d.Message
	}
	return d.Message
}

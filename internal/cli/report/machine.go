package report

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

// marshal returns v as JSON and a line end, indented or on one line. Unlike the
// standard encoder it leaves <, > and & alone, and escapes every control character.
func marshal[T any](v T, indented bool) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	if encoder.SetEscapeHTML(false); indented {
		encoder.SetIndent("", "  ")
	}
	err := encoder.Encode(v)
	if !slices.ContainsFunc(out.Bytes(), func(c byte) bool { return c >= 0x7f }) {
		return out.Bytes(), err
	}
	var escaped []byte
	for _, r := range out.String() {
		if r >= 0x7f && r <= 0xffff && !unicode.IsGraphic(r) {
			escaped = fmt.Appendf(escaped, `\u%04x`, r)
		} else {
			escaped = utf8.AppendRune(escaped, r)
		}
	}
	return escaped, err
}

// WriteJSON writes v as indented JSON.
func WriteJSON[T any](p *Printer, v T) error { return writeJSON(p, v, true) }

// WriteJSONLine writes v as JSON on one line.
func WriteJSONLine[T any](p *Printer, v T) error { return writeJSON(p, v, false) }

func writeJSON[T any](p *Printer, v T, indented bool) error {
	data, err := marshal(v, indented)
	if err == nil {
		p.writeJSON(data)
	}
	return err
}

// JSON writes findings in routec's own format.
func JSON(p *Printer, findings []ir.Diagnostic) error {
	all := append([]ir.Diagnostic{}, findings...)
	for i := range all {
		all[i].Related = append([]ir.Related{}, all[i].Related...)
	}
	return WriteJSON(p, map[string][]ir.Diagnostic{"diagnostics": all})
}

var (
	escapeData     = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A")
	escapeProperty = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", ":", "%3A", ",", "%2C")
)

// GitHub writes findings as the workflow commands that become annotations.
func GitHub(p *Printer, findings []ir.Diagnostic) {
	for _, d := range findings {
		lines := []string{Safe(withPath(d.Location, d.Message))}
		for _, related := range d.Related {
			lines = append(lines, Safe(related.String()+": "+related.Message))
		}
		if d.Help != "" {
			lines = append(lines, "help: "+Safe(d.Help))
		}
		// GitHub takes columns only within one line.
		place := fmt.Sprintf("line=%d,col=%d", d.Line, d.Column)
		if d.EndLine == d.Line && d.EndColumn > d.Column {
			place += fmt.Sprintf(",endColumn=%d", d.EndColumn)
		}
		command := strings.Replace(string(d.Severity), "note", "notice", 1)
		file := Safe(escapeProperty.Replace(filepath.ToSlash(d.File)))
		title := escapeProperty.Replace("routec " + d.Rule)
		message := escapeData.Replace(strings.Join(lines, "\n"))
		p.writeText(fmt.Sprintf("::%s file=%s,%s,title=%s::%s\n", command, file, place, title, message))
	}
}

func withPath(at ir.Location, message string) string {
	if at.Path != "" {
		return at.Path + ": " + message
	}
	return message
}

// The parts of SARIF 2.1.0 that routec uses.
type (
	sarifLog struct {
		Schema  string     `json:"$schema"`
		Version string     `json:"version"`
		Runs    []sarifRun `json:"runs"`
	}
	sarifRun struct {
		Tool struct {
			Driver struct {
				Name    string      `json:"name"`
				Version string      `json:"version"`
				Rules   []sarifRule `json:"rules"`
			} `json:"driver"`
		} `json:"tool"`
		ColumnKind string        `json:"columnKind"`
		Results    []sarifResult `json:"results"`
	}
	sarifText struct {
		Text     string `json:"text"`
		Markdown string `json:"markdown,omitempty"`
	}
	sarifRule struct {
		ID      string                 `json:"id"`
		Short   sarifText              `json:"shortDescription"`
		Full    sarifText              `json:"fullDescription"`
		Help    sarifText              `json:"help"`
		Default map[string]ir.Severity `json:"defaultConfiguration"`
	}
	sarifResult struct {
		RuleID    string          `json:"ruleId"`
		RuleIndex int             `json:"ruleIndex"`
		Level     ir.Severity     `json:"level"`
		Message   sarifText       `json:"message"`
		Locations []sarifLocation `json:"locations"`
		Related   []sarifLocation `json:"relatedLocations,omitempty"`
		Fixes     []sarifFix      `json:"fixes,omitempty"`
	}
	sarifLocation struct {
		ID       int `json:"id,omitempty"`
		Physical struct {
			Artifact sarifArtifact `json:"artifactLocation"`
			Region   sarifRegion   `json:"region"`
		} `json:"physicalLocation"`
		Message *sarifText `json:"message,omitempty"`
	}
	sarifArtifact struct {
		URI string `json:"uri"`
	}
	sarifRegion struct {
		StartLine   int `json:"startLine"`
		StartColumn int `json:"startColumn"`
		EndLine     int `json:"endLine"`
		EndColumn   int `json:"endColumn"`
	}
	sarifFix struct {
		Description sarifText     `json:"description"`
		Changes     []sarifChange `json:"artifactChanges"`
	}
	sarifChange struct {
		Artifact     sarifArtifact      `json:"artifactLocation"`
		Replacements []sarifReplacement `json:"replacements"`
	}
	sarifReplacement struct {
		Deleted  sarifRegion `json:"deletedRegion"`
		Inserted sarifText   `json:"insertedContent"`
	}
)

// SARIF writes findings for code-scanning services.
func SARIF(p *Printer, findings []ir.Diagnostic, version string) error {
	run := sarifRun{ColumnKind: "unicodeCodePoints", Results: []sarifResult{}}
	driver, places := &run.Tool.Driver, map[string]int{}
	driver.Name, driver.Version = "routec", version
	for i, rule := range lint.Rules() {
		places[rule.ID] = i
		driver.Rules = append(driver.Rules, sarifRule{
			rule.ID, sarifText{Text: rule.Summary}, sarifText{Text: paragraph(rule.Explanation)},
			sarifText{paragraph(rule.Explanation) + "\n\nBad:\n" + example(rule.Bad) + "\nGood:\n" + example(rule.Good), ruleMarkdown(rule)},
			map[string]ir.Severity{"level": rule.Severity},
		})
	}
	for _, d := range findings {
		run.Results = append(run.Results, sarifResultOf(d, places[d.Rule]))
	}
	return WriteJSON(p, sarifLog{"https://json.schemastore.org/sarif-2.1.0.json", "2.1.0", []sarifRun{run}})
}

// sarifMessage keeps text from being read as a SARIF link, [text](target).
func sarifMessage(text string) sarifText {
	return sarifText{Text: strings.ReplaceAll(text, "](", `\](`)}
}

func sarifResultOf(d ir.Diagnostic, ruleIndex int) sarifResult {
	message := withPath(d.Location, d.Message)
	if d.Help != "" {
		message += "\nhelp: " + d.Help
	}
	result := sarifResult{RuleID: d.Rule, RuleIndex: ruleIndex, Level: d.Severity, Message: sarifMessage(message), Locations: []sarifLocation{sarifLocationOf(d.Location)}}
	for i, related := range d.Related {
		at := sarifLocationOf(related.Location)
		at.ID, at.Message = i+1, new(sarifMessage(related.Message))
		result.Related = append(result.Related, at)
	}
	if d.Fix != nil {
		at := sarifLocationOf(d.Fix.Location).Physical
		result.Fixes = []sarifFix{{sarifMessage(cmp.Or(d.Help, d.Message)), []sarifChange{{at.Artifact, []sarifReplacement{{at.Region, sarifText{Text: d.Fix.Text}}}}}}}
	}
	return result
}

func sarifLocationOf(at ir.Location) (l sarifLocation) {
	uri := url.URL{Path: filepath.ToSlash(at.File)}
	if filepath.IsAbs(at.File) {
		uri.Scheme, uri.Path = "file", "/"+strings.TrimPrefix(uri.Path, "/")
	}
	l.Physical.Artifact, l.Physical.Region = sarifArtifact{uri.String()}, sarifRegion{at.Line, at.Column, at.EndLine, at.EndColumn}
	return l
}

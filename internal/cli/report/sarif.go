package report

import (
	"cmp"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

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
		ColumnKind  string            `json:"columnKind"`
		Invocations []sarifInvocation `json:"invocations"`
		Results     []sarifResult     `json:"results"`
	}
	sarifInvocation struct {
		Successful    bool                `json:"executionSuccessful"`
		Notifications []sarifNotification `json:"toolExecutionNotifications,omitempty"`
	}
	sarifNotification struct {
		Level   ir.Severity `json:"level"`
		Message sarifText   `json:"message"`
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

// MaxSARIFResults is the most that GitHub takes. It refuses a whole file that has more.
const MaxSARIFResults = 25_000

// SARIF writes findings for code-scanning services. failures say what could not be checked, so
// that its findings do not count as fixed.
func SARIF(p *Printer, found []ir.Diagnostic, failures []string, version string) error {
	invocation := sarifInvocation{Successful: len(failures) == 0}
	for _, failure := range failures {
		invocation.notify(ir.Error, p.secrets.Apply(failure))
	}
	if len(found) > MaxSARIFResults {
		invocation.notify(ir.Warning, fmt.Sprintf("%d of %d findings are left out, the least severe first",
			len(found)-MaxSARIFResults, len(found)))
		found = mostSevere(found, MaxSARIFResults)
	}
	// A credential must be found before its braces are doubled.
	findings.Scrub(found, p.secrets)
	run := sarifRun{ColumnKind: "unicodeCodePoints", Results: []sarifResult{}}
	run.Invocations = append(run.Invocations, invocation)
	driver := &run.Tool.Driver
	driver.Name = "routec"
	driver.Version = version
	ruleIndex := map[string]int{}
	for i, rule := range lint.Rules() {
		ruleIndex[rule.ID] = i
		driver.Rules = append(driver.Rules, sarifRuleOf(rule))
	}
	for _, d := range found {
		run.Results = append(run.Results, sarifResultOf(d, ruleIndex[d.Rule]))
	}
	return WriteJSON(p, sarifLog{
		Schema:  "https://json.schemastore.org/sarif-2.1.0.json",
		Version: "2.1.0",
		Runs:    []sarifRun{run},
	})
}

func (i *sarifInvocation) notify(level ir.Severity, message string) {
	i.Notifications = append(i.Notifications, sarifNotification{level, sarifMessage(message)})
}

// mostSevere returns some of the findings, which must be more than that.
func mostSevere(found []ir.Diagnostic, count int) (kept []ir.Diagnostic) {
	for _, level := range []ir.Severity{ir.Error, ir.Warning, ir.Note} {
		for _, d := range found {
			if d.Severity == level && len(kept) < count {
				kept = append(kept, d)
			}
		}
	}
	return kept
}

// sarifRuleOf leaves the braces of the Markdown single, since its examples are shown as they are.
func sarifRuleOf(rule lint.Rule) sarifRule {
	help := rule.Explanation + "\n\nBad:\n" + example(rule.Bad) + "\nGood:\n" + example(rule.Good)
	return sarifRule{
		ID:      rule.ID,
		Short:   sarifMessage(rule.Summary),
		Full:    sarifMessage(rule.Explanation),
		Help:    sarifText{Text: sarifMessage(help).Text, Markdown: ruleMarkdown(rule)},
		Default: map[string]ir.Severity{"level": rule.Severity},
	}
}

// sarifEscapes keep text from being read as a link, [text](target), or as a placeholder, {0}.
var sarifEscapes = strings.NewReplacer("](", `\](`, "{", "{{", "}", "}}")

func sarifMessage(text string) sarifText { return sarifText{Text: sarifEscapes.Replace(text)} }

func sarifResultOf(d ir.Diagnostic, ruleIndex int) sarifResult {
	message := messageWithPath(d)
	if d.Help != "" {
		message += "\nhelp: " + d.Help
	}
	result := sarifResult{
		RuleID:    d.Rule,
		RuleIndex: ruleIndex,
		Level:     d.Severity,
		Message:   sarifMessage(message),
		Locations: []sarifLocation{sarifLocationOf(d.Location)},
	}
	for i, related := range d.Related {
		at := sarifLocationOf(related.Location)
		at.ID = i + 1
		at.Message = new(sarifMessage(related.Message))
		result.Related = append(result.Related, at)
	}
	if d.Fix != nil {
		result.Fixes = []sarifFix{sarifFixOf(d)}
	}
	return result
}

func sarifFixOf(d ir.Diagnostic) sarifFix {
	at := sarifLocationOf(d.Fix.Location).Physical
	replacement := sarifReplacement{Deleted: at.Region, Inserted: sarifText{Text: d.Fix.Text}}
	return sarifFix{
		Description: sarifMessage(cmp.Or(d.Help, d.Message)),
		Changes:     []sarifChange{{Artifact: at.Artifact, Replacements: []sarifReplacement{replacement}}},
	}
}

func sarifLocationOf(at ir.Location) sarifLocation {
	uri := url.URL{Path: filepath.ToSlash(at.File)}
	if filepath.IsAbs(at.File) {
		uri.Scheme = "file"
		// A path on Windows starts with its drive.
		uri.Path = "/" + strings.TrimPrefix(uri.Path, "/")
	}
	var l sarifLocation
	l.Physical.Artifact = sarifArtifact{URI: uri.String()}
	l.Physical.Region = sarifRegion{
		StartLine:   at.Line,
		StartColumn: at.Column,
		EndLine:     at.EndLine,
		EndColumn:   at.EndColumn,
	}
	return l
}

package editor

import (
	"context"
	"path/filepath"
	"slices"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/settings"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
)

// Finding is one of lint's findings, in an editor's terms.
type Finding struct {
	Place
	Severity            ir.Severity
	Rule, Message, Help string
	Related             []Related

	// fix is set if the finding has a safe one.
	fix *Edit
}

// Related is another place that explains a finding.
type Related struct {
	Place
	Message string
}

// Report is what lint says when it is given one document.
type Report struct {
	// Findings has those in the document, and those in other files that concern it.
	Findings []Finding

	disk *files.Overlay
}

// DependsOn reports whether an edit of the open document at a path may change the report of another.
func (r *Report) DependsOn(path string) bool { return r.disk != nil && r.disk.HasRead(path) }

// in returns the findings that touch a place.
func (r *Report) in(place Place) (found []Finding) {
	for _, f := range r.Findings {
		if f.Path == place.Path && f.touches(place.Range) {
			found = append(found, f)
		}
	}
	return found
}

// Check lints a document. The error is ctx's.
func (w Workspace) Check(ctx context.Context, doc *Document) (*Report, error) {
	disk := w.disk()
	found, err := w.lint(ctx, doc, disk)
	if err != nil {
		return nil, err
	}
	// A report is kept for long, so it must not keep the texts of this moment.
	disk.Release()
	report := &Report{disk: disk}
	places := w.places()
	for _, d := range found {
		report.Findings = append(report.Findings, newFinding(d, places))
	}
	return report, nil
}

func (w Workspace) lint(ctx context.Context, doc *Document, disk *files.Overlay) ([]ir.Diagnostic, error) {
	if doc.isSettings() {
		return settings.NewFinder(disk).Folder(filepath.Dir(doc.Path)).Diagnostics, nil
	}
	if !doc.isData {
		return nil, nil
	}
	checked, err := project.Lint(ctx, []project.Input{doc.input()}, project.LintOptions{Options: w.optionsOn(disk)})
	// A file that the settings exclude is not listed.
	if err != nil || len(checked.Files) == 0 {
		return nil, err
	}
	var found []ir.Diagnostic
	for _, file := range checked.Files {
		found = append(found, scrubbed(file.Findings, file.Source)...)
	}
	own := checked.Files[0]
	isEnvoys := own.HasRoutes || own.HasResources
	if isEnvoys {
		doc.lastSound.Store(&doc.text.Text)
	} else if len(found) == 0 {
		found = append(found, doc.unnoticedBreak()...)
	}
	// Settings that cannot be used keep routec from telling whose the file is.
	if isEnvoys || own.Err != nil {
		for _, file := range checked.Settings {
			found = append(found, file.Diagnostics...)
		}
	}
	return found, nil
}

func scrubbed(found []ir.Diagnostic, text ir.Source) []ir.Diagnostic {
	if file, hasText := text.(*source.File); hasText && file != nil {
		file.Scrub(found)
	}
	return found
}

// unnoticedBreak returns the syntax error of a document that was Envoy's, and is now too broken to tell.
func (d *Document) unnoticedBreak() []ir.Diagnostic {
	if d.lastSound.Load() == nil {
		return nil
	}
	_, failure := input.Open(d.Path, []byte(d.text.Text), input.Options{})
	if failure == nil && !mayBeUnfinished(d.text.Text) {
		d.lastSound.Store(nil)
	}
	if failure == nil || !failure.IsBrokenText() {
		return nil
	}
	return scrubbed([]ir.Diagnostic{failure.Diagnostic}, failure.Source)
}

func newFinding(d ir.Diagnostic, places places) Finding {
	f := Finding{Place: places.of(d.Location), Severity: d.Severity, Rule: d.Rule, Message: d.Message, Help: d.Help}
	for _, related := range d.Related {
		f.Related = append(f.Related, Related{places.of(related.Location), related.Message})
	}
	if d.Fix != nil {
		f.fix = &Edit{Range: places.of(d.Fix.Location).Range, Text: d.Fix.Text}
	}
	return f
}

// Equal reports whether an editor would show two findings alike.
func (f Finding) Equal(other Finding) bool {
	return f.Place == other.Place && f.Severity == other.Severity && f.Rule == other.Rule &&
		f.Message == other.Message && f.Help == other.Help && slices.Equal(f.Related, other.Related)
}

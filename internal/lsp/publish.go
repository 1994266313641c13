package lsp

import (
	"maps"
	"slices"

	"go.lsp.dev/protocol"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/editor"
	"github.com/routec/routec/ir"
)

// publication is what the editor has been told about one file.
type publication struct {
	findings []editor.Finding
	// version is unset for a file that is not open.
	version protocol.Optional[int32]
}

func (p publication) equal(other publication) bool {
	return p.version == other.version && slices.EqualFunc(p.findings, other.findings, editor.Finding.Equal)
}

// publish tells the editor of each file whose findings, or whose version, have changed.
func (c *checker) publish() {
	current := c.findingsByFile()
	for _, path := range slices.Sorted(maps.Keys(current)) {
		if slices.Contains(c.stale, path) {
			continue
		}
		now := publication{findings: current[path]}
		doc := c.workspace.Document(path)
		if doc != nil {
			now.version.Set(doc.Version)
		}
		if !now.equal(c.published[path]) {
			c.send(path, now)
		}
		c.published[path] = now
		if doc == nil && len(now.findings) == 0 {
			delete(c.published, path)
		}
	}
}

// findingsByFile has an entry for each file that has been checked, or has had findings. An open
// document has its own. Another file has those that concern some open document.
func (c *checker) findingsByFile() map[string][]editor.Finding {
	byFile := map[string][]editor.Finding{}
	for path := range c.published {
		byFile[path] = nil
	}
	for path := range c.reports {
		byFile[path] = nil
	}
	for _, checked := range slices.Sorted(maps.Keys(c.reports)) {
		for _, f := range c.reports[checked].Findings {
			isOwn := f.Path == checked
			if isOwn || c.workspace.Document(f.Path) == nil && !slices.ContainsFunc(byFile[f.Path], f.Equal) {
				byFile[f.Path] = append(byFile[f.Path], f)
			}
		}
	}
	return byFile
}

func (c *checker) send(path string, p publication) {
	params := &protocol.PublishDiagnosticsParams{URI: c.uris.of(path), Version: p.version}
	params.Diagnostics = make([]protocol.Diagnostic, len(p.findings))
	for i, f := range p.findings {
		params.Diagnostics[i] = c.uris.toDiagnostic(f)
	}
	notify(c.out, protocol.MethodTextDocumentPublishDiagnostics, params)
}

var severities = map[ir.Severity]protocol.DiagnosticSeverity{
	ir.Error:   protocol.DiagnosticSeverityError,
	ir.Warning: protocol.DiagnosticSeverityWarning,
	ir.Note:    protocol.DiagnosticSeverityInformation,
}

func (u *uris) toDiagnostic(f editor.Finding) protocol.Diagnostic {
	d := protocol.Diagnostic{
		Range:    toRange(f.Range),
		Severity: severities[f.Severity],
		Code:     protocol.String(f.Rule),
		Source:   protocol.NewOptional("routec"),
		Message:  protocol.String(valid(f.Message + phrase.If(f.Help != "", "\nhelp: "+f.Help))),
	}
	for _, related := range f.Related {
		d.RelatedInformation = append(d.RelatedInformation, protocol.DiagnosticRelatedInformation{
			Location: u.toLocation(related.Place),
			Message:  valid(related.Message),
		})
	}
	return d
}

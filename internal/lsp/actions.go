package lsp

import (
	"context"
	"slices"
	"strings"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/routec/routec/internal/editor"
)

// fixAll is the kind of action that editors can run on each save.
const fixAll protocol.CodeActionKind = "source.fixAll.routec"

// actionParams leaves out the diagnostics in the context. They may be another server's, in any form.
type actionParams struct {
	Range   protocol.Range `json:"range"`
	Context struct {
		Only []protocol.CodeActionKind `json:"only"`
	} `json:"context"`
}

func codeActions(ctx context.Context, q question, params *actionParams) []protocol.CodeAction {
	report := q.checker.reportOn(ctx, q)
	actions := []protocol.CodeAction{}
	if isAskedFor(protocol.CodeActionKindQuickFix, params.Context.Only) {
		for _, a := range q.Actions(ctx, q.doc, report, fromRange(params.Range)) {
			actions = append(actions, protocol.CodeAction{
				Title:       valid(a.Title),
				Kind:        new(protocol.CodeActionKindQuickFix),
				Diagnostics: []protocol.Diagnostic{q.uris().toDiagnostic(a.Finding)},
				IsPreferred: new(a.IsFix),
				Edit:        q.workspaceEdit(a.Edits),
			})
		}
	}
	if edits := report.Fixes(q.doc); len(edits) > 0 && isAskedFor(fixAll, params.Context.Only) {
		const title = "Make all of routec's safe fixes"
		actions = append(actions, protocol.CodeAction{Title: title, Kind: new(fixAll), Edit: q.workspaceEdit(edits)})
	}
	return actions
}

// isAskedFor reports whether a kind is among some, or is a sort of one. None stands for all.
func isAskedFor(kind protocol.CodeActionKind, only []protocol.CodeActionKind) bool {
	covers := func(asked protocol.CodeActionKind) bool {
		return strings.HasPrefix(string(kind)+".", string(asked)+".")
	}
	return len(only) == 0 || slices.ContainsFunc(only, covers)
}

// workspaceEdit names the document's version where it can, so that the editor refuses it after more typing.
func (q question) workspaceEdit(edits []editor.Edit) *protocol.WorkspaceEdit {
	var plain []protocol.TextEdit
	versioned := &protocol.TextDocumentEdit{}
	versioned.TextDocument.URI = q.uris().of(q.doc.Path)
	versioned.TextDocument.Version = new(q.doc.Version)
	for _, edit := range edits {
		plain = append(plain, toEdit(edit))
		versioned.Edits = append(versioned.Edits, new(toEdit(edit)))
	}
	if q.checksVersions {
		return &protocol.WorkspaceEdit{DocumentChanges: []protocol.DocumentChange{versioned}}
	}
	return &protocol.WorkspaceEdit{Changes: map[uri.URI][]protocol.TextEdit{q.uris().of(q.doc.Path): plain}}
}

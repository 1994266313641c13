package lsp

import (
	"strings"

	"go.lsp.dev/protocol"

	"github.com/routec/routec/internal/editor"
)

func fromPosition(p protocol.Position) editor.Position {
	return editor.Position{Line: int(p.Line), Column: int(p.Character)}
}

func fromRange(r protocol.Range) editor.Range {
	return editor.Range{Start: fromPosition(r.Start), End: fromPosition(r.End)}
}

func toPosition(p editor.Position) protocol.Position {
	return protocol.Position{Line: uint32(p.Line), Character: uint32(p.Column)}
}

func toRange(r editor.Range) protocol.Range {
	return protocol.Range{Start: toPosition(r.Start), End: toPosition(r.End)}
}

func toEdit(e editor.Edit) protocol.TextEdit {
	return protocol.TextEdit{Range: toRange(e.Range), NewText: valid(e.Text)}
}

// valid makes users' text fit for JSON. An escape in YAML can stand for any byte.
func valid(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

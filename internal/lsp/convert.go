package lsp

import (
	"path/filepath"
	"strings"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/routec/routec/internal/editor"
)

// pathOf returns a file's path. A document that is no file, such as an untitled one, goes by its URI.
func pathOf(u uri.URI) string {
	if u.IsFile() {
		return filepath.Clean(u.FsPath())
	}
	return string(u)
}

func uriOf(path string) uri.URI {
	if filepath.IsAbs(path) {
		return uri.File(path)
	}
	return uri.URI(path)
}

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

func toLocation(p editor.Place) protocol.Location {
	return protocol.Location{URI: uriOf(p.Path), Range: toRange(p.Range)}
}

func toEdit(e editor.Edit) protocol.TextEdit {
	return protocol.TextEdit{Range: toRange(e.Range), NewText: valid(e.Text)}
}

// valid makes users' text fit for JSON. An escape in YAML can stand for any byte.
func valid(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

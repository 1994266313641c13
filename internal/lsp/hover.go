package lsp

import (
	"context"
	"slices"
	"strings"

	"go.lsp.dev/protocol"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/editor"
)

func hover(ctx context.Context, q question, params *protocol.HoverParams) *protocol.Hover {
	var paragraphs []string
	for _, note := range q.Hover(ctx, q.doc, q.checker.reportOn(ctx, q), fromPosition(params.Position)) {
		if q.showsMarkdown {
			note = asMarkdown(note)
		}
		paragraphs = append(paragraphs, note.Code, note.Text, note.Link)
	}
	paragraphs = slices.DeleteFunc(paragraphs, func(text string) bool { return text == "" })
	if len(paragraphs) == 0 {
		return nil
	}
	text := strings.Join(paragraphs, "\n\n")
	content := &protocol.MarkupContent{Kind: protocol.MarkupKindPlainText, Value: valid(text)}
	if q.showsMarkdown {
		content.Kind = protocol.MarkupKindMarkdown
	}
	return &protocol.Hover{Contents: content}
}

// markup leaves underscores alone. Inside a word they mean nothing, and some editors would show the escape.
var markup = strings.NewReplacer(`\`, `\\`, "`", "\\`", "*", `\*`, "<", `\<`, "[", `\[`)

func asMarkdown(note editor.Note) editor.Note {
	// No line of users' text can close a fence that is longer than any in it.
	fence := "```"
	for strings.Contains(note.Code, fence) {
		fence = strings.Repeat(fence, 2)
	}
	return editor.Note{
		Code: phrase.If(note.Code != "", fence+"text\n"+note.Code+"\n"+fence),
		Text: markup.Replace(note.Text),
		Link: phrase.If(note.Link != "", "[Envoy's reference]("+note.Link+")"),
	}
}

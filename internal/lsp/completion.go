package lsp

import (
	"context"
	"fmt"

	"go.lsp.dev/protocol"

	"github.com/routec/routec/internal/editor"
)

var choiceKinds = map[editor.ChoiceKind]protocol.CompletionItemKind{
	editor.FieldChoice: protocol.CompletionItemKindField,
	editor.ValueChoice: protocol.CompletionItemKindEnumMember,
	editor.TypeChoice:  protocol.CompletionItemKindClass,
	editor.NameChoice:  protocol.CompletionItemKindReference,
}

func completion(ctx context.Context, q question, params *protocol.CompletionParams) *protocol.CompletionList {
	list := &protocol.CompletionList{Items: []protocol.CompletionItem{}}
	for i, choice := range q.Complete(ctx, q.doc, fromPosition(params.Position)) {
		item := protocol.CompletionItem{
			Label:      valid(choice.Label),
			Kind:       choiceKinds[choice.Kind],
			SortText:   protocol.NewOptional(fmt.Sprintf("%05d", i)),
			FilterText: protocol.NewOptional(valid(choice.Filter)),
			TextEdit:   new(toEdit(choice.Edit)),
		}
		if choice.Detail != "" {
			item.Detail.Set(choice.Detail)
		}
		if choice.Description != "" {
			item.Documentation = protocol.String(choice.Description)
		}
		if choice.IsDeprecated {
			item.Tags = []protocol.CompletionItemTag{protocol.CompletionItemTagDeprecated}
		}
		list.Items = append(list.Items, item)
	}
	return list
}

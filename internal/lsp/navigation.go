package lsp

import (
	"context"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/routec/routec/internal/editor"
)

func definition(ctx context.Context, q question, params *protocol.DefinitionParams) []protocol.Location {
	locations := []protocol.Location{}
	for _, place := range q.Definitions(ctx, q.doc, fromPosition(params.Position)) {
		locations = append(locations, q.uris().toLocation(place))
	}
	return locations
}

var symbolKinds = map[editor.SymbolKind]protocol.SymbolKind{
	editor.Listener: protocol.SymbolKindModule,
	editor.Table:    protocol.SymbolKindNamespace,
	editor.Host:     protocol.SymbolKindClass,
	editor.Route:    protocol.SymbolKindMethod,
	editor.Cluster:  protocol.SymbolKindStruct,
}

func outline(ctx context.Context, q question, _ *protocol.DocumentSymbolParams) protocol.DocumentSymbolResult {
	symbols := q.Outline(ctx, q.doc)
	if q.showsTrees {
		return protocol.DocumentSymbolSlice(asTree(symbols))
	}
	return protocol.SymbolInformationSlice(asList(q.uris().of(q.doc.Path), symbols, nil))
}

func asTree(symbols []editor.Symbol) []protocol.DocumentSymbol {
	tree := []protocol.DocumentSymbol{}
	for _, s := range symbols {
		tree = append(tree, protocol.DocumentSymbol{
			Name:           valid(s.Name),
			Detail:         new(valid(s.Detail)),
			Kind:           symbolKinds[s.Kind],
			Range:          toRange(s.Range),
			SelectionRange: toRange(s.Head),
			Children:       asTree(s.Children),
		})
	}
	return tree
}

// asList gives each symbol the name of the one that holds it.
func asList(document uri.URI, symbols []editor.Symbol, holder *string) []protocol.SymbolInformation {
	list := []protocol.SymbolInformation{}
	for _, s := range symbols {
		item := protocol.SymbolInformation{Location: protocol.Location{URI: document, Range: toRange(s.Range)}}
		item.Name = valid(s.Name)
		item.Kind = symbolKinds[s.Kind]
		item.ContainerName = holder
		list = append(list, item)
		list = append(list, asList(document, s.Children, &item.Name)...)
	}
	return list
}

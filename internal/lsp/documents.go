package lsp

import (
	"errors"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"

	"github.com/routec/routec/internal/editor"
)

// notifications has the handler of each one that the server heeds.
var notifications = map[string]func(*server, jsonrpc2.RawMessage) error{
	protocol.MethodInitialized:                    (*server).initialized,
	protocol.MethodCancelRequest:                  heed((*server).cancelRequest),
	protocol.MethodTextDocumentDidOpen:            heed((*server).didOpen),
	protocol.MethodTextDocumentDidChange:          heed((*server).didChange),
	protocol.MethodTextDocumentDidClose:           heed((*server).didClose),
	protocol.MethodTextDocumentDidSave:            (*server).diskChanged,
	protocol.MethodWorkspaceDidChangeWatchedFiles: (*server).diskChanged,
}

func heed[P any](handle func(*server, *P) error) func(*server, jsonrpc2.RawMessage) error {
	return func(s *server, raw jsonrpc2.RawMessage) error {
		params, err := decode[P](raw)
		if err != nil {
			return err
		}
		return handle(s, params)
	}
}

// openParams has the URI as text, since the library's type would spell it anew.
type openParams struct {
	TextDocument struct {
		URI        string `json:"uri"`
		LanguageID string `json:"languageId"`
		Version    int32  `json:"version"`
		Text       string `json:"text"`
	} `json:"textDocument"`
}

func (s *server) didOpen(params *openParams) error {
	doc := params.TextDocument
	path, err := s.checker.uris.remember(doc.URI)
	if err != nil {
		return err
	}
	s.workspace = s.workspace.Open(path, doc.LanguageID, doc.Text, doc.Version)
	s.checker.checkAll(s.workspace, path)
	return nil
}

func (s *server) didChange(params *protocol.DidChangeTextDocumentParams) error {
	path := pathOf(params.TextDocument.URI)
	if s.workspace.Document(path) == nil {
		return errors.New("the document is not open")
	}
	for _, change := range params.ContentChanges {
		doc := s.workspace.Document(path)
		s.workspace = s.workspace.Replace(doc, contentAfter(doc, change), params.TextDocument.Version)
	}
	s.requests.outdate(path)
	s.checker.checkEdit(s.workspace, path)
	return nil
}

func contentAfter(doc *editor.Document, change protocol.TextDocumentContentChangeEvent) string {
	switch change := change.(type) {
	case *protocol.TextDocumentContentChangePartial:
		return doc.After(editor.Edit{Range: fromRange(change.Range), Text: change.Text})
	case *protocol.TextDocumentContentChangeWholeDocument:
		return change.Text
	}
	return doc.After(editor.Edit{})
}

func (s *server) didClose(params *protocol.DidCloseTextDocumentParams) error {
	s.workspace = s.workspace.Close(pathOf(params.TextDocument.URI))
	s.checker.checkAll(s.workspace, "")
	return nil
}

// diskChanged takes a save for a sign too, since not every editor watches files.
func (s *server) diskChanged(jsonrpc2.RawMessage) error {
	s.checker.checkAll(s.workspace, "")
	return nil
}

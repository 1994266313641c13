package lsp

import (
	"context"
	"slices"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"

	"github.com/routec/routec/internal/base/walk"
	"github.com/routec/routec/internal/editor"
)

// client is what an editor has said that it can do.
type client struct {
	showsMarkdown, showsTrees, watchesFiles, checksVersions bool
}

func newClient(can protocol.ClientCapabilities) *client {
	isSet := func(flag *bool) bool { return flag != nil && *flag }
	documents := orZero(can.TextDocument)
	workspace := orZero(can.Workspace)
	return &client{
		showsMarkdown:  slices.Contains(orZero(documents.Hover).ContentFormat, protocol.MarkupKindMarkdown),
		showsTrees:     isSet(orZero(documents.DocumentSymbol).HierarchicalDocumentSymbolSupport),
		watchesFiles:   isSet(orZero(workspace.DidChangeWatchedFiles).DynamicRegistration),
		checksVersions: isSet(orZero(workspace.WorkspaceEdit).DocumentChanges),
	}
}

func orZero[T any](optional *T) *T {
	if optional == nil {
		return new(T)
	}
	return optional
}

var encodings = map[protocol.PositionEncodingKind]editor.Encoding{
	protocol.PositionEncodingKindUTF8:  editor.UTF8,
	protocol.PositionEncodingKindUTF16: editor.UTF16,
	protocol.PositionEncodingKindUTF32: editor.UTF32,
}

// encodingFor returns the first that a client offers, or else the one that all have.
func encodingFor(can protocol.ClientCapabilities) protocol.PositionEncodingKind {
	for _, offered := range orZero(can.General).PositionEncodings {
		if _, isKnown := encodings[offered]; isKnown {
			return offered
		}
	}
	return protocol.PositionEncodingKindUTF16
}

// initializeParams leaves out all that the server has no use for.
type initializeParams struct {
	Capabilities protocol.ClientCapabilities `json:"capabilities"`
}

func (s *server) initialize(ctx context.Context, raw jsonrpc2.RawMessage) (jsonrpc2.RawMessage, error) {
	params, err := decode[initializeParams](raw)
	if err != nil {
		s.out.log("the editor's capabilities cannot be read, so it is taken to have none")
		params = &initializeParams{}
	}
	encoding := encodingFor(params.Capabilities)
	s.client = newClient(params.Capabilities)
	s.workspace = editor.New(s.Project, encodings[encoding])
	s.checker = newChecker(s.out)
	s.background.Go(func() { s.checker.run(ctx) })
	return encode(&protocol.InitializeResult{
		ServerInfo:   protocol.ServerInfo{Name: "routec", Version: protocol.NewOptional(s.Version)},
		Capabilities: capabilities(encoding),
	})
}

func capabilities(encoding protocol.PositionEncodingKind) protocol.ServerCapabilities {
	return protocol.ServerCapabilities{
		PositionEncoding: encoding,
		TextDocumentSync: &protocol.TextDocumentSyncOptions{
			OpenClose: new(true),
			Change:    new(protocol.TextDocumentSyncKindIncremental),
			Save:      protocol.Boolean(true),
		},
		CompletionProvider: &protocol.CompletionOptions{TriggerCharacters: []string{" ", `"`}},
		CodeActionProvider: &protocol.CodeActionOptions{
			CodeActionKinds: []protocol.CodeActionKind{protocol.CodeActionKindQuickFix, fixAll},
		},
		HoverProvider:          protocol.Boolean(true),
		DefinitionProvider:     protocol.Boolean(true),
		DocumentSymbolProvider: protocol.Boolean(true),
	}
}

// initialized asks to hear of changes to the files that are not open, as after a checkout.
func (s *server) initialized(jsonrpc2.RawMessage) error {
	if !s.client.watchesFiles {
		return nil
	}
	const method = protocol.MethodWorkspaceDidChangeWatchedFiles
	watcher := protocol.FileSystemWatcher{GlobPattern: protocol.Pattern(walk.Glob())}
	options, err := encode(&protocol.DidChangeWatchedFilesRegistrationOptions{
		Watchers: []protocol.FileSystemWatcher{watcher},
	})
	if err != nil {
		return err
	}
	params, err := encode(&protocol.RegistrationParams{
		Registrations: []protocol.Registration{{ID: method, Method: method, RegisterOptions: protocol.LSPAny(options)}},
	})
	if err != nil {
		return err
	}
	s.out.send(jsonrpc2.NewCall(jsonrpc2.NewNumberID(1), protocol.MethodClientRegisterCapability, params))
	return nil
}

package lsp

import (
	"context"
	"sync"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"

	"github.com/routec/routec/internal/editor"
)

// question is a request about one document, as it was when the request came.
type question struct {
	editor.Workspace
	*client
	doc     *editor.Document
	checker *checker
}

func (q question) uris() *uris { return &q.checker.uris }

// feature answers one method.
type feature func(context.Context, question, jsonrpc2.RawMessage) (jsonrpc2.RawMessage, error)

var features = map[string]feature{
	protocol.MethodTextDocumentCodeAction:     typed(codeActions),
	protocol.MethodTextDocumentCompletion:     typed(completion),
	protocol.MethodTextDocumentDefinition:     typed(definition),
	protocol.MethodTextDocumentDocumentSymbol: typed(outline),
	protocol.MethodTextDocumentHover:          typed(hover),
}

func typed[P, R any](answer func(context.Context, question, *P) R) feature {
	return func(ctx context.Context, q question, raw jsonrpc2.RawMessage) (jsonrpc2.RawMessage, error) {
		params, err := decode[P](raw)
		if err != nil {
			return nil, err
		}
		if q.doc == nil {
			return null, nil
		}
		return encode(answer(ctx, q, params))
	}
}

// answer starts the work on a request.
func (s *server) answer(ctx context.Context, call *jsonrpc2.Call) {
	work := features[call.Method()]
	if work == nil {
		s.out.reply(call.ID(), nil, jsonrpc2.ErrMethodNotFound)
		return
	}
	// Every feature's params name a document in this way.
	about, err := decode[protocol.DocumentSymbolParams](call.Params())
	if err != nil {
		s.out.reply(call.ID(), nil, err)
		return
	}
	path := pathOf(about.TextDocument.URI)
	q := question{Workspace: s.workspace, client: s.client, doc: s.workspace.Document(path), checker: s.checker}
	ctx, finish := s.requests.start(ctx, call.ID(), path)
	s.background.Go(func() {
		defer finish()
		var result jsonrpc2.RawMessage
		err := safely(func() (err error) {
			result, err = work(ctx, q, call.Params())
			return err
		})
		if ctx.Err() != nil {
			s.out.reply(call.ID(), nil, context.Cause(ctx))
			return
		}
		s.out.reply(call.ID(), result, err)
	})
}

func (s *server) cancelRequest(params *protocol.CancelParams) error {
	switch id := params.ID.(type) {
	case protocol.Integer:
		s.requests.cancel(jsonrpc2.NewNumberID(int64(id)))
	case protocol.String:
		s.requests.cancel(jsonrpc2.NewStringID(string(id)))
	}
	return nil
}

// requests holds those that are being answered, as *pending by their IDs.
type requests struct{ byID sync.Map }

type pending struct {
	path string
	stop context.CancelCauseFunc
}

func (r *requests) start(ctx context.Context, id jsonrpc2.ID, path string) (_ context.Context, finish func()) {
	ctx, stop := context.WithCancelCause(ctx)
	r.byID.Store(id, &pending{path: path, stop: stop})
	return ctx, func() {
		r.byID.Delete(id)
		stop(nil)
	}
}

func (r *requests) cancel(id jsonrpc2.ID) {
	found, _ := r.byID.Load(id)
	if p, isPending := found.(*pending); isPending {
		p.stop(protocol.ErrRequestCancelled)
	}
}

// outdate stops the work on the requests about a document that has been edited.
func (r *requests) outdate(path string) {
	for _, found := range r.byID.Range {
		if p, isPending := found.(*pending); isPending && p.path == path {
			p.stop(protocol.ErrContentModified)
		}
	}
}

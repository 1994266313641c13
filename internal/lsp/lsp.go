// Package lsp speaks the Language Server Protocol. Package editor has the answers.
//
// One goroutine reads messages and applies edits in order. Each request is answered on a goroutine of
// its own, from the workspace as it was when the request came. One more goroutine lints.
package lsp

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"

	"github.com/routec/routec/internal/editor"
	"github.com/routec/routec/project"
)

// Options configure a server.
type Options struct {
	Project project.Options
	// Version is routec's own.
	Version string
}

// ErrNoShutdown says that the client left without asking the server to shut down.
var ErrNoShutdown = errors.New("the client has left without a shutdown")

// server is one session. Only the goroutine that reads touches the fields after out.
type server struct {
	Options
	out output

	// client is nil until the client has said what it can do.
	client     *client
	isShutDown bool
	workspace  editor.Workspace
	checker    *checker
	requests   requests
	// background counts the goroutines that have been started.
	background sync.WaitGroup
}

// Serve runs a session until the client exits, or closes the input.
func Serve(ctx context.Context, in io.Reader, out io.Writer, options Options) error {
	ctx, cancel := context.WithCancel(ctx)
	s := &server{Options: options, out: newOutput(out)}
	defer s.background.Wait()
	defer cancel()
	frames := bufio.NewReader(in)
	for {
		body, err := readFrame(frames)
		if err != nil && !errors.Is(err, io.EOF) {
			return fmt.Errorf("cannot read from the editor: %w", err)
		}
		if err != nil || !s.receive(ctx, body) {
			break
		}
	}
	if !s.isShutDown {
		return ErrNoShutdown
	}
	return nil
}

// receive deals with one message. It reports false for the one that ends the session.
func (s *server) receive(ctx context.Context, body []byte) bool {
	message, err := jsonrpc2.DecodeMessage(body)
	if err != nil {
		s.out.refuse(body)
		return true
	}
	switch m := message.(type) {
	case *jsonrpc2.Call:
		s.call(ctx, m)
	case *jsonrpc2.Notification:
		if m.Method() == protocol.MethodExit {
			return false
		}
		s.notification(m)
	}
	// A response can only be to the registration of watchers, which needs nothing more.
	return true
}

func (s *server) call(ctx context.Context, call *jsonrpc2.Call) {
	isFirst := call.Method() == protocol.MethodInitialize
	switch {
	case s.client == nil && isFirst:
		result, err := s.initialize(ctx, call.Params())
		s.out.reply(call.ID(), result, err)
	case s.client == nil:
		s.out.reply(call.ID(), nil, jsonrpc2.NewError(jsonrpc2.ServerNotInitialized, "send initialize first"))
	case s.isShutDown || isFirst:
		s.out.reply(call.ID(), nil, jsonrpc2.NewError(jsonrpc2.InvalidRequest, "this request comes too late"))
	case call.Method() == protocol.MethodShutdown:
		s.isShutDown = true
		s.out.reply(call.ID(), null, nil)
	default:
		s.answer(ctx, call)
	}
}

func (s *server) notification(n *jsonrpc2.Notification) {
	handle := notifications[n.Method()]
	if handle == nil || s.client == nil || s.isShutDown {
		return
	}
	if err := safely(func() error { return handle(s, n.Params()) }); err != nil {
		s.out.log(n.Method() + ": " + err.Error())
	}
}

// safely turns a panic into an error, so that one odd file does not end the session.
func safely(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			firstLine, _, _ := strings.Cut(fmt.Sprint(cause), "\n")
			err = jsonrpc2.Errorf(jsonrpc2.InternalError, "internal error: %s; please report this", firstLine)
		}
	}()
	return work()
}

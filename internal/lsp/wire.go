package lsp

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"strconv"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"

	"github.com/routec/routec/internal/base/lazy"
)

// lengthHeader may come after the rest of a message whose own header was wrong.
var lengthHeader = lazy.Regexp(`(?i)content-length:\s*([0-9]{1,9})\s*$`)

// readFrame returns the body of the next message, and passes over any text that is in none. The library's
// reader would never find the start of a message again after one bad header.
func readFrame(in *bufio.Reader) ([]byte, error) {
	length := -1
	for {
		line, err := in.ReadBytes('\n')
		if err != nil {
			return nil, err
		}
		if header := lengthHeader().FindSubmatch(line); header != nil {
			length, _ = strconv.Atoi(string(header[1])) // The pattern admits only numbers that fit.
		}
		if length >= 0 && len(bytes.TrimSpace(line)) == 0 {
			// The buffer grows with what arrives, and not with what is announced.
			var body bytes.Buffer
			_, err := io.CopyN(&body, in, int64(length))
			return body.Bytes(), err
		}
	}
}

// output writes messages. It is safe for concurrent use.
type output struct{ stream jsonrpc2.Stream }

// onlyWriter is a connection for a stream that is never read or closed.
type onlyWriter struct {
	io.Writer
	io.ReadCloser
}

func newOutput(w io.Writer) output { return output{jsonrpc2.NewHeaderStream(onlyWriter{Writer: w})} }

func (o output) send(m jsonrpc2.Message) {
	// A client that cannot be written to has gone, and reading ends the session.
	_, _ = o.stream.Write(context.Background(), m)
}

var null = jsonrpc2.RawMessage("null")

func (o output) reply(id jsonrpc2.ID, result jsonrpc2.RawMessage, err error) {
	o.send(jsonrpc2.NewResponse(id, result, err))
}

// refuse answers a body that is no message.
func (o output) refuse(body []byte) {
	err := jsonrpc2.NewError(jsonrpc2.ParseError, "this is not JSON")
	if json.Valid(body) {
		err = jsonrpc2.NewError(jsonrpc2.InvalidRequest, "this is not a message of JSON-RPC")
	}
	o.reply(jsonrpc2.ID{}, nil, err)
}

func notify[P any](o output, method string, params *P) {
	if encoded, err := encode(params); err == nil {
		o.send(jsonrpc2.NewNotification(method, encoded))
	}
}

// log writes to the editor's log.
func (o output) log(text string) {
	params := &protocol.LogMessageParams{Type: protocol.MessageTypeError, Message: valid(text)}
	notify(o, protocol.MethodWindowLogMessage, params)
}

func encode[T any](value T) (jsonrpc2.RawMessage, error) { return protocol.Marshal(value) }

// errParams does not say more, since the library's own errors may quote a document.
var errParams = jsonrpc2.NewError(jsonrpc2.InvalidParams, "the params are not those of this method")

func decode[P any](raw jsonrpc2.RawMessage) (*P, error) {
	params := new(P)
	if protocol.Unmarshal(raw, params) != nil {
		return nil, errParams
	}
	return params, nil
}

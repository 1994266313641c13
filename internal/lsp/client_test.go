package lsp

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.lsp.dev/uri"
)

// message is anything that the server sends. It is read with package json, and not with the server's library.
type message struct {
	ID     *int
	Method string
	Params json.RawMessage
	Result json.RawMessage
	Error  *struct{ Code int }
}

type diagnostics struct {
	URI         string
	Version     int
	Diagnostics []struct {
		Code, Message string
		Range         struct{ Start struct{ Line, Character int } }
	}
}

func (d diagnostics) String() string {
	var all []string
	for _, one := range d.Diagnostics {
		all = append(all, fmt.Sprintf("%d:%d %s", one.Range.Start.Line, one.Range.Start.Character, one.Code))
	}
	return strings.Join(all, ", ")
}

// testClient talks to a server in this process.
type testClient struct {
	tb       testing.TB
	folder   string
	in       io.WriteCloser
	received chan message
	ended    chan error
	lastID   int
}

func connect(tb testing.TB) *testClient {
	tb.Helper()
	serverIn, in := io.Pipe()
	out, serverOut := io.Pipe()
	c := &testClient{tb: tb, folder: tb.TempDir(), in: in}
	c.received = make(chan message, 1<<12)
	c.ended = make(chan error, 1)
	go func() {
		c.ended <- Serve(tb.Context(), serverIn, serverOut, Options{})
		_ = serverOut.Close()
	}()
	go c.listen(bufio.NewReader(out))
	tb.Cleanup(func() { _ = in.Close() })
	return c
}

// start is connect for a client that has said what it can do.
func start(tb testing.TB, capabilities string) *testClient {
	tb.Helper()
	c := connect(tb)
	c.call("initialize", `{"capabilities": `+capabilities+`}`)
	c.notify("initialized", "{}")
	return c
}

func (c *testClient) listen(out *bufio.Reader) {
	defer close(c.received)
	for {
		var m message
		body, err := readFrame(out)
		if err != nil || json.Unmarshal(body, &m) != nil {
			return
		}
		c.received <- m
	}
}

func (c *testClient) write(text string) { _, _ = io.WriteString(c.in, text) }

func framed(body string) string { return fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(body), body) }

func (c *testClient) notify(method, params string) {
	c.write(framed(fmt.Sprintf(`{"jsonrpc": "2.0", "method": %q, "params": %s}`, method, params)))
}

func (c *testClient) ask(method, params string) (id int) {
	c.lastID++
	c.write(framed(fmt.Sprintf(`{"jsonrpc": "2.0", "id": %d, "method": %q, "params": %s}`, c.lastID, method, params)))
	return c.lastID
}

func (c *testClient) call(method, params string) message {
	c.tb.Helper()
	return c.replyTo(c.ask(method, params))
}

func (c *testClient) replyTo(id int) message {
	c.tb.Helper()
	return c.await(func(m message) bool { return m.Method == "" && m.ID != nil && *m.ID == id })
}

// await drops the messages before the first that passes a test.
func (c *testClient) await(isWanted func(message) bool) message {
	c.tb.Helper()
	// The limit only keeps a test from hanging.
	limit := time.After(time.Minute)
	for {
		select {
		case m, isOpen := <-c.received:
			if !isOpen {
				c.tb.Fatal("the server has ended")
			}
			if isWanted(m) {
				return m
			}
		case <-limit:
			c.tb.Fatal("the message has not come")
		}
	}
}

// findings waits for those of a version of a file. That is 0 for a file that is not open.
func (c *testClient) findings(name string, version int) (d diagnostics) {
	c.tb.Helper()
	c.await(func(m message) bool {
		d = diagnostics{}
		isPublication := m.Method == "textDocument/publishDiagnostics" && json.Unmarshal(m.Params, &d) == nil
		return isPublication && d.URI == c.uri(name) && d.Version == version
	})
	return d
}

func (c *testClient) uri(name string) string { return string(uri.File(filepath.Join(c.folder, name))) }

func quote(text string) []byte {
	quoted, _ := json.Marshal(text) // A string always can be.
	return quoted
}

func (c *testClient) open(name, text string) {
	const params = `{"textDocument": {"uri": %q, "languageId": "yaml", "version": 1, "text": %s}}`
	c.notify("textDocument/didOpen", fmt.Sprintf(params, c.uri(name), quote(text)))
}

func (c *testClient) change(name string, version int, changes ...string) {
	const params = `{"textDocument": {"uri": %q, "version": %d}, "contentChanges": [%s]}`
	c.notify("textDocument/didChange", fmt.Sprintf(params, c.uri(name), version, strings.Join(changes, ",")))
}

func span(line, from, to int) string {
	const form = `{"start": {"line": %d, "character": %d}, "end": {"line": %[1]d, "character": %[3]d}}`
	return fmt.Sprintf(form, line, from, to)
}

func replace(line, from, to int, text string) string {
	return fmt.Sprintf(`{"range": %s, "text": %s}`, span(line, from, to), quote(text))
}

func whole(text string) string { return fmt.Sprintf(`{"text": %s}`, quote(text)) }

// at returns params that serve any request about a place.
func (c *testClient) at(name string, line, column int) string {
	const params = `{"textDocument": {"uri": %q}, "position": {"line": %d, "character": %d},
		"range": %s, "context": {"diagnostics": [{"message": "another server's", "severity": null, "tags": null}]}}`
	return fmt.Sprintf(params, c.uri(name), line, column, span(line, column, column))
}

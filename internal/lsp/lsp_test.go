package lsp

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"go.lsp.dev/jsonrpc2"

	"github.com/routec/routec/internal/editor"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/project"
)

const table = `virtual_hosts:
- name: a
  domains: [a.test]
  routes:
  - match: {prefix: /}
    route: {cluster: 😀, timeout: 5ms}
`

func want(t *testing.T, got fmt.Stringer, wanted string) {
	t.Helper()
	if got.String() != wanted {
		t.Errorf("got %q, want %q", got, wanted)
	}
}

func wantIn(t *testing.T, got []byte, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(string(got), part) {
			t.Errorf("want %s in %s", part, got)
		}
	}
}

func wantError(t *testing.T, m message, code int) {
	t.Helper()
	if m.Error == nil || m.Error.Code != code {
		t.Errorf("want the error %d, got %+v", code, m)
	}
}

func TestLifeCycle(t *testing.T) {
	c := connect(t)
	wantError(t, c.call("textDocument/hover", c.at("a.yaml", 0, 0)), -32002)
	wantIn(t, c.call("initialize", `{"capabilities": {}}`).Result, `"positionEncoding":"utf-16"`)
	wantError(t, c.call("initialize", `{"capabilities": {}}`), -32600)
	wantError(t, c.call("textDocument/rename", "{}"), -32601)
	wantIn(t, c.call("textDocument/hover", c.at("closed.yaml", 0, 0)).Result, "null")
	wantIn(t, c.call("shutdown", "null").Result, "null")
	wantError(t, c.call("textDocument/hover", c.at("a.yaml", 0, 0)), -32600)
	c.notify("exit", "null")
	if err := <-c.ended; err != nil {
		t.Error(err)
	}

	c = start(t, `{"general": 1}`)
	wantIn(t, c.call("textDocument/hover", c.at("closed.yaml", 0, 0)).Result, "null")
	c.notify("exit", "null")
	if err := <-c.ended; !errors.Is(err, ErrNoShutdown) {
		t.Errorf("got %v", err)
	}
}

func TestColumnsAreInTheAgreedEncoding(t *testing.T) {
	for offered, column := range map[string]int{``: 34, `"utf-8", "utf-16"`: 36, `"ebcdic", "utf-32"`: 33} {
		c := start(t, `{"general": {"positionEncodings": [`+offered+`]}}`)
		c.open("a.yaml", table)
		want(t, c.findings("a.yaml", 1), fmt.Sprintf("5:%d wrong-type", column))
		c.change("a.yaml", 2, replace(5, column+1, column+2, ""), replace(5, column, column, "1"))
		want(t, c.findings("a.yaml", 2), "")
	}
}

func TestFindingsFollowTheOtherFilesOfAProject(t *testing.T) {
	c := start(t, `{"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}}`)
	c.await(func(m message) bool { return m.Method == "client/registerCapability" })
	if err := os.CopyFS(c.folder, os.DirFS(envoytest.Root("examples", "split"))); err != nil {
		t.Fatal(err)
	}
	clusters := envoytest.Read(t, filepath.Join(c.folder, "cds.yaml"))
	mended := strings.Replace(clusters, "search", "serach", 1)
	const missing = "11:23 missing-cluster"

	c.open("cds.yaml", clusters)
	want(t, c.findings("rds.yaml", 0), missing)
	c.open("rds.yaml", envoytest.Read(t, filepath.Join(c.folder, "rds.yaml")))
	want(t, c.findings("rds.yaml", 1), missing)
	c.change("cds.yaml", 2, whole(mended))
	want(t, c.findings("rds.yaml", 1), "")
	c.notify("textDocument/didClose", c.at("cds.yaml", 0, 0))
	want(t, c.findings("rds.yaml", 1), missing)

	envoytest.Write(t, filepath.Join(c.folder, "cds.yaml"), mended)
	c.notify("workspace/didChangeWatchedFiles", `{"changes": []}`)
	want(t, c.findings("rds.yaml", 1), "")
}

func TestClosingADocumentClearsItsFindings(t *testing.T) {
	c := start(t, "{}")
	c.open("a b@é.yaml", table)
	want(t, c.findings("a b@é.yaml", 1), "5:34 wrong-type")
	c.notify("textDocument/didClose", c.at("a b@é.yaml", 0, 0))
	want(t, c.findings("a b@é.yaml", 0), "")
}

func TestAnswersSuitWhatTheClientCanDo(t *testing.T) {
	const able = `{"workspace": {"workspaceEdit": {"documentChanges": true}}, "textDocument": {
		"hover": {"contentFormat": ["markdown"]}, "documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}}`
	for capabilities, parts := range map[string]map[string][]string{
		"{}": {
			"hover":          {`"plaintext"`, `"value":"wrong-type: `},
			"documentSymbol": {`"containerName":"a"`},
			"codeAction":     {`"changes":`, `"newText":"0.005s"`, `"quickfix"`, `"source.fixAll.routec"`},
			"definition":     {"[]"},
			"completion":     {`"items":[]`},
		},
		able: {
			"hover":          {`"markdown"`, "```text", "[Envoy's reference](https://"},
			"documentSymbol": {`"children":[{"name":"a"`},
			"codeAction":     {`"documentChanges":`, `"version":1`},
		},
	} {
		c := start(t, capabilities)
		c.open("a.yaml", table)
		for method, wanted := range parts {
			wantIn(t, c.call("textDocument/"+method, c.at("a.yaml", 5, 35)).Result, wanted...)
		}
	}
}

func TestUsersTextCannotLeaveItsCodeBlock(t *testing.T) {
	got := asMarkdown(editor.Note{Code: "a\n````\n[b](c)", Text: "*.a <b>"})
	if got.Code != "``````text\na\n````\n[b](c)\n``````" || got.Text != `\*.a \<b>` {
		t.Errorf("got %+v", got)
	}
}

// malformed has what a broken client may send.
var malformed = []string{
	framed(""), framed("{"), framed("[]"), framed("7"), framed(`{"jsonrpc": "2.0"}`), framed("\xff\x00"),
	framed(`{"jsonrpc": "2.0", "id": {}, "method": 1}`),
	framed(`{"jsonrpc": "2.0", "id": 99, "result": 1}`),
	framed(`{"jsonrpc": "2.0", "id": 99, "method": "textDocument/hover", "params": {"position": "x"}}`),
	framed(`{"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": []}`),
	framed(`{"jsonrpc": "2.0", "method": "textDocument/didOpen"}`),
	framed(`{"jsonrpc": "2.0", "method": "textDocument/didChange", "params": {"textDocument": {"uri": "file:///x"}}}`),
	framed(`{"jsonrpc": "2.0", "method": "$/cancelRequest", "params": {"id": null}}`),
	framed(strings.Repeat("[", 100_000)),
	"no header\r\n\r\n",
	"Content-Length: x\r\n\r\n{}",
	"Content-Length: -1\r\n\r\n{}",
	"Content-Length: 99999999999999999999\r\n\r\n{}",
	"Content-Type: a\r\n\r\n{\"a\": 1}",
	"Content-Length: 3\r\n\r\n{\"longer\": \"than announced\"}",
}

func TestAMalformedMessageDoesNotEndTheServer(t *testing.T) {
	c := start(t, "{}")
	c.open("a.yaml", table)
	for _, text := range malformed {
		c.write(text)
		wantIn(t, c.call("textDocument/documentSymbol", c.at("a.yaml", 0, 0)).Result, `"name":"a"`)
	}
	c.write(framed("{"))
	wantError(t, c.await(func(m message) bool { return m.Error != nil }), -32700)
}

func FuzzServe(f *testing.F) {
	const open = `{"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": {"textDocument":
		{"uri": "untitled:1", "languageId": "yaml", "version": 1, "text": %s}}}`
	const about = `{"jsonrpc": "2.0", %s"method": "textDocument/%s", "params": {"textDocument": {"uri": "untitled:1"},
		"position": {"line": 5, "character": 9}, "contentChanges": [%s]}}`
	f.Add(fmt.Sprintf(about, `"id": 2, `, "completion", ""), false)
	f.Add(fmt.Sprintf(about, "", "didChange", replace(5, 1, 3, "x")), false)
	f.Add(malformed[len(malformed)-1], true)
	f.Fuzz(func(t *testing.T, text string, isRaw bool) {
		// A file's URI would have the server read the machine's own folders.
		if strings.Contains(strings.ToLower(text), "file:") || strings.Contains(text, `"/`) {
			return
		}
		if !isRaw {
			text = framed(text)
		}
		session := framed(`{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}}`) +
			framed(fmt.Sprintf(open, quote(table))) + text
		var out strings.Builder
		err := Serve(t.Context(), strings.NewReader(session), &out, Options{})
		if err != nil && !errors.Is(err, ErrNoShutdown) || strings.Contains(out.String(), "internal error") {
			t.Fatal(err, out.String())
		}
	})
}

// manyRoutes returns a table of prefixes, paths and regexes. Line 4 has the first route's match.
func manyRoutes(count int) string {
	var text strings.Builder
	matches := []string{"prefix: /service%d/", "path: /page%d", "safe_regex: {regex: '/item%d/[0-9]+'}"}
	text.WriteString("virtual_hosts:\n- name: a\n  domains: [a.test]\n  routes:\n")
	for i := range count {
		text.WriteString("  - match: {" + fmt.Sprintf(matches[i%len(matches)], i))
		fmt.Fprintf(&text, ", headers: [{name: x-tenant, string_match: {exact: t%d}}]}\n    route: {cluster: a}\n", i)
	}
	return text.String()
}

func TestARequestEndsWhenItIsCancelledOrItsDocumentIsEdited(t *testing.T) {
	features["endless"] = func(ctx context.Context, _ question, _ jsonrpc2.RawMessage) (jsonrpc2.RawMessage, error) {
		<-ctx.Done()
		return null, nil
	}
	defer delete(features, "endless")
	c := start(t, "{}")
	c.open("a.yaml", table)
	cancelled := c.ask("endless", c.at("a.yaml", 0, 0))
	outdated := c.ask("endless", c.at("a.yaml", 0, 0))
	c.notify("$/cancelRequest", fmt.Sprintf(`{"id": %d}`, cancelled))
	wantError(t, c.replyTo(cancelled), -32800)
	c.change("a.yaml", 2, whole(table))
	wantError(t, c.replyTo(outdated), -32801)
}

func TestANewerEditCancelsOlderWork(t *testing.T) {
	const path = "untitled:1"
	var out strings.Builder
	c := newChecker(newOutput(&out))
	w := editor.New(project.Options{}, editor.UTF16).Open(path, "yaml", table, 1)
	c.checkAll(w, path)
	underWay, stop := context.WithCancel(t.Context())
	c.next(stop)
	for version := range int32(5) {
		w = w.Replace(w.Document(path), table, version+2)
		c.checkEdit(w, path)
	}
	if underWay.Err() == nil {
		t.Error("the work on the first version goes on")
	}
	if !c.checkNext(t.Context()) || c.checkNext(t.Context()) {
		t.Error("there should be just one version left to check")
	}
	wantIn(t, []byte(out.String()), `"version":6`)
}

func liveHeap() uint64 {
	var stats runtime.MemStats
	// What a sync.Pool holds goes only at the second collection.
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

// edits changes a regex and a name in each version, so that any cache by text would grow.
func (c *testClient) edits(from, to int) {
	for version := from; version <= to; version++ {
		const route = "  - {name: r%d, match: {safe_regex: {regex: '/%[1]d/[a-z]+'}}, route: {cluster: c%[1]d}}\n"
		c.change("a.yaml", version, whole(manyRoutes(3)+fmt.Sprintf(route, version)))
		c.findings("a.yaml", version)
		if version%10 == 0 {
			c.call("textDocument/hover", c.at("a.yaml", 4, 5))
		}
	}
}

func TestMemoryIsFlatOverTenThousandEdits(t *testing.T) {
	c := start(t, "{}")
	c.open("a.yaml", table)
	c.edits(2, 500)
	before := liveHeap()
	c.edits(501, 10_000)
	if after := liveHeap(); after > before+256<<10 {
		t.Errorf("the heap has grown from %d to %d bytes", before, after)
	}
}

// BenchmarkEdit times one keystroke, until its findings have come.
func BenchmarkEdit(b *testing.B) {
	const fixable = "  - match: {prefx: /}\n    route: {cluster: a}\n"
	for name, mistake := range map[string]string{"sound": "", "fixable": fixable} {
		b.Run(name, func(b *testing.B) {
			c := start(b, "{}")
			c.open("a.yaml", manyRoutes(1000)+mistake)
			c.findings("a.yaml", 1)
			var times []time.Duration
			for version := 2; b.Loop(); version++ {
				began := time.Now()
				c.change("a.yaml", version, replace(4, 21, 22, fmt.Sprint(version%10)))
				c.findings("a.yaml", version)
				times = append(times, time.Since(began))
			}
			slices.Sort(times)
			b.ReportMetric(times[len(times)*99/100].Seconds()*1000, "ms/p99")
		})
	}
}

func TestAURIIsEchoedAsTheEditorSpellsIt(t *testing.T) {
	c := start(t, "{}")
	for _, name := range []string{"a(1)@b+c.yaml", "%61%c3%a9.yaml", "é.yaml"} {
		spelling := c.uri("") + "/" + name
		const opened = `{"textDocument": {"uri": %q, "languageId": "yaml", "version": 1, "text": %s}}`
		c.notify("textDocument/didOpen", fmt.Sprintf(opened, spelling, quote(table)))
		published := c.await(func(m message) bool { return m.Method == "textDocument/publishDiagnostics" })
		wantIn(t, published.Params, spelling)
		about := strings.Replace(c.at("x", 5, 34), c.uri("x"), spelling, 1)
		wantIn(t, c.call("textDocument/codeAction", about).Result, spelling)
		wantIn(t, c.call("textDocument/documentSymbol", about).Result, spelling)
	}
}

func TestEveryKindOfFileIsWatched(t *testing.T) {
	c := start(t, `{"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}}`)
	registration := c.await(func(m message) bool { return m.Method == "client/registerCapability" })
	wantIn(t, registration.Params, "**/*.{yaml,", ",jsonc,", ",textproto,", ",j2,")
}

// Package browsertest drives a headless Chromium, by the few calls of its DevTools protocol that
// the tests need. The browser opens no port, and can reach only 127.0.0.1.
package browsertest

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/routec/routec/internal/harness/envoytest"
)

// Page is a tab. It is not safe for concurrent use.
type Page struct {
	// Requests are the URLs that it has asked for.
	Requests []string
	// Complaints are its uncaught exceptions and refusals by the content security policy.
	Complaints []string

	tb       testing.TB
	commands io.Writer
	messages *os.File
	reader   *bufio.Reader
	session  string
	lastID   int
}

var flags = []string{
	"--headless", "--remote-debugging-pipe", "--window-size=1280,900", "--disable-gpu", "--no-first-run",
	"--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic",
	"--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
}

// New starts the browser that ROUTEC_CHROMIUM names, or skips the test.
func New(tb testing.TB) *Page {
	tb.Helper()
	path := os.Getenv("ROUTEC_CHROMIUM")
	if path == "" {
		envoytest.Skip(tb, "set ROUTEC_CHROMIUM to a Chromium or Chrome binary")
	}
	p := &Page{tb: tb}
	p.start(path)
	target := call[struct{ TargetID string }](p, "Target.createTarget", params{URL: "about:blank"})
	attach := params{TargetID: target.TargetID, Flatten: true}
	p.session = call[struct{ SessionID string }](p, "Target.attachToTarget", attach).SessionID
	for _, domain := range []string{"Network", "Runtime", "Log"} {
		call[struct{}](p, domain+".enable", params{})
	}
	return p
}

func (p *Page) start(path string) {
	p.tb.Helper()
	theirCommands, commands, err := os.Pipe()
	p.check(err)
	messages, theirMessages, err := os.Pipe()
	p.check(err)
	profile, err := os.MkdirTemp("", "routec-browser")
	p.check(err)

	cmd := exec.Command(path, append(flags, "--user-data-dir="+profile)...)
	// Its sandbox does not start for root.
	if os.Getuid() == 0 {
		cmd.Args = append(cmd.Args, "--no-sandbox")
	}
	cmd.ExtraFiles = []*os.File{theirCommands, theirMessages}
	p.check(errors.Join(cmd.Start(), theirCommands.Close(), theirMessages.Close()))
	p.tb.Cleanup(func() {
		// It ends, with all its processes, when the pipes close.
		_ = commands.Close()
		_ = messages.Close()
		lastResort := time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() })
		_ = cmd.Wait()
		lastResort.Stop()
		_ = os.RemoveAll(profile)
	})
	p.commands = commands
	p.messages = messages
	p.reader = bufio.NewReader(messages)
}

func (p *Page) check(err error) {
	p.tb.Helper()
	if err != nil {
		p.tb.Fatal(err)
	}
}

// Open begins to load a URL.
func (p *Page) Open(url string) {
	p.tb.Helper()
	call[struct{}](p, "Page.navigate", params{URL: url})
}

// Run runs some JavaScript, and returns its value if that is a string.
func (p *Page) Run(script string) string {
	p.tb.Helper()
	type evaluation struct {
		Result           struct{ Value json.RawMessage }
		ExceptionDetails json.RawMessage
	}
	e := call[evaluation](p, "Runtime.evaluate", params{Expression: script})
	if e.ExceptionDetails != nil {
		p.tb.Fatalf("%s: %s", script, e.ExceptionDetails)
	}
	var text string
	_ = json.Unmarshal(e.Result.Value, &text) // Any other value gives "".
	return text
}

// Screenshot returns the window as a PNG.
func (p *Page) Screenshot() []byte {
	p.tb.Helper()
	return call[struct{ Data []byte }](p, "Page.captureScreenshot", params{}).Data
}

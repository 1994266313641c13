package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/routec/routec/internal/cli/report"
)

// terminalOf returns the descriptor of a stream, if it is a terminal.
func terminalOf[S any](stream S) (int, bool) {
	file, ok := any(stream).(*os.File)
	if !ok {
		return 0, false
	}
	return int(file.Fd()), term.IsTerminal(int(file.Fd()))
}

// newPrinter returns a printer that writes to out in the way that suits the stream behind it.
func (a *app) newPrinter(out, stream io.Writer) *report.Printer {
	p := report.NewPrinter(out, &a.secrets)
	if fd, ok := terminalOf(stream); ok {
		p.Color = os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
		p.Width, _, _ = term.GetSize(fd) // Without a width, lines stay whole.
	}
	return p
}

// progress shows on a terminal what a long run is doing, until it prints something.
type progress struct {
	out io.Writer

	mu      sync.Mutex
	task    string
	started time.Time
	timer   *time.Timer
	shown   bool
}

const (
	quietAtFirst = 2 * time.Second
	refreshEvery = 250 * time.Millisecond
	clearLine    = "\r\x1b[K"
)

func newProgress(stderr io.Writer) *progress {
	if _, ok := terminalOf(stderr); !ok || os.Getenv("TERM") == "dumb" {
		return &progress{}
	}
	return &progress{out: stderr}
}

// doing names the work in hand.
func (p *progress) doing(format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.task = report.Safe(fmt.Sprintf(format, args...)); p.timer == nil && p.out != nil {
		p.started, p.timer = time.Now(), time.AfterFunc(quietAtFirst, p.show)
	}
}

func (p *progress) show() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.out != nil {
		_, _ = fmt.Fprintf(p.out, "%sroutec: %.55s (%.0fs)", clearLine, p.task, time.Since(p.started).Seconds()) // It is only a courtesy.
		p.shown = true
		p.timer.Reset(refreshEvery)
	}
}

func (p *progress) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.shown {
		_, _ = io.WriteString(p.out, clearLine)
	}
	p.out, p.shown = nil, false
}

// before returns a writer that ends the progress line before it writes to w.
func (p *progress) before(w io.Writer) io.Writer { return afterProgress{p, w} }

type afterProgress struct {
	progress *progress
	io.Writer
}

func (w afterProgress) Write(data []byte) (int, error) {
	w.progress.stop()
	return w.Writer.Write(data)
}

package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/routec/routec/internal/cli/report"
)

// progress shows on a terminal what a long run is doing, until the run prints something.
type progress struct {
	mu sync.Mutex
	// out is nil if there is no terminal, and after stop.
	out     io.Writer
	task    string
	started time.Time
	timer   *time.Timer
	shown   bool
}

const (
	progressDelay    = 2 * time.Second
	progressInterval = 250 * time.Millisecond
	clearLine        = "\r\x1b[K"
)

func newProgress(stderr io.Writer) *progress {
	if !isTerminal(stderr) || os.Getenv("TERM") == "dumb" {
		return &progress{}
	}
	return &progress{out: stderr}
}

// doing names the current task.
func (p *progress) doing(format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.task = report.Safe(fmt.Sprintf(format, args...))
	if p.timer == nil && p.out != nil {
		p.started = time.Now()
		p.timer = time.AfterFunc(progressDelay, p.show)
	}
}

func (p *progress) show() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.out == nil {
		return
	}
	seconds := time.Since(p.started).Seconds()
	_, _ = fmt.Fprintf(p.out, "%sroutec: %.55s (%.0fs)", clearLine, p.task, seconds) // The run does not need it.
	p.shown = true
	p.timer.Reset(progressInterval)
}

func (p *progress) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.shown {
		_, _ = io.WriteString(p.out, clearLine)
	}
	p.out = nil
	p.shown = false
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

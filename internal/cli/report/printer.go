// Package report prints findings and results: for people, and as JSON, SARIF and
// GitHub commands. All of it goes through a Printer, which masks credentials and
// keeps users' text from acting on a terminal.
package report

import (
	"bytes"
	"encoding/json"
	"io"

	"github.com/routec/routec/internal/base/mask"
)

// Printer is the one way out for what routec prints. It does not return errors, so
// its writer must remember them, as a bufio.Writer does.
type Printer struct {
	Color bool
	// Width is the terminal's width. It is 0 for a pipe, where lines stay whole.
	Width int

	out     io.Writer
	secrets *mask.Set
}

// NewPrinter returns a printer that keeps some credentials out of all that it prints.
func NewPrinter(out io.Writer, secrets *mask.Set) *Printer {
	return &Printer{out: out, secrets: secrets}
}

// Verbatim writes what must not be changed: a compiled table, which needs its
// credentials, or text that is known to be free of them.
func (p *Printer) Verbatim(data []byte) {
	_, _ = p.out.Write(data) // The writer keeps the error.
}

func (p *Printer) writeText(text string) { p.Verbatim([]byte(p.secrets.Apply(text))) }

// writeJSON masks the strings of a document one by one, and leaves its keys and
// numbers alone, so that it stays the JSON that scripts expect.
func (p *Printer) writeJSON(data []byte) {
	if p.secrets.Empty() {
		p.Verbatim(data)
		return
	}
	copied := 0
	for start := 0; start < len(data); start++ {
		if data[start] != '"' {
			continue
		}
		end := endOfString(data, start)
		if masked := p.maskString(data[start:end]); masked != nil && !bytes.HasPrefix(data[end:], []byte(":")) {
			p.Verbatim(data[copied:start])
			p.Verbatim(masked)
			copied = end
		}
		start = end - 1
	}
	p.Verbatim(data[copied:])
}

// endOfString returns the offset just past the JSON string that opens at start.
func endOfString(data []byte, start int) int {
	end := start + 1
	for data[end] != '"' {
		if data[end] == '\\' {
			end++
		}
		end++
	}
	return end + 1
}

// maskString returns a JSON string without its credentials, or nil if it has none.
func (p *Printer) maskString(quoted []byte) []byte {
	text := string(quoted[1 : len(quoted)-1])
	if bytes.ContainsRune(quoted, '\\') {
		_ = json.Unmarshal(quoted, &text) // The encoder has just written it.
	}
	masked := p.secrets.Apply(text)
	if masked == text {
		return nil
	}
	data, _ := marshal(masked, false) // A string can always be encoded.
	return bytes.TrimSpace(data)
}

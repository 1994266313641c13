package cli

import (
	"io"
	"os"

	"golang.org/x/term"

	"github.com/routec/routec/internal/cli/report"
)

// terminalOf returns the descriptor of a reader or a writer, if it is a terminal.
func terminalOf[S any](stream S) (descriptor int, ok bool) {
	file, ok := any(stream).(*os.File)
	if !ok {
		return 0, false
	}
	descriptor = int(file.Fd())
	return descriptor, term.IsTerminal(descriptor)
}

func isTerminal[S any](stream S) bool {
	_, ok := terminalOf(stream)
	return ok
}

// newPrinter returns a printer that writes to out in the way that suits the stream behind it.
func (a *app) newPrinter(out, stream io.Writer) *report.Printer {
	p := report.NewPrinter(out, &a.secrets)
	if descriptor, ok := terminalOf(stream); ok {
		p.Color = os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
		p.Width, _, _ = term.GetSize(descriptor) // Without a width, lines are not wrapped.
	}
	return p
}

// Package report prints findings and results: for people, and as JSON, SARIF and
// GitHub commands. All of it goes through a Printer, which masks credentials and
// keeps users' text from acting on a terminal.
package report

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/fatih/color"
	"golang.org/x/text/width"

	"github.com/routec/routec/internal/base/mask"
)

// Printer writes everything that routec prints. It does not return errors, so
// its writer must remember them, as a bufio.Writer does.
type Printer struct {
	Color bool
	// Width is the terminal's width. It is 0 for a pipe, where lines stay whole.
	Width int

	out     io.Writer
	secrets *mask.Set
}

// NewPrinter returns a printer that keeps the given credentials out of all that it prints.
func NewPrinter(out io.Writer, secrets *mask.Set) *Printer {
	return &Printer{out: out, secrets: secrets}
}

// Verbatim writes what must not be changed: a compiled table, which needs its
// credentials, or text that is known to be free of them.
func (p *Printer) Verbatim(data []byte) {
	_, _ = p.out.Write(data) // The writer keeps the error.
}

func (p *Printer) writeText(text string) { p.Verbatim([]byte(p.secrets.Apply(text))) }

// Safe escapes the characters that could move the cursor, change colours or start a line.
func Safe(text string) string {
	isUnsafe := func(r rune) bool { return !unicode.IsGraphic(r) }
	if !strings.ContainsFunc(text, isUnsafe) && utf8.ValidString(text) {
		return text
	}
	var out strings.Builder
	for _, r := range text {
		if isUnsafe(r) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// Paint returns safe text, in a style if there is colour.
func (p *Printer) Paint(text string, style ...color.Attribute) string {
	if !p.Color || len(style) == 0 {
		return Safe(text)
	}
	return styled(Safe(text), style...)
}

func styled(text string, style ...color.Attribute) string {
	c := color.New(style...)
	c.EnableColor()
	return c.Sprint(text)
}

// Raw writes one line, which must be safe already.
func (p *Printer) Raw(line string) {
	// A CI runner reads "::" at the start of a line, and "##[" anywhere, as a command.
	if strings.HasPrefix(strings.TrimLeft(line, " "), "::") {
		line = strings.Replace(line, "::", `\::`, 1)
	}
	p.writeText(strings.ReplaceAll(line, "##[", `##\[`) + "\n")
}

// Line writes one line of users' text.
func (p *Printer) Line(format string, args ...any) { p.Raw(Safe(fmt.Sprintf(format, args...))) }

// Wrapped writes safe text. On a terminal it breaks between words, and indents what follows.
func (p *Printer) Wrapped(text string, indent int) {
	if p.Width == 0 {
		p.Raw(text)
		return
	}
	// A credential is masked before a line break can cut it in two.
	words := strings.Split(p.secrets.Apply(text), " ")
	line := words[0]
	used := visibleWidth(line)
	for _, word := range words[1:] {
		size := visibleWidth(word)
		if used > indent && used+1+size > p.Width {
			p.Raw(line)
			line = strings.Repeat(" ", indent) + word
			used = indent + size
		} else {
			line += " " + word
			used += 1 + size
		}
	}
	p.Raw(line)
}

// visibleWidth returns how many columns of a terminal text takes.
func visibleWidth(text string) (total int) {
	inColorCode := false
	for _, r := range text {
		kind := width.LookupRune(r).Kind()
		switch {
		case inColorCode || r == '\x1b':
			inColorCode = r != 'm' // A colour code ends in m.
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			total += 2
		case !unicode.Is(unicode.Mn, r):
			total++
		}
	}
	return total
}

package source

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
)

// Text from a web page or a word processor has characters that look like a space or
// a quote. To YAML and JSON they are letters.
const (
	noBreakSpaces = "\u00a0\u2007\u202f"
	oddSpaces     = noBreakSpaces + "\u2002\u2003\u2009\u3000\u200b\u2060\ufeff"
	curlyQuotes   = "“”‘’„"
)

// misplacedLookalike finds such a character where a real space or quote would have
// had a meaning: at either end of the text, or beside a mark of the syntax.
var misplacedLookalike = lazy.Regexp(
	`(?m)(?:^[ \t]*|[:,\[{] *|^[ \t]*- *)([` + oddSpaces + curlyQuotes + `])` +
		`|([` + oddSpaces + `])(?:[#:]|[ \t\r]*$)`)

// lookalikeIn returns the first misplaced lookalike in a span, if there is one.
func (f *File) lookalikeIn(s Span) (Span, bool) {
	text := f.Raw(s)
	if !strings.ContainsAny(text, oddSpaces+curlyQuotes) {
		return Span{}, false
	}
	at := misplacedLookalike().FindStringSubmatchIndex(text)
	if at == nil {
		return Span{}, false
	}
	// Only one of the two groups has matched, and the other is at -1.
	start := max(at[2], at[4])
	end := max(at[3], at[5])
	return Span{s.Start + int32(start), s.Start + int32(end)}, true
}

// describeLookalike names the character at a span, and says what to do.
func (f *File) describeLookalike(at Span) (name, help string) {
	r, _ := utf8.DecodeRuneInString(f.Raw(at))
	switch {
	case strings.ContainsRune(curlyQuotes, r):
		return "curly quotes", `use straight quotes (")`
	case strings.ContainsRune(noBreakSpaces, r):
		return fmt.Sprintf("a no-break space (%U)", r), "use an ordinary space"
	default:
		return fmt.Sprintf("an unusual space (%U)", r), "remove it, or use an ordinary space"
	}
}

// Lookalikes reports the unquoted keys and values below root in which a no-break
// space or a curly quote stands for an ordinary one.
func (f *File) Lookalikes(root *Node) (findings []ir.Diagnostic) {
	if f.isAllASCII() {
		return nil
	}
	check := func(s Span, text, noun string) {
		if IsASCII(text) || startsWithQuote(f.Raw(s)) {
			return
		}
		if at, found := f.lookalikeIn(s); found && !isProse(f, s, at) {
			name, help := f.describeLookalike(at)
			message := fmt.Sprintf("this %s has %s, which Envoy reads as part of it", noun, name)
			findings = append(findings, f.Finding(s, ir.Warning, ruleid.Lookalike, message, help))
		}
	}
	root.Walk(func(n *Node) bool {
		check(n.KeySpan(), n.Key, "key")
		if n.Has(Plain) {
			check(n.Span, n.Text, "value")
		}
		return true
	})
	return findings
}

func startsWithQuote(text string) bool {
	return strings.HasPrefix(text, `"`) || strings.HasPrefix(text, "'")
}

// isProse reports whether a lookalike is a quote in the middle of a value, as in a sentence.
func isProse(f *File, value, lookalike Span) bool {
	return lookalike.Start > value.Start && strings.Contains(curlyQuotes, f.Raw(lookalike))
}

// WithoutLookalikes returns a key without the lookalikes and spaces around it.
func WithoutLookalikes(key string) string { return strings.Trim(key, oddSpaces+curlyQuotes+" ") }

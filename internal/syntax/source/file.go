package source

import (
	"sort"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/routec/routec/ir"
)

// File is the text of one input, as UTF-8.
type File struct {
	Name string
	Text string
	// Encoding is how the text was stored.
	Encoding Encoding
	// Literal is set when Envoy gets the text as it is, so that none of it is a placeholder.
	Literal bool
	// IsRedacted is set when the text may come from Envoy's admin interface, which hides sensitive values.
	IsRedacted bool
	// Roots are the file's documents, those inside strings too.
	Roots []*Node
	// Secrets finds the text that must never be shown.
	Secrets func() []Secret

	// guessed lists the offsets of characters that were not valid UTF-8.
	guessed []int32
	// frozen is the text that no fix may change.
	frozen spanSet
	// inDoubleQuotes and inSingleQuotes are the strings that hold a document.
	inDoubleQuotes, inSingleQuotes spanSet

	indexOnce sync.Once
	lines     []int32
	// runes[i] counts the characters before offset i*runeStride, so that finding
	// a column is quick even when the whole file is one line.
	runes []int32

	asciiOnce sync.Once
	ascii     bool

	secretsOnce sync.Once
	secrets     secrets
}

const runeStride = 256

func (f *File) index() {
	f.indexOnce.Do(func() {
		f.lines = lineStarts(f.Text)
		if f.isAllASCII() {
			return
		}
		f.runes = []int32{0}
		count := 0
		for end := runeStride; end <= len(f.Text); end += runeStride {
			count += countRuneStarts(f.Text[end-runeStride : end])
			f.runes = append(f.runes, int32(count))
		}
	})
}

func lineStarts(text string) []int32 {
	// With each line ending in LF, the search below can skip many bytes at a time.
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\n", "\r\n", "\r", "\n").Replace(text)
	}
	starts := []int32{0}
	offset := 0
	for line := range strings.Lines(text) {
		offset += len(line)
		if strings.HasSuffix(line, "\n") {
			starts = append(starts, int32(offset))
		}
	}
	return starts
}

// countRuneStarts counts characters in a piece of text that may start or end inside one.
func countRuneStarts(piece string) (count int) {
	for i := range len(piece) {
		if utf8.RuneStart(piece[i]) {
			count++
		}
	}
	return count
}

func (f *File) runesBefore(offset int32) int {
	if f.isAllASCII() {
		return int(offset)
	}
	return int(f.runes[offset/runeStride]) + countRuneStarts(f.Text[offset-offset%runeStride:offset])
}

func (f *File) position(offset int32) (line, column int) {
	f.index()
	offset = min(offset, int32(len(f.Text)))
	line = sort.Search(len(f.lines), func(i int) bool { return f.lines[i] > offset })
	return line, f.runesBefore(offset) - f.runesBefore(f.lines[line-1]) + 1
}

// Offset is the byte offset of a line and column, both counted from 1.
func (f *File) Offset(line, column int) int32 {
	f.index()
	line = min(max(line, 1), len(f.lines))
	start := f.lines[line-1]
	runesWanted := f.runesBefore(start) + column - 1
	length := sort.Search(len(f.Text)-int(start), func(i int) bool {
		return f.runesBefore(start+int32(i)+1) > runesWanted
	})
	return start + int32(length)
}

// Locate turns a span into lines and columns.
func (f *File) Locate(s Span) ir.Location {
	loc := ir.Location{File: f.Name}
	loc.Line, loc.Column = f.position(s.Start)
	loc.EndLine, loc.EndColumn = f.position(max(s.Start, s.End))
	return loc
}

// SpanAt is the reverse of Locate.
func (f *File) SpanAt(l ir.Location) Span {
	return Span{f.Offset(l.Line, l.Column), f.Offset(l.EndLine, l.EndColumn)}
}

// Raw returns the text of a span as it was written.
func (f *File) Raw(s Span) string {
	if s.Empty() || int(s.End) > len(f.Text) {
		return ""
	}
	return f.Text[s.Start:s.End]
}

// Spelling returns the key of n as the user wrote it, which for a converted
// node is its name in the source dialect.
func (f *File) Spelling(n *Node) string {
	if raw := strings.Trim(f.Raw(n.KeySpan()), `"'\`); raw != "" {
		return raw
	}
	return n.Key
}

// LineSpan returns the span of line n without its line end.
func (f *File) LineSpan(n int) Span {
	f.index()
	if n < 1 || n > len(f.lines) {
		return Span{}
	}
	s := Span{f.lines[n-1], int32(len(f.Text))}
	if n < len(f.lines) {
		s.End = f.lines[n]
	}
	s.End = s.Start + int32(len(strings.TrimRight(f.Raw(s), "\r\n")))
	return s
}

// LineEnd returns the first line end of the text, or LF if it has none.
func (f *File) LineEnd() string {
	i := strings.IndexAny(f.Text, "\r\n")
	switch {
	case i < 0:
		return "\n"
	case strings.HasPrefix(f.Text[i:], "\r\n"):
		return "\r\n"
	}
	return f.Text[i : i+1]
}

// Line returns line n, counted from 1, with credentials blanked out.
func (f *File) Line(n int) string { return f.Shown(f.LineSpan(n)) }

// Finding starts a diagnostic at a span.
func (f *File) Finding(s Span, severity ir.Severity, rule, message, help string) ir.Diagnostic {
	return ir.Diagnostic{
		Location: f.Locate(s),
		Severity: severity,
		Rule:     rule,
		Message:  message,
		Help:     help,
	}
}

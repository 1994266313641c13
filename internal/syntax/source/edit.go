package source

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/routec/routec/ir"
)

// Fix returns an edit that replaces s with text. It returns nil where an edit is
// unsafe: inside a folded document, inside an anchored value, which has other
// uses, or on a secret, which it would show.
func (f *File) Fix(s Span, text string) *ir.Fix {
	old := f.Raw(s)
	// A patch pairs the old lines with the new, so their number must stay.
	if old == "" || old == text || strings.Count(old, "\n") != strings.Count(text, "\n") {
		return nil
	}
	text, isEscaped := f.escaped(s, text)
	if !isEscaped || f.frozen.overlaps(s) || f.HasSecret(s) || f.Guessed(s) {
		return nil
	}
	return &ir.Fix{Location: f.Locate(s), Text: text}
}

// Freeze keeps Fix from offering any edit of the file.
func (f *File) Freeze() { f.frozen.add(Span{0, int32(len(f.Text))}) }

// WithoutFixes returns a frozen copy of the file. It is for a table that no longer says
// what the text does.
func (f *File) WithoutFixes() *File {
	frozen := &File{Name: f.Name, Text: f.Text, Encoding: f.Encoding, Literal: f.Literal, Secrets: f.Secrets}
	frozen.IsRedacted = f.IsRedacted
	frozen.Freeze()
	return frozen
}

// Apply returns the file's bytes with the fixes made, in the file's own
// encoding. Of two that overlap, the first wins.
func (f *File) Apply(fixes []ir.Fix) []byte {
	fixes = slices.Clone(fixes)
	slices.SortStableFunc(fixes, func(a, b ir.Fix) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	var data []byte
	var done int32
	for _, fix := range fixes {
		start := f.Offset(fix.Line, fix.Column)
		if start >= done {
			data = f.appendStored(data, Span{done, start})
			data = append(data, fix.Text...)
			done = f.Offset(fix.EndLine, fix.EndColumn)
		}
	}
	return f.encode(f.appendStored(data, Span{done, int32(len(f.Text))}))
}

// Store returns the bytes of a new text for the file, in the file's own encoding. A character that
// stood for a legacy byte becomes that byte again.
func (f *File) Store(text string) []byte {
	var replacements []string
	for _, at := range f.guessed {
		r, _ := utf8.DecodeRuneInString(f.Text[at:])
		replacements = append(replacements, string(r), string([]byte{legacyByte(r)}))
	}
	return f.encode([]byte(strings.NewReplacer(replacements...).Replace(text)))
}

func (f *File) encode(data []byte) []byte {
	if f.Encoding.Wide() {
		// The text is valid UTF-8, which these encoders always accept.
		data, _ = f.Encoding.codec.NewEncoder().Bytes(data)
	}
	return append([]byte(f.Encoding.Mark), data...)
}

// appendStored appends the text of s, with legacy bytes as they were.
func (f *File) appendStored(data []byte, s Span) []byte {
	for _, at := range f.guessedIn(s) {
		r, size := utf8.DecodeRuneInString(f.Text[at:])
		data = append(data, f.Text[s.Start:at]...)
		data = append(data, legacyByte(r))
		s.Start = at + int32(size)
	}
	return append(data, f.Raw(s)...)
}

func (f *File) guessedIn(s Span) []int32 {
	from, _ := slices.BinarySearch(f.guessed, s.Start)
	to, _ := slices.BinarySearch(f.guessed, s.End)
	return f.guessed[from:max(from, to)]
}

// StoredLine is one line, with its line end.
type StoredLine struct {
	Span
	// Bytes is the line as it is on disk, unless the file is in UTF-16 or UTF-32.
	Bytes string
}

// StoredLines splits the file after each LF, as diff does.
func (f *File) StoredLines() (lines []StoredLine) {
	var start int32
	for text := range strings.Lines(f.Text) {
		span := Span{start, start + int32(len(text))}
		lines = append(lines, StoredLine{span, string(f.appendStored(nil, span))})
		start = span.End
	}
	if len(lines) > 0 && !f.Encoding.Wide() {
		lines[0].Bytes = f.Encoding.Mark + lines[0].Bytes
	}
	return lines
}

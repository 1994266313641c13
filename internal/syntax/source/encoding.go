package source

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Encoding is how a file stores its text.
type Encoding struct {
	Name string
	// Mark is the byte-order mark that the file starts with, if any.
	Mark string
	// codec is nil for UTF-8.
	codec encoding.Encoding
}

// Wide reports whether the encoding is UTF-16 or UTF-32.
func (e Encoding) Wide() bool { return e.codec != nil }

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

// marked lists UTF-32 first, since one of its marks begins like UTF-16's.
var marked = []Encoding{
	{"UTF-32", "\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"UTF-32", "\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"UTF-16", "\xff\xfe", utf16LE},
	{"UTF-16", "\xfe\xff", utf16BE},
	{"UTF-8", "\xef\xbb\xbf", nil},
}

func detectEncoding(data []byte) Encoding {
	for _, e := range marked {
		if bytes.HasPrefix(data, []byte(e.Mark)) {
			return e
		}
	}
	// Without a mark, UTF-16 shows in the zero half of each ASCII character.
	if len(data) >= 4 && len(data)%2 == 0 {
		isZero := [4]bool{data[0] == 0, data[1] == 0, data[2] == 0, data[3] == 0}
		switch isZero {
		case [4]bool{false, true, false, true}:
			return Encoding{Name: "UTF-16", codec: utf16LE}
		case [4]bool{true, false, true, false}:
			return Encoding{Name: "UTF-16", codec: utf16BE}
		}
	}
	return Encoding{Name: "UTF-8"}
}

// NewFile decodes data. It reports false if data is not text, and then the
// File has a name only.
func NewFile(name string, data []byte) (*File, bool) {
	f := &File{Name: name, Encoding: detectEncoding(data)}
	data = data[len(f.Encoding.Mark):]
	if f.Encoding.Wide() {
		// These decoders replace what they cannot read, and never fail.
		data, _ = f.Encoding.codec.NewDecoder().Bytes(data)
	}
	if isBinary(data) {
		return &File{Name: name}, false
	}
	if utf8.Valid(data) {
		f.Text = string(data)
	} else {
		f.decodeLegacy(data)
	}
	return f, true
}

// isBinary looks for the control bytes that protobuf's field tags are made of.
// A stray one in a long text, such as an escape code, does not make it binary.
func isBinary(data []byte) bool {
	head := data[:min(len(data), 4096)]
	controls := 0
	for _, c := range head {
		if c < ' ' && !strings.ContainsRune("\t\n\r\x1b", rune(c)) {
			controls++
		}
	}
	if controls == 0 {
		return false
	}
	// These are the tags of fields 1 and 2, with which most messages start.
	const firstField, secondField = 0x0a, 0x12
	startsWithTag := head[0] == firstField || head[0] == secondField
	return startsWithTag || controls*100 >= len(head)
}

// decodeLegacy reads each byte that is not UTF-8 as Windows-1252, and
// remembers where it had to guess.
func (f *File) decodeLegacy(data []byte) {
	var text strings.Builder
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			f.guessed = append(f.guessed, int32(text.Len()))
			r = legacyRune(data[0])
		}
		text.WriteRune(r)
		data = data[size:]
	}
	f.Text = text.String()
}

// privateUse is where Unicode's private-use characters start.
const privateUse = 0xE000

// legacyRune maps the five bytes that Windows-1252 lacks to private-use
// characters, so that every byte can be written back.
func legacyRune(b byte) rune {
	r := charmap.Windows1252.DecodeByte(b)
	isControl := 0x80 <= r && r <= 0x9f
	if r == utf8.RuneError || isControl {
		return privateUse + rune(b)
	}
	return r
}

// legacyByte undoes legacyRune.
func legacyByte(r rune) byte {
	if b, ok := charmap.Windows1252.EncodeRune(r); ok {
		return b
	}
	return byte(r - privateUse)
}

// Guessed reports whether s holds a character that was not valid UTF-8.
func (f *File) Guessed(s Span) bool { return len(f.guessedIn(s)) > 0 }

// isAllASCII remembers its answer, since a file may have thousands of tables.
func (f *File) isAllASCII() bool {
	f.asciiOnce.Do(func() { f.ascii = IsASCII(f.Text) })
	return f.ascii
}

// IsASCII reports whether a text has only the characters of ASCII.
func IsASCII(text string) bool {
	// Eight bytes at a time, since the text may be a whole file.
	const highBits = 0x8080808080808080
	for ; len(text) >= 8; text = text[8:] {
		if binary.LittleEndian.Uint64([]byte(text[:8]))&highBits != 0 {
			return false
		}
	}
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}

// Package safejson writes JSON that is safe to show: its control characters are escaped, and
// its strings can be masked.
package safejson

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/routec/routec/internal/base/mask"
)

// Marshal returns v as JSON and a line end. Unlike the standard encoder it leaves
// <, > and & alone, and escapes every control character.
func Marshal[T any](v T, indent string) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	if err := encoder.Encode(v); err != nil {
		return nil, err
	}
	return escapeInvisible(out.Bytes()), nil
}

// escapeInvisible escapes the invisible characters from DEL on, which JSON allows raw.
func escapeInvisible(data []byte) []byte {
	const (
		del = 0x7f
		// lastInOneEscape is the last character that needs no surrogate pair.
		lastInOneEscape = 0xffff
	)
	if !slices.ContainsFunc(data, func(c byte) bool { return c >= del }) {
		return data
	}
	var escaped []byte
	for _, r := range string(data) {
		if r >= del && r <= lastInOneEscape && !unicode.IsGraphic(r) {
			escaped = fmt.Appendf(escaped, `\u%04x`, r)
		} else {
			escaped = utf8.AppendRune(escaped, r)
		}
	}
	return escaped
}

// Mask passes the strings of a document from Marshal through hide, one by one. It leaves
// keys and numbers alone, so that it stays the JSON that scripts expect.
func Mask(data []byte, hide func(string) string) []byte {
	var out []byte
	copied := 0
	// key is the latest that has been passed.
	key := ""
	for start := 0; start < len(data); start++ {
		if data[start] != '"' {
			continue
		}
		end := endOfString(data, start)
		if bytes.HasPrefix(data[end:], []byte(":")) {
			key = string(data[start+1 : end-1])
		} else if masked := maskString(key, data[start:end], hide); masked != nil {
			out = append(out, data[copied:start]...)
			out = append(out, masked...)
			copied = end
		}
		start = end - 1
	}
	if copied == 0 {
		return data
	}
	return append(out, data[copied:]...)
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
func maskString(key string, quoted []byte, hide func(string) string) []byte {
	text := string(quoted[1 : len(quoted)-1])
	if bytes.ContainsRune(quoted, '\\') {
		_ = json.Unmarshal(quoted, &text) // The encoder has just written it.
	}
	masked := hide(text)
	// A short credential is known only with its name.
	if masked == text && len(text) < mask.Shortest && hide(key+": "+text) == mask.Text {
		masked = mask.Text
	}
	if masked == text {
		return nil
	}
	data, _ := Marshal(masked, "") // A string can always be encoded.
	return bytes.TrimSpace(data)
}

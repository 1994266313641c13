package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/routec/routec/ir"
)

// JSON writes findings in routec's own format.
func JSON(p *Printer, findings []ir.Diagnostic) error {
	// The copies are not nil, so that an empty list is [] and not null.
	all := append([]ir.Diagnostic{}, findings...)
	for i := range all {
		all[i].Related = append([]ir.Related{}, all[i].Related...)
	}
	return WriteJSON(p, map[string][]ir.Diagnostic{"diagnostics": all})
}

// WriteJSON writes v as indented JSON.
func WriteJSON[T any](p *Printer, v T) error { return writeJSON(p, v, "  ") }

// WriteJSONLine writes v as JSON on one line.
func WriteJSONLine[T any](p *Printer, v T) error { return writeJSON(p, v, "") }

func writeJSON[T any](p *Printer, v T, indent string) error {
	data, err := marshal(v, indent)
	if err != nil {
		return err
	}
	p.writeMaskedJSON(data)
	return nil
}

// marshal returns v as JSON and a line end. Unlike the standard encoder it leaves
// <, > and & alone, and escapes every control character.
func marshal[T any](v T, indent string) ([]byte, error) {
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

// writeMaskedJSON masks the strings of a document one by one, and leaves its keys and
// numbers alone, so that it stays the JSON that scripts expect.
func (p *Printer) writeMaskedJSON(data []byte) {
	if p.secrets.Empty() {
		p.Verbatim(data)
		return
	}
	written := 0
	for start := 0; start < len(data); start++ {
		if data[start] != '"' {
			continue
		}
		end := endOfString(data, start)
		isKey := bytes.HasPrefix(data[end:], []byte(":"))
		if masked := p.maskString(data[start:end]); masked != nil && !isKey {
			p.Verbatim(data[written:start])
			p.Verbatim(masked)
			written = end
		}
		start = end - 1
	}
	p.Verbatim(data[written:])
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
	data, _ := marshal(masked, "") // A string can always be encoded.
	return bytes.TrimSpace(data)
}

// Package emit writes a tree as YAML or JSON. It writes text directly, which is
// many times as fast as going through a library, and lets it quote for Envoy's
// own YAML reader.
package emit

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/routec/routec/internal/syntax/source"
)

// YAML writes a map in block style, with short lists of scalars on one line.
func YAML(root *source.Node) []byte {
	var w yamlWriter
	if isInline(root) {
		w.inline(root)
		return append(w.out, '\n')
	}
	w.block(root, 0, false)
	return w.out
}

type yamlWriter struct{ out []byte }

// block writes the children of n, one a line. With started, the first line
// continues one that has been begun.
func (w *yamlWriter) block(n *source.Node, indent int, started bool) {
	for i := range n.Kids {
		kid := &n.Kids[i]
		if i > 0 || !started {
			w.out = appendSpaces(w.out, indent)
		}
		if n.Kind == source.List {
			w.out = append(w.out, "- "...)
		} else {
			w.key(kid.Key, indent)
		}
		switch {
		case isInline(kid):
			if n.Kind == source.Map {
				w.out = append(w.out, ' ')
			}
			w.inline(kid)
			w.out = append(w.out, '\n')
		case n.Kind == source.List:
			w.block(kid, indent+2, true)
		case kid.Kind == source.List:
			w.out = append(w.out, '\n')
			w.block(kid, indent, false)
		default:
			w.out = append(w.out, '\n')
			w.block(kid, indent+2, false)
		}
	}
}

func (w *yamlWriter) key(key string, indent int) {
	// YAML wants a mark before a key of more than 1024 characters, once escaped.
	if len(key) > 160 {
		w.out = appendSpaces(append(appendQuoted(append(w.out, "? "...), key), '\n'), indent)
	} else {
		w.text(key, false)
	}
	w.out = append(w.out, ':')
}

func appendSpaces(out []byte, n int) []byte {
	for range n {
		out = append(out, ' ')
	}
	return out
}

func isInline(n *source.Node) bool {
	if n.Kind != source.List {
		return len(n.Kids) == 0
	}
	const shortList = 48
	width := 0
	return !slices.ContainsFunc(n.Kids, func(item source.Node) bool {
		width += len(item.Text) + len(`"", `)
		return item.Kind >= source.Map || width > shortList
	})
}

func (w *yamlWriter) inline(n *source.Node) {
	if n.Kind != source.List {
		w.scalar(n, false)
		return
	}
	w.out = append(w.out, '[')
	for i := range n.Kids {
		if i > 0 {
			w.out = append(w.out, ", "...)
		}
		w.scalar(&n.Kids[i], true)
	}
	w.out = append(w.out, ']')
}

func (w *yamlWriter) scalar(n *source.Node, inFlow bool) {
	switch {
	case n.Kind == source.Null:
		w.out = append(w.out, "null"...)
	case n.Kind == source.Map:
		w.out = append(w.out, "{}"...)
	// What was carried over unquoted stays so: a placeholder may become a number.
	case n.Kind != source.String, n.Flags&source.Plain != 0 && bareAsWritten.MatchString(n.Text):
		w.out = append(w.out, n.Text...)
	default:
		w.text(n.Text, inFlow)
	}
}

var (
	bareAsWritten = regexp.MustCompile(`^(\$\{[\w.:=-]+\}\w*|-?[0-9]+\.[0-9]+)$`)
	// numberOrDate is wider than what Envoy takes for a number, so that other
	// tools read the output alike.
	numberOrDate = regexp.MustCompile(`^([0-9][0-9_.:eE+-]*|0[xXoObB][0-9a-fA-F_]*|[0-9]{4}-[0-9].*)$`)
)

func (w *yamlWriter) text(s string, inFlow bool) {
	switch {
	case !inFlow && isBare(s):
		w.out = append(w.out, s...)
	case strings.ContainsAny(s, `\"`) && !strings.ContainsFunc(s, func(r rune) bool { return r == '\'' || !unicode.IsPrint(r) }):
		w.out = append(append(append(w.out, '\''), s...), '\'')
	default:
		w.out = appendQuoted(w.out, s)
	}
}

// isBare reports whether s reads back as the same string without quotes.
func isBare(s string) bool {
	for i := range len(s) {
		c := s[i]
		opens := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '/' || c == '_'
		if !opens && (i == 0 || c != '.' && c != '-' && c != ',') {
			return false
		}
	}
	if s != "" && s[0] <= '9' && numberOrDate.MatchString(s) {
		return false
	}
	return len(s) > len("false") || source.PlainScalar(strings.ToLower(s)).Kind == source.String
}

// appendQuoted writes a string that JSON and YAML read alike.
func appendQuoted(out []byte, s string) []byte {
	out = append(out, '"')
	for _, r := range s {
		switch i := strings.IndexRune("\"\\\n\r\t", r); {
		case i >= 0:
			out = append(out, '\\', `"\nrt`[i])
		case unicode.IsPrint(r) || r > 0xffff:
			out = append(out, string(r)...)
		default:
			out = fmt.Appendf(out, `\u%04x`, r)
		}
	}
	return append(out, '"')
}

// Package emit writes a tree as YAML or JSON. It writes text directly, which is
// many times as fast as going through a library, and lets it quote for Envoy's
// own YAML reader.
package emit

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/routec/routec/internal/base/lazy"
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

// Scalar returns a scalar, or an empty collection, as YAML. It is fit for both block and flow style.
func Scalar(n *source.Node) string {
	var w yamlWriter
	if n.Kind == source.String {
		w.scalar(n, strings.ContainsAny(n.Text, ",{}"))
	} else {
		w.inline(n)
	}
	return string(w.out)
}

type yamlWriter struct{ out []byte }

// block writes the children of n, one a line. With started, the first line
// continues one that has been begun.
func (w *yamlWriter) block(n *source.Node, indent int, started bool) {
	for i := range n.Children {
		child := &n.Children[i]
		if i > 0 || !started {
			w.out = appendSpaces(w.out, indent)
		}
		if n.Kind == source.List {
			w.out = append(w.out, "- "...)
		} else {
			w.key(child.Key, indent)
		}
		switch {
		case isInline(child):
			if n.Kind == source.Map {
				w.out = append(w.out, ' ')
			}
			w.inline(child)
			w.out = append(w.out, '\n')
		case n.Kind == source.List:
			w.block(child, indent+2, true)
		case child.Kind == source.List:
			w.out = append(w.out, '\n')
			w.block(child, indent, false)
		default:
			w.out = append(w.out, '\n')
			w.block(child, indent+2, false)
		}
	}
}

func (w *yamlWriter) key(key string, indent int) {
	// YAML needs a ? before a key of more than 1024 characters. Escapes can make a
	// key six times as long.
	const maxPlainKey = 160
	if len(key) > maxPlainKey {
		w.out = append(w.out, "? "...)
		w.out = appendQuoted(w.out, key)
		w.out = append(w.out, '\n')
		w.out = appendSpaces(w.out, indent)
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
		return len(n.Children) == 0
	}
	const maxInlineWidth = 48
	width := 0
	for i := range n.Children {
		item := &n.Children[i]
		width += len(item.Text) + len(`"", `)
		if !item.Kind.IsScalar() || width > maxInlineWidth {
			return false
		}
	}
	return true
}

func (w *yamlWriter) inline(n *source.Node) {
	if n.Kind != source.List {
		w.scalar(n, false)
		return
	}
	w.out = append(w.out, '[')
	for i := range n.Children {
		if i > 0 {
			w.out = append(w.out, ", "...)
		}
		w.scalar(&n.Children[i], true)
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
	case n.Kind != source.String, n.Has(source.Plain) && bareAsWritten().MatchString(n.Text):
		w.out = append(w.out, n.Text...)
	default:
		w.text(n.Text, inFlow)
	}
}

var (
	bareAsWritten = lazy.Regexp(`^(\$\{[\w.:=-]+\}\w*|-?[0-9]+\.[0-9]+)$`)
	// numberOrDate is wider than what Envoy takes for a number, so that other
	// tools read the output alike.
	numberOrDate = lazy.Regexp(`^([0-9][0-9_.:eE+-]*|0[xXoObB][0-9a-fA-F_]*|[0-9]{4}-[0-9].*)$`)
)

func (w *yamlWriter) text(s string, inFlow bool) {
	switch {
	case !inFlow && isBare(s):
		w.out = append(w.out, s...)
	case readsBetterInSingleQuotes(s):
		w.out = append(w.out, '\'')
		w.out = append(w.out, s...)
		w.out = append(w.out, '\'')
	default:
		w.out = appendQuoted(w.out, s)
	}
}

// SingleQuoted writes a string in YAML's single quotes, which cannot hold a control character.
func SingleQuoted(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }

// readsBetterInSingleQuotes reports whether s needs escapes in double quotes and none
// in single ones, as most regexes do.
func readsBetterInSingleQuotes(s string) bool {
	needsEscape := func(r rune) bool { return r == '\'' || !unicode.IsPrint(r) }
	return strings.ContainsAny(s, `\"`) && !strings.ContainsFunc(s, needsEscape)
}

// isBare reports whether s reads back as the same string without quotes.
func isBare(s string) bool {
	for i := range len(s) {
		if mayStartBare(s[i]) {
			continue
		}
		isPunctuation := s[i] == '.' || s[i] == '-' || s[i] == ','
		if i == 0 || !isPunctuation {
			return false
		}
	}
	// The comparison with '9' spares most strings the regex.
	if s != "" && s[0] <= '9' && numberOrDate().MatchString(s) {
		return false
	}
	// No word that YAML reads as a boolean or as null is longer than "false".
	return len(s) > len("false") || source.PlainScalar(strings.ToLower(s)).Kind == source.String
}

func mayStartBare(c byte) bool {
	isLetter := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
	isDigit := '0' <= c && c <= '9'
	return isLetter || isDigit || c == '/' || c == '_'
}

// shortEscapes has the ASCII characters that are written as a backslash and a letter.
var shortEscapes = [utf8.RuneSelf]string{'"': `\"`, '\\': `\\`, '\n': `\n`, '\r': `\r`, '\t': `\t`}

// appendQuoted writes a string that JSON and YAML read alike.
func appendQuoted(out []byte, s string) []byte {
	out = append(out, '"')
	for _, r := range s {
		switch {
		case r < utf8.RuneSelf && shortEscapes[r] != "":
			out = append(out, shortEscapes[r]...)
		// JSON and YAML have no common escape for a character past U+FFFF.
		case unicode.IsPrint(r) || r > 0xffff:
			out = utf8.AppendRune(out, r)
		default:
			out = fmt.Appendf(out, `\u%04x`, r)
		}
	}
	return append(out, '"')
}

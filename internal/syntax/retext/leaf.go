package retext

import (
	"strings"
	"unicode"

	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
)

// leaf writes a scalar or an empty collection: as it was if it has not changed, and else in a like form.
func (w *writer) leaf(s slot) {
	old := s.model
	if old == nil || !old.node.Kind.IsScalar() && !old.node.Equal(s.node) {
		w.put(freshLeaf(s.node, s.flow.isJSON()))
		return
	}
	raw := w.Raw(old.raw)
	isSame := old.node.Equal(s.node)
	mayBeBlock := s.flow == nil && !w.isCautious
	switch {
	case isBlockScalar(raw) && !mayBeBlock:
		w.put(freshLeaf(s.node, true))
	case isSame && fits(raw, old, s):
		w.copy(old.raw, move{old.indent, s.indent})
	case strings.HasPrefix(raw, "|") && s.node.Kind == source.String:
		w.literal(s, old)
	case strings.HasPrefix(raw, "'") && s.node.Kind == source.String && isPrintable(s.node.Text):
		w.put(emit.SingleQuoted(s.node.Text))
	default:
		w.put(freshLeaf(s.node, s.flow.isJSON() || strings.HasPrefix(raw, `"`)))
	}
}

// fits reports whether the old text of a value reads the same in its new place.
func fits(raw string, old *entry, s slot) bool {
	if raw == "" {
		return s.old == old
	}
	isPlain := old.node.Has(source.Plain)
	return !isPlain || old.inFlow || s.flow == nil || !strings.ContainsAny(source.WithoutPlaceholders(raw), ",[]{}?")
}

func isPrintable(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) })
}

// literal writes new content for a literal block. Its blank lines keep the white space that they had.
func (w *writer) literal(s slot, old *entry) {
	raw := strings.ReplaceAll(w.Raw(old.raw), w.lineEnd, "\n")
	header, body, _ := strings.Cut(raw, "\n")
	firstLine := strings.TrimLeft(old.node.Text, "\n")
	var indent string
	var blanks []string
	for line := range strings.SplitSeq(body, "\n") {
		if indent == "" && strings.TrimSpace(line) != "" {
			indent = strings.TrimSuffix(indentOf(line), indentOf(firstLine))
		}
		if strings.TrimSpace(line) == "" && (indent == "" || len(line) <= len(indent)) {
			blanks = append(blanks, line)
		}
	}
	lines := []string{""}
	for line := range strings.SplitSeq(strings.TrimRight(s.node.Text, whiteSpace), "\n") {
		switch {
		case line != "":
			line = indent + line
		case len(blanks) > 0:
			line, blanks = blanks[0], blanks[1:]
		}
		lines = append(lines, line)
	}
	w.copy(source.Span{Start: old.raw.Start, End: old.raw.Start + int32(len(header))}, move{})
	w.put(move{old.indent, s.indent}.shift(strings.Join(lines, w.lineEnd)))
}

func freshLeaf(n *source.Node, isQuoted bool) string {
	if isQuoted {
		return string(emit.CompactJSON(n))
	}
	return emit.Scalar(n)
}

func freshKey(key string, isQuoted bool) string {
	return freshLeaf(&source.Node{Kind: source.String, Text: key}, isQuoted)
}

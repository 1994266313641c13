package emit

import "github.com/routec/routec/internal/syntax/source"

// JSON writes a tree indented by two spaces.
func JSON(root *source.Node) []byte { return append(appendJSON(nil, root, 0), '\n') }

// CompactJSON writes a tree on one line.
func CompactJSON(root *source.Node) []byte { return appendJSON(nil, root, -1) }

// appendJSON writes no white space if indent is negative.
func appendJSON(out []byte, n *source.Node, indent int) []byte {
	switch n.Kind {
	case source.Null:
		return append(out, "null"...)
	case source.Bool, source.Number:
		return append(out, n.Text...)
	case source.String:
		return appendQuoted(out, n.Text)
	}
	brackets, inner := "[]", indent
	if n.Kind == source.Map {
		brackets = "{}"
	}
	if indent >= 0 {
		inner += 2
	}
	out = append(out, brackets[0])
	for i := range n.Kids {
		if i > 0 {
			out = append(out, ',')
		}
		if out = appendBreak(out, inner); n.Kind == source.Map {
			out = append(appendQuoted(out, n.Kids[i].Key), ':')
			out = appendSpaces(out, min(inner, 1))
		}
		out = appendJSON(out, &n.Kids[i], inner)
	}
	if len(n.Kids) > 0 {
		out = appendBreak(out, indent)
	}
	return append(out, brackets[1])
}

func appendBreak(out []byte, indent int) []byte {
	if indent < 0 {
		return out
	}
	return appendSpaces(append(out, '\n'), indent)
}

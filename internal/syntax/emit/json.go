package emit

import "github.com/routec/routec/internal/syntax/source"

// JSON writes a tree indented by two spaces.
func JSON(root *source.Node) []byte { return append(appendJSON(nil, root, 0), '\n') }

// CompactJSON writes a tree on one line.
func CompactJSON(root *source.Node) []byte { return appendJSON(nil, root, compact) }

// compact is the indent that stands for no white space at all.
const compact = -1

func appendJSON(out []byte, n *source.Node, indent int) []byte {
	switch n.Kind {
	case source.Null:
		return append(out, "null"...)
	case source.Bool, source.Number:
		return append(out, n.Text...)
	case source.String:
		return appendQuoted(out, n.Text)
	}
	brackets := "[]"
	inner := indent
	if n.Kind == source.Map {
		brackets = "{}"
	}
	if indent != compact {
		inner += 2
	}
	out = append(out, brackets[0])
	for i := range n.Children {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendBreak(out, inner)
		if n.Kind == source.Map {
			out = appendQuoted(out, n.Children[i].Key)
			out = append(out, ':')
			if indent != compact {
				out = append(out, ' ')
			}
		}
		out = appendJSON(out, &n.Children[i], inner)
	}
	if len(n.Children) > 0 {
		out = appendBreak(out, indent)
	}
	return append(out, brackets[1])
}

func appendBreak(out []byte, indent int) []byte {
	if indent == compact {
		return out
	}
	return appendSpaces(append(out, '\n'), indent)
}

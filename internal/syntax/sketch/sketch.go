// Package sketch reads the rough shape of YAML or JSON that someone is still typing. It never
// fails: it goes by indentation and brackets, and passes over what it cannot place.
//
// Package source says what a text means to Envoy, and stops at the first mistake. A sketch only says
// what is around a caret, so nothing may be judged by one.
package sketch

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/syntax/source"
)

// Node is one value. A member of a map carries its own key.
type Node struct {
	// Kind is Null where no value has been typed, and String for any scalar.
	Kind      source.Kind
	Key, Text string
	// KeySpan and Span include any quotes. KeySpan is empty for an item and for a document.
	KeySpan, Span source.Span
	Parent        *Node
	Children      []*Node
	// HasColon is unset for a key that is still being typed.
	HasColon bool
	// InBrackets is set for a value inside {...} or [...].
	InBrackets bool
	// IsBlock is set for a block of text, as in a ConfigMap. Its content is sketched too.
	IsBlock bool
}

// Parse returns a list of the documents of a text.
func Parse(text string) *Node {
	p := &parser{scanner: scanner{text: text}}
	documents := &Node{Kind: source.List, Span: source.Span{End: int32(len(text))}}
	for p.skipBlanks(); p.pos < len(text); p.skipBlanks() {
		start := p.pos
		p.block(documents.add(), -1)
		if p.pos == start {
			p.skipLine()
		}
	}
	documents.Children = slices.DeleteFunc(documents.Children, func(n *Node) bool { return n.Kind == source.Null })
	return documents
}

func (n *Node) add() *Node {
	child := &Node{Parent: n}
	n.Children = append(n.Children, child)
	return child
}

// IsMember reports whether n has a key.
func (n *Node) IsMember() bool { return !n.KeySpan.Empty() }

// IsDocument reports whether n is a whole document, of the file or of a block of text.
func (n *Node) IsDocument() bool { return n.IsBlock || n.Parent != nil && n.Parent.Parent == nil }

// Is reports whether n's key spells a snake_case name, in either case style. n may be nil.
func (n *Node) Is(name string) bool { return n != nil && source.SameField(n.Key, name) }

// Get follows a path of snake_case names. It returns nil if one is missing, or if n is nil.
func (n *Node) Get(path ...string) *Node {
	if n == nil || len(path) == 0 {
		return n
	}
	// A list has no keys, and may be long.
	if n.Kind != source.Map {
		return nil
	}
	i := slices.IndexFunc(n.Children, func(child *Node) bool { return child.Is(path[0]) })
	if i < 0 {
		return nil
	}
	return n.Children[i].Get(path[1:]...)
}

// Str returns a scalar's text. It is "" for anything else, and for nil.
func (n *Node) Str() string {
	if n == nil {
		return ""
	}
	return n.Text
}

// Items returns the items of a list. Envoy takes any other value for a list of one.
func (n *Node) Items() []*Node {
	switch {
	case n == nil || n.Kind == source.Null:
		return nil
	case n.Kind == source.List:
		return n.Children
	}
	return []*Node{n}
}

// Member returns the member that n is the value of, or an item of. It is nil for a document.
func (n *Node) Member() *Node {
	for n != nil && !n.IsMember() {
		n = n.Parent
	}
	return n
}

// Whole returns the span of the key and the value together.
func (n *Node) Whole() source.Span {
	if !n.IsMember() {
		return n.Span
	}
	return source.Span{Start: n.KeySpan.Start, End: max(n.KeySpan.End, n.Span.End)}
}

// Walk calls visit for n and everything below it, parents first.
func (n *Node) Walk(visit func(*Node)) {
	visit(n)
	for _, child := range n.Children {
		child.Walk(visit)
	}
}

// Word is a key or a scalar.
type Word struct {
	Node  *Node
	IsKey bool
	Span  source.Span
}

// WordAt returns the word below n that an offset is in, or at the end of.
func (n *Node) WordAt(offset int32) (Word, bool) {
	touches := func(s source.Span) bool { return !s.Empty() && s.Start <= offset && offset <= s.End }
	if touches(n.KeySpan) {
		return Word{Node: n, IsKey: true, Span: n.KeySpan}, true
	}
	if n.Kind == source.String && touches(n.Span) {
		return Word{Node: n, Span: n.Span}, true
	}
	for _, child := range n.Children {
		if !touches(child.Whole()) {
			continue
		}
		if word, found := child.WordAt(offset); found {
			return word, true
		}
	}
	return Word{}, false
}

// Caret is the word that is being typed, which may be empty so far.
type Caret struct {
	// Word's Span is in the text as it was given. The other spans of the tree are not.
	Word
	// Documents is the whole sketch.
	Documents *Node
	// FollowsColon is set when the word would touch a colon, and so needs a space before it.
	FollowsColon bool
}

// mark stands for what is about to be typed, so that even an empty line has a word.
const mark = "\x00"

// CaretAt sketches a text for someone who types at an offset. It reports false in a comment.
func CaretAt(text string, offset int32) (Caret, bool) {
	followsColon := strings.HasSuffix(text[:offset], ":")
	typed := mark
	if followsColon {
		typed = " " + mark
	}
	documents := Parse(text[:offset] + typed + text[offset:])
	added := int32(len(typed))
	word, found := documents.WordAt(offset + added - 1)
	if !found || word.Span.End < offset+added {
		return Caret{}, false
	}
	word.Node.Key = strings.ReplaceAll(word.Node.Key, mark, "")
	word.Node.Text = strings.ReplaceAll(word.Node.Text, mark, "")
	word.Span = source.Span{Start: min(word.Span.Start, offset), End: word.Span.End - added}
	return Caret{Word: word, Documents: documents, FollowsColon: followsColon && word.Span.Start == offset}, true
}

package retext

import (
	"cmp"
	"strings"

	"github.com/routec/routec/internal/syntax/source"
)

// layout is how a document was written: all that its tree leaves out.
type layout struct {
	*source.File
	syntax source.Syntax
	root   *entry
	// end is where the document's last line ends, without the line end.
	end      int32
	comments []source.Span
	// byValue finds the entry that has a value, and byPlace all that have a key and a value, aliases too.
	byValue map[source.Span]*entry
	byPlace map[place][]*entry
	habits
}

// place is what a node keeps of the one that it was made from.
type place struct{ key, value source.Span }

func placeOf(n *source.Node) place { return place{n.KeySpan(), n.Span} }

// habits are what new text takes from the old.
type habits struct {
	lineEnd string
	// mapStep and listStep indent a block under its key, and flowStep the lines inside brackets.
	mapStep, listStep, flowStep string
}

// entry is a member of a map, an item of a list, or the root.
type entry struct {
	node   *source.Node
	parent *entry
	lead
	// head is the dash, or the key with its colon. gap is what lies between that and the value, and
	// for a block collection the rest of the line.
	head, gap source.Span
	// raw is the value as it was written, which for an alias is not where its node is.
	raw source.Span
	// beforeComma is the text from the value to a comma, and tail the rest of the line after that.
	beforeComma, tail source.Span
	hasComma          bool
	anchor            string
	inFlow            bool

	// The rest is for a collection that has entries.
	entries []*entry
	isFlow  bool
	// opening is the rest of the line after an opening bracket, and closing what is before the other.
	opening source.Span
	closing lead
}

// lead is the white space and the comments before a token.
type lead struct {
	// before is the whole of it if the token does not start a line. If it does, it is the lines above,
	// each after its line end, and lineEnd is the last line end.
	before  source.Span
	lineEnd string
	// indent is that of the token in a block, and that of its line in brackets.
	indent string
}

func (l lead) startsLine() bool { return l.lineEnd != "" }

func (e *entry) isBlock() bool { return len(e.entries) > 0 && !e.isFlow }

func (e *entry) isItem() bool { return e.parent != nil && e.parent.node.Kind == source.List }

// isPair reports whether e is a map without braces, as in [key: value].
func (l *layout) isPair(e *entry) bool {
	return e.inFlow && e.node.Kind == source.Map && len(e.node.Children) > 0 && l.Text[e.node.Start] != '{'
}

// layoutReader goes through a document beside its tree, and so knows that all between the tree's
// keys and values is punctuation, properties and comments.
type layoutReader struct {
	*layout
	cursor
	// listSteps counts the lists by their step, since many files have two kinds.
	listSteps map[string]int
}

func readLayout(doc source.Doc) (*layout, error) {
	l := &layout{File: doc.File, syntax: doc.Syntax, byValue: map[source.Span]*entry{}, byPlace: map[place][]*entry{}}
	start := cursor{text: doc.File.Text, pos: doc.Root.Start, tokens: tokensOf(doc.Root)}
	r := layoutReader{layout: l, cursor: start, listSteps: map[string]int{}}
	l.root = &entry{node: doc.Root, lead: lead{indent: r.columnIndent()}}
	if r.opensFlow(doc.Root) {
		l.root.indent = r.lineIndent()
	}
	r.value(l.root)
	if r.isLost {
		return nil, errLayout
	}
	l.end = r.pos
	l.comments = r.passed
	l.lineEnd = doc.File.LineEnd()
	l.mapStep = cmp.Or(l.mapStep, "  ")
	l.flowStep = cmp.Or(l.flowStep, "  ")
	return l, nil
}

func (r *layoutReader) opensFlow(n *source.Node) bool {
	if n.Kind.IsScalar() || n.Has(source.Alias) {
		return false
	}
	// The first key of a block may be a placeholder in braces.
	startsWithKey := n.Kind == source.Map && len(n.Children) > 0 && n.Children[0].KeySpan().Start == n.Start
	return !startsWithKey && (r.text[n.Start] == '{' || r.text[n.Start] == '[')
}

// value reads an entry from the end of its head on.
func (r *layoutReader) value(e *entry) {
	n := e.node
	r.byPlace[placeOf(n)] = append(r.byPlace[placeOf(n)], e)
	e.gap.Start = r.pos
	if n.Has(source.Alias) {
		r.skipTrivia()
		e.gap.End = r.pos
		e.raw = r.word()
		return
	}
	if r.byValue[n.Span] == nil {
		r.byValue[n.Span] = e
	}
	e.raw = n.Span
	e.anchor = r.properties(n.Start)
	e.isFlow = e.inFlow || r.opensFlow(n)
	if len(n.Children) > 0 && !e.isFlow {
		r.tail()
		e.gap.End = r.pos
		r.block(e)
		return
	}
	r.skipTo(n.Start)
	e.gap.End = r.pos
	if len(n.Children) > 0 {
		r.flow(e)
	} else {
		r.leaf(n)
	}
}

// leaf moves past a scalar or an empty collection, either of which may hold a comment.
func (r *layoutReader) leaf(n *source.Node) {
	switch {
	case !n.Kind.IsScalar():
		r.pos++
		r.skipTrivia()
	case isBlockScalar(r.Raw(n.Span)):
		r.pos += int32(len(r.Raw(n.Span)) - len(strings.TrimLeft(r.Raw(n.Span), "|>+-0123456789")))
		r.tail()
	}
	r.pos = max(r.pos, n.End)
}

func isBlockScalar(raw string) bool {
	return strings.HasPrefix(raw, "|") || strings.HasPrefix(raw, ">")
}

func (r *layoutReader) block(parent *entry) {
	for i := range parent.node.Children {
		e := r.startEntry(parent, i)
		e.indent = r.columnIndent()
		r.head(e)
		r.value(e)
		if !e.isBlock() {
			e.tail = r.tail()
		}
	}
	r.learnBlockStep(parent)
}

func (r *layoutReader) flow(parent *entry) {
	isPair := r.isPair(parent)
	if !isPair {
		r.pos++
		parent.opening = r.tail()
	}
	for i := range parent.node.Children {
		e := r.startEntry(parent, i)
		r.head(e)
		r.value(e)
		if isPair {
			return
		}
		e.beforeComma, e.hasComma = r.upTo(',')
		e.tail = r.tail()
	}
	parent.closing = r.lead()
	r.pos++
	r.isLost = r.isLost || r.pos != parent.node.End
	if first := parent.entries[0]; first.startsLine() && r.flowStep == "" {
		r.flowStep = strings.TrimPrefix(first.indent, parent.indent)
	}
}

func (r *layoutReader) startEntry(parent *entry, i int) *entry {
	e := &entry{node: &parent.node.Children[i], parent: parent, inFlow: parent.isFlow, lead: r.lead()}
	parent.entries = append(parent.entries, e)
	return e
}

// head reads the dash, or the key with its properties and its colon.
func (r *layoutReader) head(e *entry) {
	e.head.Start = r.pos
	key := e.node.KeySpan()
	switch {
	case e.isItem() && !e.inFlow:
		r.pos++
	case e.isItem():
	case key.Start < r.pos:
		// The key is an alias.
		r.isLost = true
	default:
		r.pos = key.End
		r.upTo(':')
	}
	e.head.End = r.pos
}

// learnBlockStep notes how blocks are indented under its key.
func (r *layoutReader) learnBlockStep(parent *entry) {
	if parent.parent == nil || parent.isItem() {
		return
	}
	step := strings.TrimPrefix(parent.entries[0].indent, parent.indent)
	if parent.node.Kind == source.Map {
		r.mapStep = cmp.Or(r.mapStep, step)
		return
	}
	r.listSteps[step]++
	if r.listSteps[step] > r.listSteps[r.listStep] {
		r.listStep = step
	}
}

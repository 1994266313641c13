package retext

import (
	"cmp"
	"strings"

	"github.com/routec/routec/internal/syntax/source"
)

// writer writes a tree in the layout of the document that it was made from.
type writer struct {
	output
	// isCautious gives up some of the layout where it may change a value: block scalars, and the
	// indentation of comments, which such a scalar could swallow.
	isCautious bool
	// lines has the entries that some node has taken over, and the lines that they are now on.
	lines map[*entry]int
	// anchors has the value that each anchor stands for so far, and isAnchored those that have been written.
	anchors    map[string]*source.Node
	isAnchored map[*entry]bool
}

// write returns the new text of a document. It writes it twice, since the first time shows which comments
// have lost their place.
func write(l *layout, tree *source.Node, isCautious bool) string {
	var strays map[int][]source.Span
	for {
		w := writer{
			output:     output{layout: l, isCopied: map[int32]bool{}, strays: strays, indent: l.root.indent},
			isCautious: isCautious,
			lines:      map[*entry]int{},
			anchors:    map[string]*source.Node{},
			isAnchored: map[*entry]bool{},
		}
		w.document(tree)
		if strays != nil || len(w.isCopied) == len(l.comments) {
			return w.text.String()
		}
		strays = w.findStrays(w.lines)
	}
}

func (w *writer) document(tree *source.Node) {
	for _, comment := range w.strays[0] {
		w.copy(comment, move{})
		w.put(w.lineEnd + w.root.indent)
	}
	root := slot{node: tree, old: w.root, model: w.root, indent: w.root.indent}
	if w.root.isBlock() && len(tree.Children) > 0 {
		w.blockEntries(root, w.root.indent, true)
	} else {
		w.inline(root)
	}
	w.endLine()
	w.putStrays(w.strays[w.line+1], w.root.indent)
}

// slot is a node, and what is known of the place where it is written.
type slot struct {
	node   *source.Node
	isItem bool
	// old is the entry whose comments and key the node takes over, and owner the nearest such above it.
	old, owner *entry
	// model is the entry whose value the node's is a new form of, if any.
	model  *entry
	indent string
	// flow is the style of the brackets around the node, or nil in a block.
	flow *flowStyle
}

// slotsIn returns the slots of a collection's children.
func (w *writer) slotsIn(parent slot) []slot {
	slots := make([]slot, len(parent.node.Children))
	for i := range slots {
		n := &parent.node.Children[i]
		slots[i] = slot{
			node:   n,
			isItem: parent.node.Kind == source.List,
			owner:  cmp.Or(parent.old, parent.owner),
			model:  w.modelOf(n),
		}
	}
	// Several members may be made from one, and that with its key comes first.
	for _, needsSameKey := range []bool{true, false} {
		for i := range slots {
			slots[i].old = cmp.Or(slots[i].old, w.claim(slots[i], parent.model, needsSameKey))
		}
	}
	return slots
}

// claim returns the entry that a node was made from, unless another node has taken it over.
func (w *writer) claim(s slot, parent *entry, needsSameKey bool) *entry {
	if s.old != nil {
		return nil
	}
	var best *entry
	for _, e := range w.byPlace[placeOf(s.node)] {
		_, isTaken := w.lines[e]
		if isTaken || e == w.root || needsSameKey && !s.isItem && e.node.Key != s.node.Key {
			continue
		}
		// An alias among the items of a list is in the same place as its anchor.
		if best == nil && !e.node.Has(source.Alias) || e.parent == parent || !e.isItem() {
			best = e
		}
		if e.parent == parent {
			break
		}
	}
	if best != nil {
		w.lines[best] = w.line
	}
	return best
}

// modelOf returns the entry whose value a node is the new form of, and not just a wrapper for, or nil.
func (w *writer) modelOf(n *source.Node) *entry {
	e := w.byValue[n.Span]
	switch {
	case e == nil:
		return nil
	case e.node.Kind.IsScalar():
		isSameValue := func(inner *source.Node) bool { return inner.Span == n.Span && inner.Equal(e.node) }
		if len(n.Children) > 0 && n.Holds(isSameValue) {
			return nil
		}
	case e.node.Kind != n.Kind || n.Wrapped() == 1:
		return nil
	}
	return e
}

// aliasFor returns the alias that stands for a node's value, or "".
func (w *writer) aliasFor(n *source.Node) string {
	e := w.byValue[n.Span]
	if e == nil || w.anchors[e.anchor] == nil || w.anchors[e.anchor].Span != n.Span || !w.anchors[e.anchor].Equal(n) {
		return ""
	}
	return "*" + e.anchor
}

// anchorFor returns the anchor to write before a value, or "", and notes it as written.
func (w *writer) anchorFor(s slot) string {
	if s.model == nil || s.model.anchor == "" || w.isAnchored[s.model] {
		return ""
	}
	w.isAnchored[s.model] = true
	w.anchors[s.model.anchor] = s.node
	return s.model.anchor
}

// entry writes a member or an item, from its key or dash on.
func (w *writer) entry(s slot) {
	if s.old != nil {
		w.lines[s.old] = w.line
	}
	w.head(s)
	if alias := w.aliasFor(s.node); alias != "" {
		w.gap(s, "", false)
		w.put(alias)
		w.keepTailOf(s)
		return
	}
	anchor := w.anchorFor(s)
	isBlock := w.isBlock(s)
	isKept := w.gap(s, anchor, isBlock)
	if !isBlock {
		w.inline(s)
		w.keepTailOf(s)
		return
	}
	staysOnLine := s.isItem && anchor == ""
	if isKept {
		staysOnLine = !s.old.entries[0].startsLine()
	}
	indent := s.indent + w.step(s)
	if staysOnLine {
		w.put(indent[min(len(s.indent)+len("-"), len(indent)-1):])
	}
	w.blockEntries(s, indent, staysOnLine)
}

// isBlock reports whether a value is to be written as a block collection. Brackets stay where the
// collection has not changed, or stays in its place and does not grow much.
func (w *writer) isBlock(s slot) bool {
	if s.flow != nil || len(s.node.Children) == 0 {
		return false
	}
	if s.model == nil || !s.model.isFlow || len(s.model.entries) == 0 {
		return true
	}
	isInPlace := s.isItem == s.model.isItem() && (s.isItem || s.node.Key == s.model.node.Key)
	const roomyLine, growth = 100, 60
	isOnOneLine := !strings.ContainsAny(w.Raw(s.model.raw), lineEnds)
	isTooLong := isOnOneLine && length(s.node) > max(roomyLine, length(s.model.node)+growth)
	return (!isInPlace || isTooLong) && !s.node.Equal(s.model.node)
}

// length estimates how long a value is on one line.
func length(value *source.Node) (total int) {
	value.Walk(func(n *source.Node) bool {
		total += len(n.Key) + len(n.Text) + len(": , ")
		return true
	})
	return total
}

// step returns by how much a block is indented against its key or dash.
func (w *writer) step(s slot) string {
	switch {
	case s.model != nil && s.model.isBlock() && s.model.parent != nil && s.model.isItem() == s.isItem:
		return strings.TrimPrefix(s.model.entries[0].indent, s.model.indent)
	case s.isItem:
		return "  "
	case s.node.Kind == source.List:
		return w.listStep
	}
	return w.mapStep
}

// blockEntries writes the children of a block. With staysOnLine, the first is on the current line.
func (w *writer) blockEntries(parent slot, indent string, staysOnLine bool) {
	for i, s := range w.slotsIn(parent) {
		s.indent = indent
		if i > 0 || !staysOnLine {
			w.newLine(w.leadOf(s), indent)
		}
		w.entry(s)
	}
}

// leadOf returns the lines that stood above a node, if they are to be copied.
func (w *writer) leadOf(s slot) lead {
	if s.old == nil || w.isCautious {
		return lead{}
	}
	return s.old.lead
}

// isAlike reports whether a node has taken over an entry of the same role and style.
func (s slot) isAlike() bool {
	return s.old != nil && s.old.isItem() == s.isItem && s.old.inFlow == (s.flow != nil)
}

// head writes the dash, or the key and its colon.
func (w *writer) head(s slot) {
	switch {
	case s.isItem && s.flow == nil:
		w.put("-")
	case s.isItem:
	case !s.isAlike():
		w.put(freshKey(s.node.Key, s.flow.isJSON()) + ":")
	case s.old.node.Key == s.node.Key:
		w.copy(s.old.head, move{s.old.indent, s.indent})
	default:
		key := s.old.node.KeySpan()
		w.put(w.Text[s.old.head.Start:key.Start])
		w.put(freshKey(s.node.Key, s.flow.isJSON() || w.Text[key.Start] == '"') + ":")
	}
}

// gap writes what comes between the head and the value, and reports whether that is the old text.
func (w *writer) gap(s slot, anchor string, isBlock bool) (isKept bool) {
	isKept = s.isAlike() && s.old.anchor == anchor && s.old.isBlock() == isBlock
	// A value that was left out has no space before it, and a tag belongs to one value.
	if isKept && (s.old.raw.Empty() || strings.Contains(w.Raw(s.old.gap), "!")) {
		isKept = s.model == s.old && (isBlock || s.node.Equal(s.old.node))
	}
	if isKept {
		w.copy(s.old.gap, move{s.old.indent, s.indent})
		return true
	}
	space := " "
	if s.flow != nil && (s.isItem || s.flow.isCompact) {
		space = ""
	}
	switch {
	case anchor != "" && isBlock:
		w.put(" &" + anchor)
	case anchor != "":
		w.put(space + "&" + anchor + " ")
	case !isBlock:
		w.put(space)
	}
	return false
}

// keepTailOf keeps the comment that stood beside a value, even if the value is now inside a wrapper.
func (w *writer) keepTailOf(s slot) {
	if s.old != nil {
		w.keepTail(s.old.tail)
	} else if s.model != nil && s.model == s.owner && s.node.Equal(s.model.node) {
		w.keepTail(s.owner.tail)
	}
}

// inline writes a value that is no block collection.
func (w *writer) inline(s slot) {
	if len(s.node.Children) == 0 {
		w.leaf(s)
	} else {
		w.flowCollection(s)
	}
}

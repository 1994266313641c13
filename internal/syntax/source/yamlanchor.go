package source

import (
	"fmt"
	"strings"

	"github.com/routec/routec/internal/base/lazy"
)

// properties are the anchor and the tag that may come before a value.
type properties struct{ anchor, tag string }

// anchorTable holds a document's anchors, and bounds what aliases add to it.
type anchorTable struct {
	anchors map[string]anchor
	// anchored lists the values that have an anchor.
	anchored []Span
	// total measures the text so far as if its aliases were written out, and
	// copied counts the values that came from them.
	total  extent
	copied int
}

// extent is a number of values, and how deep they nest.
type extent struct{ values, depth int }

// anchor is a value that aliases may copy.
type anchor struct {
	node Node
	size extent
	// finished is false while the value is being read.
	finished bool
}

var tagForm = lazy.Regexp(`^!(<[^>\s]*>|([\w-]*!)?[\w#;/?:@&=+$.~*'()%-]*)`)

// properties reads the anchor and the tag at the cursor, if any.
func (p *yamlParser) properties() (found properties) {
	for {
		var next properties
		switch p.peek() {
		case '&':
			next.anchor = p.anchorName()
			p.define(next.anchor, anchor{})
		case '!':
			next.tag = tagForm().FindString(p.rest())
			p.take(len(next.tag))
		default:
			return found
		}
		found = p.combine(found, next)
		p.skipSpaces()
	}
}

func (p *yamlParser) combine(a, b properties) properties {
	twoAnchors := a.anchor != "" && b.anchor != ""
	twoTags := a.tag != "" && b.tag != ""
	if twoAnchors || twoTags {
		p.pos = p.last - 1
		p.invalid("a value can have only one anchor and one tag")
	}
	return properties{a.anchor + b.anchor, a.tag + b.tag}
}

// anchorName reads the name after & or *, which may hold any punctuation but brackets and commas.
func (p *yamlParser) anchorName() string {
	start := p.pos
	end := p.pos + 1
	for !p.blankAt(end) && strings.IndexByte("[]{},", p.text[end]) < 0 {
		end++
	}
	if end == start+1 || p.at(end) == '[' || p.at(end) == '{' {
		p.invalid("%q must be followed by the name of an anchor; if it is text, put it in quotes", p.peek())
		return ""
	}
	p.take(end - start)
	return p.text[start+1 : end]
}

func (p *yamlParser) define(name string, a anchor) {
	if p.anchors == nil {
		p.anchors = map[string]anchor{}
	}
	p.anchors[name] = a
}

// startMeasuring starts to measure the extent of a value. finish needs the result.
func (p *yamlParser) startMeasuring() extent {
	before := p.total
	p.total.depth = p.depth
	return before
}

// finish gives a value its tag and its anchor.
func (p *yamlParser) finish(n Node, own properties, before extent) Node {
	if own != (properties{}) && n.Has(Alias) && p.err == nil {
		p.pos = p.last - 1
		p.invalid("an alias cannot have an anchor or a tag")
	}
	if own.tag != "" && n.Kind.IsScalar() {
		n = p.tagged(n, own.tag)
	}
	// A long string counts as several short ones.
	const bytesPerValue = 64
	p.total.values += 1 + len(n.Text)/bytesPerValue
	if own.anchor != "" {
		p.anchored = append(p.anchored, n.Span)
	}
	// An anchor of the same name inside the value comes later, and so wins.
	if own.anchor != "" && !p.anchors[own.anchor].finished {
		size := extent{p.total.values - before.values, p.total.depth - p.depth}
		p.define(own.anchor, anchor{n, size, true})
	}
	p.total.depth = max(p.total.depth, before.depth)
	return n
}

// tagged types a scalar that has a tag. Envoy knows one tag, "!". Any other makes
// it guess the type, even of a quoted value, and even !!str.
func (p *yamlParser) tagged(n Node, tag string) Node {
	text := n.Text
	if n.Has(Plain) && p.wrapped != n.Span {
		text = p.text[n.Start:n.End]
	}
	typed := PlainScalar(text)
	if tag == "!" || typed.Kind == Null {
		typed = Node{Kind: String, Text: text}
	}
	// A quoted value stays marked so, since its Span holds the quotes.
	typed.Span = n.Span
	typed.Flags &= n.Flags
	return typed
}

func (p *yamlParser) alias() Node {
	start := p.pos
	name := p.anchorName()
	target, known := p.anchors[name]
	pastLimit := func(format string, args ...any) {
		p.stop(&SyntaxError{Span: p.since(start), Message: fmt.Sprintf(format, args...), Limit: true})
	}
	p.copied += target.size.values
	p.total.values += target.size.values
	p.total.depth = max(p.total.depth, p.depth+target.size.depth)
	if p.err != nil {
		return target.node.With(Alias)
	}
	switch {
	case !known:
		p.pos = start
		p.invalid("* starts an alias, and no anchor above has this name; if it is text, put it in quotes")
	case !target.finished:
		pastLimit("the alias *%s is inside its own anchor, so it would expand without limit", name)
	case p.copied > maxAliasValues(p.text):
		pastLimit("aliases expand past the limit of %d values for a file of this size", maxAliasValues(p.text))
	case p.total.depth > MaxDepth:
		p.stop(tooDeep(int32(start)))
	}
	return target.node.With(Alias)
}

package retext

import (
	"strings"

	"github.com/routec/routec/internal/syntax/source"
)

// cursor moves through what lies between the keys and values of a text.
type cursor struct {
	text string
	pos  int32
	// tokens are the offsets of the keys and scalars that the cursor has not passed yet, in order.
	tokens []int32
	// passed lists the comments so far.
	passed []source.Span
	// isLost is set when the text is not as the tree says.
	isLost bool
	// lineStart is the start of the line that holds the offset searched.
	lineStart, searched int32
}

const (
	spaces     = " \t"
	lineEnds   = "\r\n"
	whiteSpace = spaces + lineEnds
)

func (c *cursor) rest() string { return c.text[min(int(c.pos), len(c.text)):] }

func (c *cursor) since(start int32) source.Span { return source.Span{Start: start, End: c.pos} }

func (c *cursor) skipAny(chars string) {
	c.pos += int32(len(c.rest()) - len(strings.TrimLeft(c.rest(), chars)))
}

// skipUntil moves to the first of some characters, or to the end.
func (c *cursor) skipUntil(chars string) {
	length := strings.IndexAny(c.rest(), chars)
	if length < 0 {
		length = len(c.rest())
	}
	c.pos += int32(length)
}

// comment moves past a comment, and reports whether there was one.
func (c *cursor) comment() bool {
	start := c.pos
	switch rest := c.rest(); {
	case strings.HasPrefix(rest, "#"), strings.HasPrefix(rest, "//"):
		c.skipUntil(lineEnds)
	case strings.HasPrefix(rest, "/*") && strings.Contains(rest[len("/*"):], "*/"):
		c.pos += int32(strings.Index(rest[len("/*"):], "*/") + len("/**/"))
	default:
		return false
	}
	c.passed = append(c.passed, c.since(start))
	return true
}

// skipTriviaBefore moves past comments and some white space, but not past a limit. A plain scalar
// may start like a comment of JSON's, as the path //x does.
func (c *cursor) skipTriviaBefore(limit int32, blanks string) {
	for c.pos < limit {
		c.skipAny(blanks)
		if c.pos >= limit || !c.comment() {
			break
		}
	}
	c.pos = min(c.pos, limit)
}

// nextToken returns the offset of the next key or scalar, or the end of the text.
func (c *cursor) nextToken() int32 {
	for len(c.tokens) > 0 && c.tokens[0] < c.pos {
		c.tokens = c.tokens[1:]
	}
	if len(c.tokens) == 0 {
		return int32(len(c.text))
	}
	return c.tokens[0]
}

// tokensOf returns the offsets of a tree's keys and scalars.
func tokensOf(root *source.Node) (offsets []int32) {
	root.Walk(func(n *source.Node) bool {
		if !n.KeySpan().Empty() {
			offsets = append(offsets, n.KeySpan().Start)
		}
		if n.Kind.IsScalar() && !n.Empty() && !n.Has(source.Alias) {
			offsets = append(offsets, n.Start)
		}
		return !n.Has(source.Alias)
	})
	return offsets
}

func (c *cursor) skipTrivia() { c.skipTriviaBefore(c.nextToken(), whiteSpace) }

// skipTo moves past the trivia before an offset.
func (c *cursor) skipTo(offset int32) {
	c.isLost = c.isLost || c.pos > offset
	c.skipTriviaBefore(offset, whiteSpace)
	c.isLost = c.isLost || c.pos != offset
}

// mark returns a function that moves the cursor back to where it is.
func (c *cursor) mark() (goBack func()) {
	pos := c.pos
	count := len(c.passed)
	return func() {
		c.pos = pos
		c.passed = c.passed[:count]
	}
}

// word moves past an anchor, an alias or a tag.
func (c *cursor) word() source.Span {
	start := c.pos
	c.skipUntil(whiteSpace + "[]{},")
	return c.since(start)
}

// properties moves past the anchor and the tag before an offset, if any, and returns the anchor's name.
func (c *cursor) properties(limit int32) (anchor string) {
	for {
		goBack := c.mark()
		c.skipTriviaBefore(limit, whiteSpace)
		if c.pos >= limit || strings.IndexAny(c.rest()[:1], "&!") != 0 {
			goBack()
			return anchor
		}
		word := c.word()
		if name, isAnchor := strings.CutPrefix(c.text[word.Start:word.End], "&"); isAnchor {
			anchor = name
		}
	}
}

// upTo moves past a mark of punctuation if that comes next, and returns the trivia before it.
func (c *cursor) upTo(punctuation byte) (before source.Span, found bool) {
	start := c.pos
	goBack := c.mark()
	c.skipTrivia()
	if c.rest() == "" || c.rest()[0] != punctuation {
		goBack()
		return source.Span{}, false
	}
	before = c.since(start)
	c.pos++
	return before, true
}

// tail moves to the end of the line if only trivia is left on it.
func (c *cursor) tail() source.Span {
	start := c.pos
	goBack := c.mark()
	c.skipTriviaBefore(c.nextToken(), spaces)
	if c.rest() != "" && strings.IndexAny(c.rest()[:1], lineEnds) != 0 {
		goBack()
	}
	return c.since(start)
}

// lead moves to the next token.
func (c *cursor) lead() lead {
	start := c.pos
	c.skipTrivia()
	l := lead{before: c.since(start), indent: c.lineIndent()}
	above := strings.TrimRight(c.text[start:c.pos], spaces)
	l.lineEnd = lastLineEnd(above)
	if l.startsLine() {
		l.before.End = start + int32(len(above)-len(l.lineEnd))
	}
	return l
}

// line returns the line of the cursor, up to it. The search goes on from the last, so that a text on
// one line is not slow.
func (c *cursor) line() string {
	c.searched = min(c.searched, c.pos)
	if i := strings.LastIndexAny(c.text[c.searched:c.pos], lineEnds); i >= 0 {
		c.lineStart = c.searched + int32(i) + 1
	}
	c.searched = c.pos
	return c.text[c.lineStart:c.pos]
}

func (c *cursor) columnIndent() string { return strings.Repeat(" ", len(c.line())) }

func (c *cursor) lineIndent() string { return indentOf(c.line()) }

func indentOf(line string) string { return line[:len(line)-len(strings.TrimLeft(line, spaces))] }

// lastLineEnd returns the line end that a text ends in, or "".
func lastLineEnd(text string) string {
	for _, end := range []string{"\r\n", "\n", "\r"} {
		if strings.HasSuffix(text, end) {
			return end
		}
	}
	return ""
}

package source

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
)

// parseYAML reads every document of a YAML stream.
func parseYAML(text string) ([]Node, *SyntaxError) {
	if roots, err := parseSimpleYAML(text); err == nil || err.Limit {
		return roots, err
	}
	return parseFullYAML(text)
}

// parseFullYAML hands the text to the YAML library, which knows all of the
// language and words its errors well.
func parseFullYAML(text string) (roots []Node, syntax *SyntaxError) {
	masked, unmask := maskPlaceholders(text)
	c := yamlConverter{scanner: scanner{text: masked}, unmask: unmask, anchors: map[*yaml.Node]*anchored{}}
	c.marks = newMarks(masked)
	defer func() {
		if p := recover(); p != nil {
			roots, syntax = nil, &SyntaxError{Message: fmt.Sprintf("this cannot be read as YAML: %v", p)}
		}
	}()
	decoder := yaml.NewDecoder(strings.NewReader(masked))
	for c.err == nil {
		var doc yaml.Node
		if err := decoder.Decode(&doc); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, c.explain(err)
		}
		for _, root := range doc.Content {
			roots = append(roots, c.convert(root))
		}
	}
	return roots, c.err
}

// maskPlaceholders hides the braces of each ${VAR}, which would end a value
// inside {...} or [...]. The masks are as long as what they hide.
func maskPlaceholders(text string) (string, func(string) string) {
	if !HasPlaceholder(text) {
		return text, func(s string) string { return s }
	}
	var pairs []string
	seen := map[string]bool{}
	masked := placeholder.ReplaceAllStringFunc(text, func(found string) string {
		mask := "$<" + found[2:len(found)-1] + ">"
		if !seen[mask] {
			seen[mask] = true
			pairs = append(pairs, mask, found)
		}
		return mask
	})
	return masked, strings.NewReplacer(pairs...).Replace
}

// yamlConverter turns the library's nodes into ours. The library gives only
// the line and column where a node starts, so ends are found in the text.
type yamlConverter struct {
	scanner
	marks   *marks
	unmask  func(string) string
	anchors map[*yaml.Node]*anchored
	// weight counts the values so far as if aliases were written out, and
	// copied counts those that came from aliases.
	weight, copied int
	deepest        int
}

// anchored is a finished node that aliases may copy.
type anchored struct {
	node           Node
	weight, height int
}

func (c *yamlConverter) explain(err error) *SyntaxError {
	var load *yaml.LoadError
	if !errors.As(err, &load) {
		return &SyntaxError{Message: strings.TrimPrefix(err.Error(), "yaml: ")}
	}
	at := int32(c.marks.offset(load.Mark.Line, load.Mark.Column))
	if load.Mark.Line == 0 {
		at = int32(min(load.Mark.Index, len(c.text)))
	}
	if last := int32(len(strings.TrimRight(c.text, " \t\r\n"))); at >= last {
		at = max(last-1, 0)
		return &SyntaxError{Span: Span{at, at + 1}, Message: "the text ends in the middle of a value (" + load.Message + "); is it cut off?"}
	}
	if strings.Contains(load.Message, "max depth") {
		return tooDeep(at)
	}
	message := load.Message
	if load.ContextMsg != "" && load.ContextMark.Line > 0 {
		message += fmt.Sprintf(" %s from line %d", load.ContextMsg, load.ContextMark.Line)
	}
	return &SyntaxError{Span: Span{at, at + 1}, Message: "this is not valid YAML: " + message}
}

func (c *yamlConverter) convert(y *yaml.Node) Node {
	if c.err != nil {
		return Node{}
	}
	c.pos = c.marks.offset(y.Line, y.Column)
	if y.Kind == yaml.AliasNode {
		return c.alias(y)
	}
	weight, deepest := c.weight, c.deepest
	c.weight += 1 + len(y.Value)/64
	c.deepest = c.depth
	var n Node
	if y.Kind == yaml.ScalarNode {
		n = c.scalar(y)
	} else {
		n = c.collection(y)
	}
	if y.Anchor != "" {
		c.anchors[y] = &anchored{n, c.weight - weight, c.deepest - c.depth}
	}
	c.deepest = max(c.deepest, deepest)
	return n
}

func (c *yamlConverter) alias(y *yaml.Node) Node {
	at := Span{int32(c.pos), int32(c.pos + 1 + len(y.Value))}
	target := c.anchors[y.Alias]
	if target == nil {
		c.stop(&SyntaxError{at, fmt.Sprintf("the alias *%s stands inside its own anchor, so it expands past any limit", y.Value), true})
		return Node{}
	}
	c.weight += target.weight
	c.deepest = max(c.deepest, c.depth+target.height)
	if c.copied += target.weight; c.copied > MaxAliasValues {
		c.stop(&SyntaxError{at, fmt.Sprintf("aliases expand past the limit of %d values", MaxAliasValues), true})
	} else if c.deepest > MaxDepth {
		c.stop(tooDeep(at.Start))
	}
	c.pos = int(at.End)
	return target.node.With(Alias)
}

// properties moves past an anchor and a tag, and returns the tag as written.
func (c *yamlConverter) properties() (tag string) {
	for c.peek() == '&' || c.peek() == '!' {
		start := c.pos
		for !c.done() && !strings.ContainsRune(" \t\r\n,]}", rune(c.peek())) {
			c.pos++
		}
		if c.text[start] == '!' {
			tag = c.text[start:c.pos]
		}
		c.skipBlank()
	}
	return tag
}

// skipBlank moves past white space and comments.
func (s *scanner) skipBlank() {
	for {
		switch s.peek() {
		case ' ', '\t', '\r', '\n':
			s.pos++
		case '#':
			s.skipLine()
		default:
			return
		}
	}
}

func (c *yamlConverter) collection(y *yaml.Node) Node {
	n := Node{Kind: List}
	flow := y.Style&yaml.FlowStyle != 0
	c.properties()
	start, bracket := c.pos, flow && (c.peek() == '{' || c.peek() == '[')
	if bracket {
		c.pos++
	}
	mark := c.begin()
	if y.Kind == yaml.MappingNode {
		n.Kind = Map
		c.members(y.Content)
	} else {
		for _, item := range y.Content {
			c.add(c.convert(item))
		}
	}
	n.Kids = c.end(mark)
	if bracket {
		for c.skipBlank(); c.peek() == ',' || c.peek() == ':'; c.skipBlank() {
			c.pos++
		}
		c.pos = min(c.pos+1, len(c.text))
	}
	n.Span = c.since(min(start, c.pos))
	return n
}

func (c *yamlConverter) members(pairs []*yaml.Node) {
	for i := 0; i+1 < len(pairs) && c.err == nil; i += 2 {
		key := c.convert(pairs[i])
		if key.Kind == Map || key.Kind == List {
			c.pos = int(key.Start)
			c.fail("a key must be text, not %s", key.Kind)
		}
		value := c.convert(pairs[i+1])
		if value.Key = c.unmask(pairs[i].Value); key.Flags&Alias != 0 {
			value.Key = key.Text
		}
		value.SetKeySpan(key.Span)
		// Envoy skips such a member, which lets a file hold spare anchors.
		if pairs[i].Tag != "!ignore" {
			c.add(value)
		}
	}
}

func (c *yamlConverter) scalar(y *yaml.Node) Node {
	written := c.pos
	tag := c.properties()
	start, text := c.pos, c.unmask(y.Value)
	n := Node{Kind: String, Text: text}
	switch {
	case y.Style&(yaml.DoubleQuotedStyle|yaml.SingleQuotedStyle) != 0:
		c.skipQuoted()
	case y.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0:
		c.skipLine()
		c.skipWords(y.Value)
	case y.Value == "":
		start, c.pos = written, written
		n = PlainScalar("")
	default:
		c.skipWords(y.Value)
		n = PlainScalar(text)
	}
	// Envoy knows one tag, "!". Any other makes it guess the type, even of a
	// quoted value, and even !!str.
	if typed := PlainScalar(text); tag != "" && tag != "!" && typed.Kind != Null {
		n = typed
	} else if tag != "" {
		n = Node{Kind: String, Text: text}
	}
	n.Span = c.since(start)
	return n
}

func (c *yamlConverter) skipQuoted() {
	quote := c.peek()
	for c.pos++; !c.done(); c.pos++ {
		switch b := c.peek(); {
		case quote == '"' && b == '\\', quote == '\'' && b == quote && c.at(c.pos+1) == quote:
			c.pos++
		case b == quote:
			c.pos++
			return
		}
	}
	c.pos = len(c.text)
}

// skipWords moves past a value that the text spells out but for white space.
func (c *yamlConverter) skipWords(value string) {
	for word := range strings.FieldsFuncSeq(value, func(r rune) bool { return r <= ' ' }) {
		if i := strings.Index(c.rest(), word); i >= 0 {
			c.pos += i + len(word)
		}
	}
}

// marks turns the library's lines and columns into offsets. It resumes from the
// last answer, since nodes come in order and one line may be the whole file.
type marks struct {
	text             string
	lines            []int
	line, column, at int
}

func newMarks(text string) *marks {
	m := &marks{text: text, lines: []int{0}}
	for i, r := range text {
		// The library also ends a line at Unicode's separators.
		if r == '\n' || r == '\r' && !strings.HasPrefix(text[i+1:], "\n") || r == 0x85 || r == 0x2028 || r == 0x2029 {
			m.lines = append(m.lines, i+utf8.RuneLen(r))
		}
	}
	return m
}

func (m *marks) offset(line, column int) int {
	if line > len(m.lines) {
		return len(m.text)
	}
	if line != m.line || column < m.column {
		m.line, m.column, m.at = line, 1, m.lines[max(line, 1)-1]
	}
	for ; m.column < column && m.at < len(m.text); m.column++ {
		_, size := utf8.DecodeRuneInString(m.text[m.at:])
		m.at += size
	}
	return m.at
}

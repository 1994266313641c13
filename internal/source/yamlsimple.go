package source

import (
	"strings"
	"unicode/utf8"
)

// simpleYAML reads the part of YAML that nearly all route files keep to: block
// and flow collections, scalars on one line, literal blocks and comments. It is
// over ten times as fast as the library and needs a tenth of the memory. At
// anything else, valid or not, it gives up and the library reads the file. A
// fuzz test holds the two to the same tree.
type simpleYAML struct {
	scanner
	// lineStart is the offset of the line that the cursor is on.
	lineStart int
	// last is the offset just past the last token.
	last int
}

var errNotSimple = &SyntaxError{Message: "not simple YAML"}

func parseSimpleYAML(text string) ([]Node, *SyntaxError) {
	if !printable(text) {
		return nil, errNotSimple
	}
	p := simpleYAML{scanner: scanner{text: text}}
	var roots []Node
	for p.nextToken(); !p.done(); {
		if p.atMarker() {
			p.pos += len("---")
			p.endLine()
			continue
		}
		roots = append(roots, p.block(-1))
		if !p.done() && !p.atMarker() {
			p.giveUp()
		}
	}
	return roots, p.err
}

// printable rules out tabs, lone carriage returns, and characters that YAML
// forbids or takes for line ends.
func printable(text string) bool {
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case ' ' <= c && c < 0x7f, c == '\n', c == '\r' && strings.HasPrefix(text[i+1:], "\n"):
		case c < utf8.RuneSelf:
			return false
		default:
			r, size := utf8.DecodeRuneInString(text[i:])
			if r < 0xa0 || r == 0x2028 || r == 0x2029 || r == 0xfeff || r >= 0xfffd && r <= 0xffff {
				return false
			}
			i += size - 1
		}
	}
	return true
}

func (p *simpleYAML) giveUp() { p.stop(errNotSimple) }

func (p *simpleYAML) column() int { return p.pos - p.lineStart }

func (p *simpleYAML) blankAt(i int) bool { return p.at(i) <= ' ' }

func (p *simpleYAML) atMarker() bool {
	return p.column() == 0 && strings.HasPrefix(p.rest(), "---") && p.blankAt(p.pos+3)
}

func (p *simpleYAML) atDash() bool { return p.peek() == '-' && p.blankAt(p.pos+1) }

func (p *simpleYAML) skipSpaces() {
	for p.peek() == ' ' {
		p.pos++
	}
}

// atLineEnd moves past spaces and reports whether only a comment is left.
func (p *simpleYAML) atLineEnd() bool {
	p.skipSpaces()
	return p.blankAt(p.pos) || p.peek() == '#' && p.blankAt(p.pos-1)
}

func (p *simpleYAML) nextToken() {
	for {
		switch c := p.peek(); {
		case c == ' ' || c == '\r':
			p.pos++
		case c == '\n':
			p.pos++
			p.lineStart = p.pos
		case c == '#' && (p.pos == 0 || p.blankAt(p.pos-1)):
			p.skipLine()
		default:
			return
		}
	}
}

func (p *simpleYAML) endLine() {
	if !p.atLineEnd() {
		p.giveUp()
	}
	p.nextToken()
}

// inBlock reports whether the next token continues the block at a column.
func (p *simpleYAML) inBlock(column int) bool {
	if !p.done() && p.column() > column {
		p.giveUp()
	}
	return !p.done() && p.column() == column && !p.atMarker()
}

// block reads the node at the cursor, and stops at the token after it.
func (p *simpleYAML) block(parent int) Node {
	if p.atDash() {
		return p.sequence()
	}
	if p.peek() == '|' {
		return p.literal(parent)
	}
	column, first := p.column(), p.inline(false)
	if p.peek() == ':' {
		return p.mapping(column, first)
	}
	p.endLine()
	return first
}

func (p *simpleYAML) sequence() Node {
	start, column, mark := p.pos, p.column(), p.begin()
	for more := true; more && p.err == nil; more = p.inBlock(column) && p.atDash() {
		p.pos++
		if p.nextToken(); p.done() || p.column() <= column {
			p.giveUp()
			break
		}
		p.add(p.block(column))
	}
	return Node{Kind: List, Kids: p.end(mark), Span: Span{int32(start), int32(p.last)}}
}

// mapping reads a block mapping whose first key has been read.
func (p *simpleYAML) mapping(column int, key Node) Node {
	start, mark := key.Start, p.begin()
	for p.colon(&key); p.err == nil; p.colon(&key) {
		p.addMember(&key, p.blockValue(column))
		if !p.inBlock(column) {
			break
		}
		key = p.inline(false)
	}
	return Node{Kind: Map, Kids: p.end(mark), Span: Span{start, int32(p.last)}}
}

// colon moves past the colon after a key.
func (p *simpleYAML) colon(key *Node) {
	const longestKey = 1000
	if p.peek() != ':' || !p.blankAt(p.pos+1) || key.Kind >= Map || key.End-key.Start > longestKey {
		p.giveUp()
		return
	}
	p.pos++
	p.last = p.pos
}

func (p *simpleYAML) addMember(key *Node, value Node) {
	if value.Key = key.Text; key.Flags&Plain != 0 {
		value.Key = p.text[key.Start:key.End]
	}
	value.SetKeySpan(key.Span)
	p.add(value)
}

func (p *simpleYAML) blockValue(column int) Node {
	switch {
	case p.atLineEnd():
		p.nextToken()
	case p.peek() == '|':
		return p.literal(column)
	default:
		value := p.inline(false)
		p.endLine()
		return value
	}
	if !p.done() && (p.column() > column || p.column() == column && p.atDash()) {
		return p.block(column)
	}
	return Node{Flags: Plain, Span: Span{int32(p.last), int32(p.last)}}
}

// literal reads a | or |- block whose first line sets its indentation.
func (p *simpleYAML) literal(parent int) Node {
	start := p.pos
	header, body, _ := strings.Cut(p.rest(), "\n")
	indent := len(body) - len(strings.TrimLeft(body, " "))
	p.pos += len(header) + 1
	if header != "|" && header != "|-" || indent <= max(parent, 0) || p.blankAt(p.pos+indent) {
		p.giveUp()
		return Node{}
	}
	var text strings.Builder
	for line := range strings.Lines(body) {
		content := strings.TrimLeft(line, " ")
		if len(line)-len(content) < indent && content != "\n" {
			break
		}
		text.WriteString(line[min(indent, len(line)-1):])
		if trimmed := strings.TrimRight(line, " \n"); trimmed != "" {
			p.last = p.pos + len(trimmed)
		}
		if p.pos += len(line); !strings.HasSuffix(line, "\n") || strings.Contains(line, "\r") {
			p.giveUp()
			break
		}
	}
	n := Node{Kind: String, Text: strings.TrimRight(text.String(), "\n"), Span: Span{int32(start), int32(p.last)}}
	if header == "|" {
		n.Text += "\n"
	}
	p.lineStart = p.pos
	p.nextToken()
	return n
}

// inline reads a scalar or a flow collection.
func (p *simpleYAML) inline(inFlow bool) Node {
	start := p.pos
	var n Node
	switch p.peek() {
	case '{':
		n.Kind, n.Kids = Map, p.flow('}')
	case '[':
		n.Kind, n.Kids = List, p.flow(']')
	case '"', '\'':
		n.Kind, n.Text = String, p.quoted()
	default:
		n = PlainScalar(p.plain(inFlow))
	}
	n.Span, p.last = p.since(start), p.pos
	return n
}

func (p *simpleYAML) flow(closer byte) []Node {
	mark := p.begin()
	p.pos++
	for p.flowToken(); p.err == nil && p.peek() != closer; {
		item := p.inline(true)
		if closer == '}' {
			p.colon(&item)
			p.flowToken()
			p.addMember(&item, p.inline(true))
		} else {
			p.add(item)
		}
		if p.flowToken(); p.peek() == ',' {
			p.pos++
			p.flowToken()
		} else if p.peek() != closer {
			p.giveUp()
		}
	}
	p.pos = min(p.pos+1, len(p.text))
	return p.end(mark)
}

func (p *simpleYAML) flowToken() {
	if p.nextToken(); p.atMarker() {
		p.giveUp()
	}
}

func (p *simpleYAML) plain(inFlow bool) string {
	start, end := p.pos, p.pos
	c := p.peek()
	leads := isWordByte(c) || c == '/' || strings.IndexByte("$^(~<+=\\", c) >= 0 || c >= utf8.RuneSelf ||
		(c == '-' || c == '.' || c == ':' && !inFlow) && isWordByte(p.at(p.pos+1))
	if !leads {
		p.giveUp()
		return ""
	}
	for i := start; i < len(p.text); i++ {
		c = p.text[i]
		if c == ' ' {
			continue
		}
		if c < ' ' || c == ':' && p.blankAt(i+1) || c == '#' && p.text[i-1] == ' ' || inFlow && (c == ',' || c == ']' || c == '}') {
			break
		}
		if inFlow && (c == '{' || c == '[' || c == '?' || c == ':' && !isWordByte(p.at(i+1)) && p.at(i+1) != '/') {
			p.giveUp()
			return ""
		}
		end = i + 1
	}
	p.pos = end
	return p.text[start:end]
}

// quoted reads a string that stays on its line and uses the commonest escapes.
func (p *simpleYAML) quoted() string {
	quote, start, escaped := p.peek(), p.pos+1, false
	for p.pos++; p.peek() >= ' '; p.pos++ {
		switch c, next := p.peek(), p.at(p.pos+1); {
		case quote == '\'' && c == quote && next == quote, quote == '"' && c == '\\' && strings.IndexByte(`\"n`, next) >= 0:
			escaped = true
			p.pos++
		case quote == '"' && c == '\\':
			p.giveUp()
		case c == quote:
			text := p.text[start:p.pos]
			if p.pos++; escaped {
				return unescapers[quote].Replace(text)
			}
			return text
		}
	}
	p.giveUp()
	return ""
}

var unescapers = map[byte]*strings.Replacer{
	'\'': strings.NewReplacer("''", "'"),
	'"':  strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\n`, "\n"),
}

package source

import (
	"fmt"
	"strings"

	"github.com/routec/routec/internal/base/lazy"
)

// yamlParser reads YAML as Envoy does. Envoy's reader, yaml-cpp, departs from the
// standard in both directions, and no Go library follows it. Where Envoy refuses
// what other readers take, the parser reads on and records a Quirk.
//
// This file has the documents and what lies between tokens. The other yaml files
// have the collections, the scalars and the anchors.
type yamlParser struct {
	scanner
	anchorTable
	quirks []Quirk
	// lineStart is the offset of the line that the cursor is on.
	lineStart int
	// lineEnd is the last byte of the first line end. Envoy counts columns only from that byte.
	lineEnd byte
	// last is the offset just past the last token.
	last int
	// wrapped is the last scalar that ran over several lines. It is often the
	// cause of an error that shows only after it.
	wrapped Span
	// openQuote is a quote that the end of the text closed, as Envoy allows.
	openQuote *SyntaxError
}

// parseYAML reads every document of a YAML stream.
func parseYAML(in input) (parseResult, *SyntaxError) {
	p := yamlParser{scanner: scanner{input: in}}
	var roots []Node
	p.nextToken()
	for !p.done() {
		root := p.document()
		if strings.IndexByte("]},", p.peek()) >= 0 {
			p.invalid("this %c is outside any brackets", p.peek())
		}
		if p.err != nil {
			break
		}
		roots = append(roots, root)
		p.limitDocuments(len(roots))
		p.endDocument()
	}
	r := parseResult{
		roots:      roots,
		syntax:     YAML,
		quirks:     p.quirks,
		anchored:   p.anchored,
		overlooked: p.openQuote,
	}
	if p.err == nil {
		return r, nil
	}
	// Envoy stops reading after the first document.
	if len(roots) > 0 && !p.err.Limit {
		r.overlooked = p.err
		return r, nil
	}
	return parseResult{}, p.err
}

func (p *yamlParser) document() Node {
	p.anchors = nil
	p.directives()
	if !p.atMarker("---") {
		return p.blockValue(slot{parent: -1, mayNest: true})
	}
	p.take(len("---"))
	return p.blockValue(slot{parent: -1})
}

func (p *yamlParser) endDocument() {
	if p.done() || p.atMarker("---") {
		return
	}
	if !p.atMarker("...") {
		p.invalid("this text comes after the end of the document; check its indentation")
		return
	}
	p.take(len("..."))
	p.nextToken()
}

var versionDirective = lazy.Regexp(`^%YAML[ \t]+1\.\d+([ \t]+#.*|[ \t]*)$`)

// directives moves past the lines that start with %. Envoy checks only the version.
func (p *yamlParser) directives() {
	for p.atDirective() {
		start := p.pos
		p.skipLine()
		line := p.text[start:p.pos]
		if strings.Fields(line)[0] == "%YAML" && !versionDirective().MatchString(line) {
			p.pos = start
			p.invalid("the version must be 1.1 or 1.2")
		}
		p.nextToken()
	}
}

// invalid ends the parse with an error at the cursor.
func (p *yamlParser) invalid(format string, args ...any) {
	at := int32(min(p.pos, len(p.text)))
	err := &SyntaxError{
		Span:    Span{at, at + 1},
		Message: "this is not valid YAML: " + fmt.Sprintf(format, args...),
	}
	if int(p.wrapped.End) >= p.lineStart {
		err.Cause = p.wrapped
	}
	p.stop(err)
}

func (p *yamlParser) quirk(kind QuirkKind, start, end int) {
	p.quirks = append(p.quirks, Quirk{kind, Span{int32(start), int32(end)}})
}

// take moves past a token of a known length.
func (p *yamlParser) take(length int) {
	p.pos += length
	p.last = p.pos
}

func (p *yamlParser) column() int { return p.pos - p.lineStart }

func isSpace(c byte) bool { return c == ' ' || c == '\t' }

func isBreak(c byte) bool { return c == '\n' || c == '\r' }

// blankAt reports whether white space, or the end of the text, is at an offset.
func (p *yamlParser) blankAt(i int) bool {
	return i >= len(p.text) || isSpace(p.text[i]) || isBreak(p.text[i])
}

// atIndicator reports whether the cursor is at a -, ? or : that stands alone.
func (p *yamlParser) atIndicator(c byte) bool { return p.peek() == c && p.blankAt(p.pos+1) }

func (p *yamlParser) atMarker(marker string) bool {
	return p.column() == 0 && strings.HasPrefix(p.rest(), marker) && p.blankAt(p.pos+len(marker))
}

func (p *yamlParser) atAnyMarker() bool { return p.atMarker("---") || p.atMarker("...") }

func (p *yamlParser) atDirective() bool { return p.column() == 0 && p.peek() == '%' }

func (p *yamlParser) atDocumentEnd() bool {
	return p.done() || p.column() == 0 && (p.atAnyMarker() || p.atDirective())
}

func (p *yamlParser) skipSpaces() {
	for isSpace(p.peek()) {
		p.pos++
	}
}

// skipBreak moves past the line end at the cursor.
func (p *yamlParser) skipBreak() {
	if p.peek() == '\r' && p.at(p.pos+1) == '\n' {
		p.pos++
	}
	if p.lineEnd == 0 {
		p.lineEnd = p.peek()
	}
	p.pos++
	p.lineStart = p.pos
}

// atLineEnd moves past spaces and reports whether only a comment is left. Envoy
// needs no space between a token and a comment.
func (p *yamlParser) atLineEnd() bool {
	p.skipSpaces()
	return p.blankAt(p.pos) || p.peek() == '#'
}

// nextToken moves past white space and comments.
func (p *yamlParser) nextToken() {
	for {
		switch p.peek() {
		case ' ', '\t':
			p.pos++
		case '\n', '\r':
			p.skipBreak()
		case '#':
			p.skipLine()
		default:
			return
		}
	}
}

// startsLine reports whether the token at the cursor is the first on its line.
func (p *yamlParser) startsLine() bool { return p.last <= p.lineStart }

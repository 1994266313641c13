package source

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// The limits on an input. Each is far above real use, and bounds the time and
// memory that a hostile file can take.
const (
	// MaxFileSize is the size of the largest input, in bytes.
	MaxFileSize = 256 << 20
	// MaxDepth is how deep values may nest. Envoy itself stops at 100.
	MaxDepth = 200
	// maxValues is the number of values in one input.
	maxValues = 20_000_000
	// maxDocuments is the number of documents in one input.
	maxDocuments = 200_000
)

// maxAliasValues returns the number of values that aliases may add to a text. A small one gets
// fewer, so that it cannot cost what a large one does.
func maxAliasValues(text string) int {
	const least, perByte, most = 100_000, 20, 2_000_000
	return least + min(len(text), (most-least)/perByte)*perByte
}

// SyntaxError is the reason why a text could not be parsed.
type SyntaxError struct {
	Span
	Message string
	// Limit is set when the text may be sound but is past a limit.
	Limit bool
	// Cause is a value before the error that may hold the real mistake, if any.
	Cause Span
}

func (e *SyntaxError) Error() string { return e.Message }

func tooDeep(at int32) *SyntaxError {
	message := fmt.Sprintf("values are nested past the limit of %d levels", MaxDepth)
	return &SyntaxError{Span: Span{at, at + 1}, Message: message, Limit: true}
}

// input is a text to parse.
type input struct {
	text string
	// literal is the Literal of the text's file.
	literal bool
	// keepsIgnored is set to read the members that Envoy skips.
	keepsIgnored bool
	// onlyCounts is set to keep no nodes, and so to meet the limits without the memory.
	onlyCounts bool
}

// scanner is what the hand-written parsers share: a cursor, the first error,
// and storage for nodes.
type scanner struct {
	input
	pos int
	err *SyntaxError

	depth  int
	values int
	// open holds the children of the collections being parsed. Finished ones
	// move to slab, which takes one allocation for many collections.
	open []Node
	slab []Node
}

// peek returns the byte at the cursor, or 0 at the end.
func (s *scanner) peek() byte { return s.at(s.pos) }

func (s *scanner) at(i int) byte {
	if i < len(s.text) {
		return s.text[i]
	}
	return 0
}

func (s *scanner) done() bool { return s.pos >= len(s.text) }

func (s *scanner) rest() string { return s.text[min(s.pos, len(s.text)):] }

func (s *scanner) since(start int) Span { return Span{int32(start), int32(s.pos)} }

// stop keeps the first error and moves to the end, so that every loop ends.
func (s *scanner) stop(err *SyntaxError) {
	if s.err == nil {
		s.err = err
	}
	s.pos = len(s.text)
}

func (s *scanner) fail(format string, args ...any) {
	at := int32(min(s.pos, len(s.text)))
	s.stop(&SyntaxError{Span: Span{at, at + 1}, Message: fmt.Sprintf(format, args...)})
}

// expected fails with what should have stood at the cursor.
func (s *scanner) expected(what string) {
	if s.done() {
		s.pos = max(len(strings.TrimRight(s.text, " \t\r\n"))-1, 0)
		s.fail("the text ends where %s should follow; is it cut off?", what)
		return
	}
	r, _ := utf8.DecodeRuneInString(s.rest())
	s.fail("expected %s, but found %q", what, r)
}

func (s *scanner) skipLine() {
	if end := strings.IndexAny(s.rest(), "\r\n"); end >= 0 {
		s.pos += end
	} else {
		s.pos = len(s.text)
	}
}

// begin starts a collection and returns the mark that end needs.
func (s *scanner) begin() int {
	s.depth++
	if s.depth > MaxDepth {
		s.stop(tooDeep(int32(s.pos)))
	}
	return len(s.open)
}

func (s *scanner) add(n Node) {
	s.values++
	if s.values > maxValues {
		s.stop(&SyntaxError{
			Span:    n.Span,
			Message: fmt.Sprintf("the file holds more than the limit of %d values", maxValues),
			Limit:   true,
		})
	}
	if !s.onlyCounts {
		s.open = append(s.open, n)
	}
}

func (s *scanner) limitDocuments(count int) {
	if count > maxDocuments {
		message := fmt.Sprintf("the file holds more than the limit of %d documents", maxDocuments)
		s.stop(&SyntaxError{Span: s.since(s.pos - 1), Message: message, Limit: true})
	}
}

// end returns the children added since mark.
func (s *scanner) end(mark int) []Node {
	s.depth--
	children := s.open[mark:]
	s.open = s.open[:mark]
	if s.err != nil {
		return nil
	}
	if len(children) > cap(s.slab)-len(s.slab) {
		// Slabs grow with the input, so that a small one allocates little.
		const minSlab, maxSlab = 16, 4096
		size := min(s.values+minSlab, maxSlab)
		s.slab = make([]Node, 0, max(len(children), size))
	}
	start := len(s.slab)
	s.slab = append(s.slab, children...)
	return s.slab[start:len(s.slab):len(s.slab)]
}

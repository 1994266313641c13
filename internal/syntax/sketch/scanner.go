package sketch

import (
	"strconv"
	"strings"

	"github.com/routec/routec/internal/syntax/source"
)

// scanner moves through the words of a text.
type scanner struct {
	text string
	pos  int
	// lineStart is the offset of pos's line.
	lineStart int
	// wordEnd is the end of the last word or bracket.
	wordEnd int
	// isJSON is set inside a document that is all in brackets, where // starts a comment.
	isJSON bool
}

// peek returns the byte at pos. The text ends in any number of line ends.
func (s *scanner) peek() byte { return s.byteAt(s.pos) }

func (s *scanner) byteAt(offset int) byte {
	if offset >= len(s.text) {
		return '\n'
	}
	return s.text[offset]
}

func (s *scanner) at(prefix string) bool { return strings.HasPrefix(s.text[s.pos:], prefix) }

// atWord is at for a prefix that stands by itself.
func (s *scanner) atWord(word string) bool { return s.at(word) && isBlank(s.byteAt(s.pos+len(word))) }

func (s *scanner) column() int { return s.pos - s.lineStart }

// startsLine reports whether the last word was on an earlier line.
func (s *scanner) startsLine() bool { return s.wordEnd <= s.lineStart }

func (s *scanner) atDocumentEnd() bool {
	return s.pos == len(s.text) || s.column() == 0 && (s.atWord("---") || s.atWord("..."))
}

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

func isBlank(c byte) bool { return c == ' ' || c == '\t' || isLineEnd(c) }

func isAny(c byte, set string) bool { return strings.IndexByte(set, c) >= 0 }

// take passes over one byte that is a word by itself, such as a bracket.
func (s *scanner) take() {
	s.pos++
	s.wordEnd = s.pos
}

func (s *scanner) skipLine() {
	for !isLineEnd(s.peek()) {
		s.pos++
	}
}

const byteOrderMark = "\uFEFF"

// skipBlanks moves to the next word.
func (s *scanner) skipBlanks() {
	for s.pos < len(s.text) {
		switch {
		case isLineEnd(s.peek()):
			s.pos++
			s.lineStart = s.pos
		case isBlank(s.peek()):
			s.pos++
		case s.pos == 0 && s.at(byteOrderMark):
			s.pos = len(byteOrderMark)
			s.lineStart = s.pos
		case s.atComment():
			s.skipLine()
		default:
			return
		}
	}
}

// atComment is also true of a template's statement, on a line of its own.
func (s *scanner) atComment() bool {
	isStatement := s.startsLine() && (s.at("{{") || s.at("{%") || s.at("<%"))
	return s.at("#") || isStatement || s.isJSON && (s.at("//") || s.at("/*"))
}

// skipToValue is skipBlanks, and passes over anchors and tags too.
func (s *scanner) skipToValue() {
	for s.skipBlanks(); isAny(s.peek(), "&!"); s.skipBlanks() {
		for !isBlank(s.peek()) {
			s.pos++
		}
	}
}

// word reads a scalar, as far as its first line goes. It always moves on.
func (s *scanner) word(inBrackets bool) (text string, span source.Span) {
	start := s.pos
	if isAny(s.peek(), `"'`) {
		s.pos = s.quotedEnd()
		text = unquote(s.text[start:s.pos])
	} else {
		s.pos = s.plainEnd(inBrackets)
		text = s.text[start:s.pos]
	}
	s.wordEnd = s.pos
	return text, source.Span{Start: int32(start), End: int32(s.pos)}
}

// quotedEnd ends a word whose quote is not closed yet where one without quotes would end.
func (s *scanner) quotedEnd() int {
	quote := s.peek()
	for i := s.pos + 1; !isLineEnd(s.byteAt(i)); i++ {
		isEscape := quote == '"' && s.text[i] == '\\' || quote == '\'' && strings.HasPrefix(s.text[i:], "''")
		if isEscape && !isLineEnd(s.byteAt(i+1)) {
			i++
		} else if s.text[i] == quote {
			return i + 1
		}
	}
	return s.plainEnd(true)
}

func (s *scanner) plainEnd(inBrackets bool) int {
	end := s.pos + 1
	for i := end; !isLineEnd(s.byteAt(i)); i++ {
		c := s.text[i]
		isColon := c == ':' && (isBlank(s.byteAt(i+1)) || inBrackets && isAny(s.byteAt(i+1), ",{}[]"))
		if isColon || c == '#' && isBlank(s.text[i-1]) || inBrackets && isAny(c, ",{}[]") {
			break
		}
		if !isBlank(c) {
			end = i + 1
		}
	}
	return end
}

func unquote(quoted string) string {
	quote := quoted[:1]
	inner := strings.TrimSuffix(quoted[1:], quote)
	if quote == "'" {
		return strings.ReplaceAll(inner, "''", "'")
	}
	if text, err := strconv.Unquote(quoted); err == nil {
		return text
	}
	return inner
}

// takeColon passes over the colon after a key, and reports whether there is one on its line.
func (s *scanner) takeColon() bool {
	i := s.pos
	for isAny(s.byteAt(i), " \t") {
		i++
	}
	if s.byteAt(i) != ':' {
		return false
	}
	s.pos = i
	s.take()
	return true
}

// atKey reports whether the next word has a colon after it.
func (s *scanner) atKey(inBrackets bool) bool {
	ahead := *s
	ahead.word(inBrackets)
	return ahead.takeColon()
}

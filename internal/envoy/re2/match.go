package re2

import (
	"slices"
	"strings"
	"sync"
)

// Match reports whether the pattern matches all of text.
func (re *Regexp) Match(text string) bool {
	s := re.newSearch(text, 0)
	defer searches.Put(s)
	return s.run(0, true) >= 0
}

// Captures matches all of text and returns each group's text, group 1 first.
// It returns nil if there is no match.
func (re *Regexp) Captures(text string) []string {
	s := re.newSearch(text, re.groups)
	defer searches.Put(s)
	if s.run(0, true) < 0 {
		return nil
	}
	groups := make([]string, re.groups)
	for i := range groups {
		groups[i] = s.group(i + 1)
	}
	return groups
}

// ReplaceAll replaces each match in text, as RE2's GlobalReplace does. In the
// substitution, \0 to \9 stand for groups. One that names a group that does not
// exist replaces nothing.
func (re *Regexp) ReplaceAll(text, substitution string) string {
	if HighestGroup(substitution) > re.groups {
		return text
	}
	s := re.newSearch(text, re.groups)
	defer searches.Put(s)
	var out strings.Builder
	at := 0
	lastEnd := -1
	for at <= len(text) {
		end := s.run(at, false)
		if end >= 0 {
			clear(s.tried)
		}
		// An empty match right after another match does not count.
		if end < 0 || end == lastEnd {
			length := 1
			if end >= 0 && at < len(text) {
				_, length = re.mode.decode(text[at:])
			}
			out.WriteString(text[at:min(at+length, len(text))])
			at += length
			continue
		}
		s.slots[0] = at
		s.slots[1] = end
		s.substitute(&out, substitution)
		at = end
		lastEnd = end
	}
	return out.String()
}

// HighestGroup returns the highest group that a substitution refers to.
func HighestGroup(substitution string) int {
	highest := 0
	for i := 0; i+1 < len(substitution); i++ {
		if substitution[i] == '\\' {
			i++
			if '0' <= substitution[i] && substitution[i] <= '9' {
				highest = max(highest, int(substitution[i]-'0'))
			}
		}
	}
	return highest
}

// substitute stops at an escape that it does not know, as RE2 does.
func (s *search) substitute(out *strings.Builder, substitution string) {
	for {
		text, rest, _ := strings.Cut(substitution, `\`)
		out.WriteString(text)
		switch {
		case rest != "" && '0' <= rest[0] && rest[0] <= '9':
			out.WriteString(s.group(int(rest[0] - '0')))
		case rest != "" && rest[0] == '\\':
			out.WriteByte('\\')
		default:
			return
		}
		substitution = rest[1:]
	}
}

// search is a backtracking run that tries each split at each place once, so its
// time is at most the program's length times the text's.
type search struct {
	*prog
	text  string
	tried []uint64
	slots []int
	stack []alternative
}

// alternative is a choice to come back to, or a slot to restore on the way.
type alternative struct {
	id      int32
	restore bool
	at      int
}

var searches = sync.Pool{New: func() any { return new(search) }}

func (re *Regexp) newSearch(text string, groups int) *search {
	s, _ := searches.Get().(*search)
	s.prog = re.program()
	s.text = text
	// tried has a bit for each instruction at each place in the text.
	words := len(s.insts)*(len(text)+1)/64 + 1
	s.tried = slices.Grow(s.tried[:0], words)[:words]
	// The whole match and each group have a start and an end.
	slots := 2 * (groups + 1)
	s.slots = slices.Grow(s.slots[:0], slots)[:slots]
	clear(s.tried)
	return s
}

func (s *search) group(i int) string {
	return s.text[s.slots[2*i]:max(s.slots[2*i], s.slots[2*i+1])]
}

// run returns where the preferred match from start ends, or -1.
func (s *search) run(start int, whole bool) int {
	clear(s.slots)
	s.stack = append(s.stack[:0], alternative{id: s.start, at: start})
	for len(s.stack) > 0 {
		top := s.stack[len(s.stack)-1]
		s.stack = s.stack[:len(s.stack)-1]
		if top.restore {
			s.slots[top.id] = top.at
			continue
		}
		end := s.follow(top.id, top.at)
		if end == len(s.text) || end >= 0 && !whole {
			return end
		}
	}
	return -1
}

// follow takes first choices until it matches or fails.
func (s *search) follow(id int32, at int) int {
	for {
		in := &s.insts[id]
		switch in.code {
		case instFail:
			return -1
		case instMatch:
			return at
		case instBytes:
			if at == len(s.text) || !in.set.Has(s.text[at]) {
				return -1
			}
			at++
		case instSplit:
			bit := int(id)*(len(s.text)+1) + at
			if s.tried[bit/64]&(1<<(bit%64)) != 0 {
				return -1
			}
			s.tried[bit/64] |= 1 << (bit % 64)
			s.stack = append(s.stack, alternative{id: in.next[1], at: at})
		case instAssert:
			if between(s.sideAt(at-1), s.sideAt(at))&in.assert == 0 {
				return -1
			}
		case instSave:
			if int(in.slot) < len(s.slots) {
				s.stack = append(s.stack, alternative{id: in.slot, restore: true, at: s.slots[in.slot]})
				s.slots[in.slot] = at
			}
		}
		id = in.next[0]
	}
}

// side is what an assertion can see of the byte on one side of it.
type side byte

const (
	edge side = iota
	newline
	word
	other
)

func (s *search) sideAt(i int) side {
	if i < 0 || i >= len(s.text) {
		return edge
	}
	return sideOf(s.text[i])
}

func sideOf(c byte) side {
	switch {
	case c == '\n':
		return newline
	case wordBytes.Has(c):
		return word
	}
	return other
}

// These hold by what is before a place, and by what is after it.
var (
	holdsAfter  = [...]assertion{edge: beginText | beginLine, newline: beginLine, word: 0, other: 0}
	holdsBefore = [...]assertion{edge: endText | endLine, newline: endLine, word: 0, other: 0}
)

// between returns the assertions that hold between two sides.
func between(before, after side) assertion {
	holds := holdsAfter[before] | holdsBefore[after]
	if (before == word) != (after == word) {
		return holds | wordBoundary
	}
	return holds | notWordBoundary
}

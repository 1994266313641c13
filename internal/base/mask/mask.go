// Package mask takes known credentials out of any text, in time that hardly
// grows with their number. Package secret says what is a credential.
package mask

import (
	"slices"
	"sort"
	"strconv"
	"strings"
	"sync"

	"github.com/routec/routec/internal/base/parallel"
)

// Text stands for a credential in output.
const Text = "***"

// Shortest is the length below which a value is not looked for, since it would also
// blank out ordinary words. Such a value must be added with its name, as in "x-password: abc".
const Shortest = 6

// ellipsis follows a value that a message has cut short.
const ellipsis = "..."

// Set is a set of credentials. A nil Set is empty. It is safe for concurrent use.
type Set struct {
	mu sync.RWMutex
	// pending lists values that have not been needed yet. Most runs print nothing.
	pending []func() []string
	// values are sorted and in lower case, so that those with one beginning are side by side.
	values []string
	// starts marks the first two bytes of each value, so that most text needs no look-up.
	starts []bool
}

// Add registers a list of credentials. list is called when they are first needed.
func (s *Set) Add(list func() []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pending = append(s.pending, list)
}

// Empty reports whether there is nothing to mask. It first loads the pending lists.
func (s *Set) Empty() bool {
	if s == nil {
		return true
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.pending) > 0 {
		s.load()
	}
	return len(s.values) == 0
}

func (s *Set) load() {
	// Each list is the search of a whole file, so they run side by side.
	lists := make([][]string, len(s.pending))
	parallel.For(len(lists), func(i int) { lists[i] = s.pending[i]() })
	s.pending = nil
	for _, value := range slices.Concat(lists...) {
		s.insert(value)
		// Messages and policies quote a value, and so escape it.
		if quoted := strconv.Quote(value); len(quoted) > len(value)+2 {
			s.insert(quoted[1 : len(quoted)-1])
		}
	}
	slices.Sort(s.values)
	s.values = slices.Compact(s.values)
}

func (s *Set) insert(value string) {
	if len(value) < Shortest {
		return
	}
	if s.starts == nil {
		s.starts = make([]bool, 1<<16)
	}
	folded := []byte(value)
	for i, c := range folded {
		folded[i] = lower(c)
	}
	s.values = append(s.values, string(folded))
	s.starts[pair(value)] = true
}

// lower folds letter case, since a request for a matcher that ignores case may have another.
func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}

// pair packs the first two bytes of text into an index of Set.starts.
func pair(text string) int { return int(lower(text[0]))<<8 | int(lower(text[1])) }

// lengthAt returns the length of the longest credential that text starts with,
// whole or cut short.
func (s *Set) lengthAt(text string) (length int) {
	if len(text) < Shortest || !s.starts[pair(text)] {
		return 0
	}
	fitting := s.values
	for i := range len(text) {
		fitting = withByte(fitting, i, lower(text[i]))
		if len(fitting) == 0 {
			break
		}
		isCutShort := i+1 >= Shortest && strings.HasPrefix(text[i+1:], ellipsis)
		if len(fitting[0]) == i+1 || isCutShort {
			length = i + 1
		}
	}
	return length
}

// withByte returns those of some sorted values that have c at a position. All are equal before it.
func withByte(values []string, i int, c byte) []string {
	first := sort.Search(len(values), func(v int) bool { return len(values[v]) > i && values[v][i] >= c })
	end := sort.Search(len(values), func(v int) bool { return len(values[v]) > i && values[v][i] > c })
	return values[first:end]
}

// Apply returns text with Text in place of each credential.
func (s *Set) Apply(text string) string { return s.ApplyToReply(text, "") }

// ApplyToReply is Apply for the reply to a question, and leaves alone what the question itself
// says. Otherwise the one who asks could find a credential by seeing which guesses are masked.
func (s *Set) ApplyToReply(text, question string) string {
	if s.Empty() {
		return text
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	var out strings.Builder
	copied := 0
	for i := 0; i < len(text); {
		length := s.lengthAt(text[i:])
		if length > 0 && !containsFold(question, text[i:i+length]) {
			out.WriteString(text[copied:i] + Text)
			copied = i + length
		}
		i += max(length, 1)
	}
	if copied == 0 {
		return text
	}
	return out.String() + text[copied:]
}

func containsFold(text, part string) bool {
	return text != "" && strings.Contains(strings.ToLower(text), strings.ToLower(part))
}

// In reports whether text holds a credential.
func (s *Set) In(text string) bool { return s.Apply(text) != text }

package spell

import (
	"cmp"
	"iter"
	"slices"
	"sort"
	"strings"
	"sync"
)

// Dictionary is for many guesses among many candidates. It is safe for concurrent use.
type Dictionary struct {
	// entries are sorted, so that those with one beginning are ruled out together.
	entries func() []entry
}

type entry struct{ normal, word string }

// NewDictionary returns one that reads its candidates when it is first asked.
func NewDictionary(candidates iter.Seq[string]) *Dictionary {
	return &Dictionary{sync.OnceValue(func() (entries []entry) {
		for word := range candidates {
			entries = append(entries, entry{normalize(word), word})
		}
		slices.SortFunc(entries, func(a, b entry) int {
			return cmp.Or(strings.Compare(a.normal, b.normal), strings.Compare(a.word, b.word))
		})
		return entries
	})}
}

// Nearest gives what the function Nearest does for the candidates in sorted order.
func (d *Dictionary) Nearest(word string) Guess {
	s := search{normal: normalize(word)}
	s.rows = append(s.rows, firstRow(s.normal))
	for ; s.found == nil && s.typos <= allowedTypos(s.normal); s.typos++ {
		s.walk(d.entries(), 0)
	}
	slices.Sort(s.found)
	return Nearest(word, s.found)
}

// search collects the words within some typos of one.
type search struct {
	normal string
	typos  int
	found  []string
	// rows is the table of Distance for the beginning that is being looked at.
	rows [][]int
}

// walk looks at entries that share a beginning of some length.
func (s *search) walk(entries []entry, depth int) {
	for ; len(entries) > 0 && len(entries[0].normal) == depth; entries = entries[1:] {
		if s.rows[depth][len(s.normal)] <= s.typos {
			s.found = append(s.found, entries[0].word)
		}
	}
	if len(s.rows) == depth+1 {
		s.rows = append(s.rows, make([]int, len(s.normal)+1))
	}
	row := s.rows[depth+1]
	for len(entries) > 0 {
		beginning := entries[0].normal[:depth+1]
		end := sort.Search(len(entries), func(i int) bool { return entries[i].normal[depth] > beginning[depth] })
		fillRow(row, s.rows[depth], s.rows[max(depth-1, 0)], beginning, s.normal)
		if slices.Min(row) <= s.typos {
			s.walk(entries[:end], depth+1)
		}
		entries = entries[end:]
	}
}

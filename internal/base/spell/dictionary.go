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
	for ; s.found == nil && s.typos <= allowedTypos(s.normal); s.typos++ {
		s.walk(d.entries(), [][]int{firstRow(s.normal)})
	}
	slices.Sort(s.found)
	return Nearest(word, s.found)
}

// search collects the words within some typos of one.
type search struct {
	normal string
	typos  int
	found  []string
}

// walk looks at entries with one beginning. rows is the table of Distance for that beginning.
func (s *search) walk(entries []entry, rows [][]int) {
	depth := len(rows) - 1
	for ; len(entries) > 0 && len(entries[0].normal) == depth; entries = entries[1:] {
		if rows[depth][len(s.normal)] <= s.typos {
			s.found = append(s.found, entries[0].word)
		}
	}
	row := make([]int, len(s.normal)+1)
	for len(entries) > 0 {
		beginning := entries[0].normal[:depth+1]
		end := sort.Search(len(entries), func(i int) bool { return entries[i].normal[depth] > beginning[depth] })
		fillRow(row, rows[depth], rows[max(depth-1, 0)], beginning, s.normal)
		if slices.Min(row) <= s.typos {
			s.walk(entries[:end], append(rows, row))
		}
		entries = entries[end:]
	}
}

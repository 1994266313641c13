package source

import (
	"cmp"
	"slices"
	"sort"
	"sync"
)

// spanSet is a part of a text. It is safe for concurrent use.
type spanSet struct {
	mu    sync.Mutex
	spans []Span
	// merged is set while the spans are in order and apart.
	merged bool
}

func (set *spanSet) add(spans ...Span) {
	set.mu.Lock()
	defer set.mu.Unlock()
	// A reader adds spans in order and asks in between, which must not sort them each time.
	for _, s := range spans {
		isNext := len(set.spans) == 0 || set.spans[len(set.spans)-1].End <= s.Start
		set.merged = set.merged && isNext && !s.Empty()
		set.spans = append(set.spans, s)
	}
}

// within returns, in order, the spans of the set that overlap s.
func (set *spanSet) within(s Span) []Span {
	set.mu.Lock()
	defer set.mu.Unlock()
	if !set.merged {
		set.spans = merge(set.spans)
		set.merged = true
	}
	first := sort.Search(len(set.spans), func(i int) bool { return set.spans[i].End > s.Start })
	rest := set.spans[first:]
	count := sort.Search(len(rest), func(i int) bool { return rest[i].Start >= s.End })
	return rest[:count]
}

func (set *spanSet) overlaps(s Span) bool { return len(set.within(s)) > 0 }

// merge sorts spans, and joins those that overlap.
func merge(spans []Span) (merged []Span) {
	byStart := func(a, b Span) int { return cmp.Compare(a.Start, b.Start) }
	for _, s := range slices.SortedFunc(slices.Values(spans), byStart) {
		last := len(merged) - 1
		if last >= 0 && s.Start < merged[last].End {
			merged[last].End = max(merged[last].End, s.End)
		} else if !s.Empty() {
			merged = append(merged, s)
		}
	}
	return merged
}

package router

import (
	"cmp"
	"slices"
	"sort"
	"strings"
)

// start is an entry with the text that its paths start with, in lower case.
type start struct {
	text  string
	entry *Entry
}

// Start returns, in lower case, what the paths of the entry's requests start with.
func (e *Entry) Start() string {
	c := e.PathCond()
	switch {
	case c == nil:
		return ""
	case c.SkipParameters:
		// Parameters may follow any segment, so only the first is fixed.
		return firstSegment(c.Start())
	}
	return c.Start()
}

// firstSegment returns a path up to its second slash.
func firstSegment(path string) string {
	if path == "" {
		return ""
	}
	segment, _, _ := strings.Cut(path[1:], "/")
	return path[:1] + segment
}

func (h *Host) starts() []start {
	h.sortOnce.Do(func() {
		entries := h.Entries()
		for i := range entries {
			h.sorted = append(h.sorted, start{entries[i].Start(), &entries[i]})
		}
		slices.SortStableFunc(h.sorted, func(a, b start) int { return cmp.Compare(a.text, b.text) })
	})
	return h.sorted
}

// from returns the sorted starts from the first that is not before text.
func (h *Host) from(text string) []start {
	all := h.starts()
	return all[sort.Search(len(all), func(i int) bool { return all[i].text >= text }):]
}

// leadingTo returns up to limit entries whose start is a prefix of text, longest first.
func (h *Host) leadingTo(text string, limit int) (found []*Entry) {
	for n := len(text); n >= 0; n-- {
		for _, s := range h.from(text[:n]) {
			if s.text != text[:n] || len(found) == limit {
				break
			}
			found = append(found, s.entry)
		}
	}
	return found
}

// Overlapping returns, in order, the entries whose paths can start with text.
func (h *Host) Overlapping(text string) []*Entry {
	found := h.leadingTo(text, len(h.Entries()))
	// The NUL makes this start after the entries whose start is text itself.
	for _, s := range h.from(text + "\x00") {
		if !strings.HasPrefix(s.text, text) {
			break
		}
		found = append(found, s.entry)
	}
	slices.SortFunc(found, func(a, b *Entry) int { return a.Position - b.Position })
	return found
}

// Near returns some routes whose paths start as path does, ignoring letter case,
// and the route whose start agrees with it the longest.
func (h *Host) Near(path string) (starting []*Entry, closest *Entry) {
	const limit = 64
	path = Lower(path)
	starting = slices.DeleteFunc(h.leadingTo(path, limit), func(e *Entry) bool { return e.Route == nil })
	all := h.starts()
	longest := -1
	at := len(all) - len(h.from(path))
	neighbours := all[max(at-limit, 0):min(at+limit, len(all))]
	for _, s := range neighbours {
		n := 0
		for n < min(len(s.text), len(path)) && s.text[n] == path[n] {
			n++
		}
		if n > longest && s.entry.Route != nil {
			closest = s.entry
			longest = n
		}
	}
	return starting, closest
}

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
		text := c.Start()
		first, _, _ := strings.Cut(text[min(1, len(text)):], "/")
		return text[:min(1, len(text))] + first
	}
	return c.Start()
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

// leadingTo returns the entries whose start is a prefix of text, longest first,
// and no more than most of them.
func (h *Host) leadingTo(text string, most int) (found []*Entry) {
	for n := len(text); n >= 0; n-- {
		for _, s := range h.from(text[:n]) {
			if s.text != text[:n] || len(found) == most {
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
	for _, s := range h.from(text + "\x00") {
		if !strings.HasPrefix(s.text, text) {
			break
		}
		found = append(found, s.entry)
	}
	slices.SortFunc(found, func(a, b *Entry) int { return a.Position - b.Position })
	return found
}

// Near returns some routes whose paths start as path does, but for letter case,
// and the route whose start agrees with it the longest.
func (h *Host) Near(path string) (starting []*Entry, closest *Entry) {
	const most = 64
	path = Lower(path)
	starting = slices.DeleteFunc(h.leadingTo(path, most), func(e *Entry) bool { return e.Route == nil })
	all, longest := h.starts(), -1
	at := len(all) - len(h.from(path))
	for _, s := range all[max(at-most, 0):min(at+most, len(all))] {
		n := 0
		for n < min(len(s.text), len(path)) && s.text[n] == path[n] {
			n++
		}
		if n > longest && s.entry.Route != nil {
			closest, longest = s.entry, n
		}
	}
	return starting, closest
}

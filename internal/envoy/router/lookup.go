package router

import (
	"slices"
	"strings"
)

// lookup narrows a host's entries to those that may match a request. Each entry
// is filed under one thing that its requests must have: a start of the path,
// some text within it, or an exact value. Of its choices, an entry takes the one
// that the fewest others share.
type lookup struct {
	// always holds the entries that are filed under nothing.
	always         []int32
	starts, within affixes[[]int32]
	values         map[key][]int32
	// subjects holds one condition for each subject that has values filed.
	subjects []*Cond
	// bySubject holds all the entries that are filed under some value of a subject.
	bySubject                 map[key][]int32
	skipParameters, skipToEnd bool
}

// key is one thing that a request must have. Its text is in lower case.
type key struct {
	on         Subject
	name, text string
	within     bool
}

const (
	// fewEntries is the number up to which trying each is as quick as a lookup.
	fewEntries = 8
	// muchBetter is how many times rarer another choice must be than a start,
	// which is the cheapest to look for.
	muchBetter = 4
)

func newLookup(entries []Entry) *lookup {
	l := &lookup{}
	if len(entries) <= fewEntries {
		for i := range entries {
			l.always = append(l.always, int32(i))
		}
		return l
	}
	l.values = map[key][]int32{}
	l.bySubject = map[key][]int32{}
	l.starts.values = make(map[string][]int32, len(entries))
	var crowded []*Entry
	for i := range entries {
		if c := entries[i].PathCond(); c != nil && c.Certain() {
			l.file(choice{key{text: c.Start()}, c}, int32(i))
		} else {
			crowded = append(crowded, &entries[i])
		}
	}
	for start, positions := range l.starts.values {
		if len(positions) > muchBetter {
			for _, i := range positions {
				crowded = append(crowded, &entries[i])
			}
			delete(l.starts.values, start)
		}
	}
	slices.SortFunc(crowded, func(a, b *Entry) int { return a.Position - b.Position })
	l.spread(crowded)
	return l
}

// spread files the entries that a start alone does not tell apart.
func (l *lookup) spread(entries []*Entry) {
	choices := make([][]choice, len(entries))
	shared := map[key]int{}
	for i, e := range entries {
		choices[i] = choicesOf(e)
		for _, c := range choices[i] {
			shared[c.key]++
		}
	}
	for i, e := range entries {
		if len(choices[i]) == 0 {
			l.always = append(l.always, int32(e.Position))
			continue
		}
		best := choices[i][0]
		for _, c := range choices[i][1:] {
			if shared[c.key]*muchBetter < shared[best.key] {
				best = c
			}
		}
		l.file(best, int32(e.Position))
	}
}

// choice is a key that an entry could be filed under, and the condition that gives it.
type choice struct {
	key
	cond *Cond
}

func choicesOf(e *Entry) (choices []choice) {
	for i := range e.Conds {
		c := &e.Conds[i]
		if !demandsText(c) {
			continue
		}
		switch {
		case c.On != OnPath && c.Op == Exact:
			choices = append(choices, choice{key{on: c.On, name: c.Name, text: Lower(c.Text)}, c})
		case c.On == OnPath:
			choices = append(choices, choice{key{text: c.Start()}, c})
			if c.Op == Regex {
				for _, text := range c.Regexp.Literals() {
					choices = append(choices, choice{key{text: Lower(text), within: true}, c})
				}
			}
		}
	}
	return choices
}

// demandsText reports whether c holds only for requests that have a text which passes its test.
func demandsText(c *Cond) bool {
	if !c.On.IsText() || !c.Certain() {
		return false
	}
	return !c.Invert && !c.IfMissing
}

// Start returns, in lower case, what every text in the set starts with.
func (t *Test) Start() string {
	switch t.Op {
	case Exact, Prefix, Separated:
		return Lower(t.Text)
	case Regex:
		start, _ := t.Regexp.Prefix()
		return Lower(start)
	default:
		return ""
	}
}

// file puts an entry under a choice.
func (l *lookup) file(c choice, position int32) {
	l.skipParameters = l.skipParameters || c.cond.SkipParameters
	l.skipToEnd = l.skipToEnd || c.cond.SkipToEnd
	subject := key{on: c.on, name: c.name}
	switch {
	case c.within:
		l.within.set(c.text, append(l.within.values[c.text], position))
	case c.on == OnPath:
		l.starts.set(c.text, append(l.starts.values[c.text], position))
	default:
		l.values[c.key] = append(l.values[c.key], position)
		if l.bySubject[subject] == nil {
			l.subjects = append(l.subjects, c.cond)
		}
		l.bySubject[subject] = append(l.bySubject[subject], position)
	}
}

// candidates calls try with lists of positions, each in order.
func (l *lookup) candidates(r *Request, try func([]int32)) {
	try(l.always)
	path, _ := SplitPath(r.Headers.Value(Path))
	path = Lower(path)
	l.byPath(path, try)
	if l.skipParameters && strings.Contains(path, ";") {
		l.byPath(withoutParameters(path, l.skipToEnd), try)
	}
	for _, c := range l.subjects {
		if c.On != OnHeader {
			text, _ := c.Subject(r)
			try(l.byValue(c, text))
			continue
		}
		for _, line := range r.Headers {
			if line.Name == c.Name {
				try(l.byValue(c, line.Value))
			}
		}
	}
}

func (l *lookup) byValue(subject *Cond, value string) []int32 {
	if IsUnknown(value) {
		return l.bySubject[key{on: subject.On, name: subject.Name}]
	}
	return l.values[key{on: subject.On, name: subject.Name, text: Lower(value)}]
}

func (l *lookup) byPath(path string, try func([]int32)) {
	for _, n := range l.starts.lengths {
		if n <= len(path) {
			try(l.starts.values[path[:n]])
		}
	}
	for _, n := range l.within.lengths {
		for at := 0; at+n <= len(path); at++ {
			try(l.within.values[path[at:at+n]])
		}
	}
}

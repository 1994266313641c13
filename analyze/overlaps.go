package analyze

import (
	"slices"
	"strings"
	"sync"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
)

// overlaps finds the entries of a host that may share a request with another entry. It may
// give too many, but with its indexes an ordinary table takes time in proportion to its size.
type overlaps struct {
	host *router.Host
	// byValue is filled in for a subject when it is first asked about.
	byValue map[subject]*valueIndex
	// paths is nil for a host with few regexes. It too is made when it is first needed.
	paths func() *solve.PathIndex
}

// subject is a header, a query parameter or a cookie.
type subject struct {
	on   router.Subject
	name string
}

// valueIndex has the entries that demand one value of a subject, by that value, and the others.
type valueIndex struct {
	demanding map[string][]*router.Entry
	others    []*router.Entry
}

// fewEntries is the number up to which trying each is as quick as using an index.
const fewEntries = 32

func newOverlaps(h *router.Host) *overlaps {
	o := &overlaps{host: h, byValue: map[subject]*valueIndex{}}
	regexes := 0
	for _, e := range entriesOf(h) {
		if c := e.PathCond(); c != nil && c.Op == router.Regex {
			regexes++
		}
	}
	if regexes > fewEntries/2 {
		o.paths = sync.OnceValue(func() *solve.PathIndex { return solve.NewPathIndex(h) })
	}
	return o
}

// demand returns, in lower case, the one value that a condition allows its subject.
func demand(c *router.Cond) (of subject, value string, ok bool) {
	ok = c.On != router.OnPath && c.On.IsText() && c.Op == router.Exact && !c.Invert && !c.IfMissing
	of = subject{c.On, c.Name}
	// Without a comma, the joined values are just one.
	if c.On == router.OnJoined && !strings.Contains(c.Text, ",") {
		of.on = router.OnHeader
	}
	return of, router.Lower(c.Text), ok
}

// with returns, in order, the entries that may share a request with e.
func (o *overlaps) with(e *router.Entry) []*router.Entry {
	found, isFew := o.byValues(e)
	if !isFew {
		found = o.byPath(e)
	}
	return slices.DeleteFunc(found, func(other *router.Entry) bool { return contradict(e, other) })
}

func (o *overlaps) byPath(e *router.Entry) []*router.Entry {
	if o.paths != nil {
		if found, ok := o.paths().Overlapping(e); ok {
			return found
		}
	}
	return o.host.Overlapping(e.Start())
}

// byValues returns the entries that one of e's demands leaves, if one leaves only a few.
func (o *overlaps) byValues(e *router.Entry) (found []*router.Entry, isFew bool) {
	for i := range e.Conds {
		of, value, ok := demand(&e.Conds[i])
		if !ok {
			continue
		}
		index := o.indexOf(of)
		if len(index.demanding[value])+len(index.others) <= max(fewEntries, len(o.host.Entries())/fewEntries) {
			found = slices.Concat(index.demanding[value], index.others)
			slices.SortFunc(found, func(a, b *router.Entry) int { return a.Position - b.Position })
			return found, true
		}
	}
	return nil, false
}

func (o *overlaps) indexOf(of subject) *valueIndex {
	if o.byValue[of] != nil {
		return o.byValue[of]
	}
	index := &valueIndex{demanding: map[string][]*router.Entry{}}
	for i := range o.host.Entries() {
		e := &o.host.Entries()[i]
		if value, ok := demandOn(e, of); ok {
			index.demanding[value] = append(index.demanding[value], e)
		} else {
			index.others = append(index.others, e)
		}
	}
	o.byValue[of] = index
	return index
}

func demandOn(e *router.Entry, wanted subject) (value string, ok bool) {
	for i := range e.Conds {
		if of, value, ok := demand(&e.Conds[i]); ok && of == wanted {
			return value, true
		}
	}
	return "", false
}

// contradict reports whether two entries plainly share no request, given that a header is sent once.
func contradict(a, b *router.Entry) bool {
	for i := range a.Conds {
		if of, value, ok := demand(&a.Conds[i]); ok {
			if other, ok := demandOn(b, of); ok && other != value {
				return true
			}
		}
	}
	return !strings.HasPrefix(a.Start(), b.Start()) && !strings.HasPrefix(b.Start(), a.Start())
}

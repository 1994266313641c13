package solve

import (
	"slices"

	"github.com/routec/routec/internal/envoy/router"
)

// The machines here run another machine on a part of a longer text.

// partState is the state of a machine that reads up to a byte, and may skip parameters.
type partState struct {
	inner           int32
	ended, skipping bool
}

// inPath runs m on the part of a request's target that a path condition tests.
func (s *Solver) inPath(m *machine, cond *router.Cond) *machine {
	return build(s, definition[partState]{
		cost: 1,
		sets: slices.Concat(m.sets, setsOf("?;/", false)),
		next: func(p partState, c byte) partState {
			inParameter := c == ';' || p.skipping && c != '/'
			switch {
			case c == '?', cond.SkipParameters && cond.SkipToEnd && c == ';':
				return partState{inner: p.inner, ended: true}
			case cond.SkipParameters && inParameter:
				return partState{inner: p.inner, skipping: true}
			}
			return partState{inner: m.step(p.inner, c)}
		},
		judge: func(p partState) verdict {
			inner := m.verdicts[p.inner]
			return verdict{accepts: inner.accepts, settled: p.ended || inner.settled}
		},
	})
}

// hostState is the state of a machine on all of a host so far, and on what precedes its port.
type hostState struct {
	whole, name int32
	hasPort     bool
}

// withoutPort runs m on a host without its port, which starts at the last colon that no ] follows.
func (s *Solver) withoutPort(m *machine) *machine {
	return build(s, definition[hostState]{
		cost: 1,
		sets: slices.Concat(m.sets, setsOf(":]", false)),
		next: func(h hostState, c byte) hostState {
			next := hostState{whole: m.step(h.whole, c)}
			if c == ':' {
				next.name = h.whole
				next.hasPort = true
			} else if c != ']' {
				next.name = h.name
				next.hasPort = h.hasPort
			}
			return next
		},
		judge: func(h hostState) verdict {
			if h.hasPort {
				return verdict{accepts: m.verdicts[h.name].accepts}
			}
			return verdict{accepts: m.verdicts[h.whole].accepts}
		},
	})
}

// stage is how far a search for the first name=value in a list has come.
type stage uint8

const (
	inName stage = iota
	beforeList
	inOtherPair
	inValue
	afterValue
)

// listState is the state of that search.
type listState struct {
	stage stage
	// matched counts the bytes of the name that agree so far.
	matched int
	inner   int32
}

// listSearch runs a machine on the value of one query parameter or one cookie.
type listSearch struct {
	cond      *router.Cond
	value     *machine
	isQuery   bool
	separator byte
}

// inList turns a query or cookie condition into a machine for the whole path or
// the whole cookie header. It gives the condition's final result.
func (s *Solver) inList(c *router.Cond) *machine {
	search := listSearch{cond: c, value: s.testMachine(&c.Test), separator: ';'}
	start := listState{stage: inName}
	if c.On == router.OnQuery {
		search.isQuery = true
		search.separator = '&'
		start = listState{stage: beforeList}
	}
	return build(s, definition[listState]{
		cost:  1,
		sets:  slices.Concat(search.value.sets, setsOf(c.Name+"?&;= ", false)),
		start: start,
		next:  search.next,
		judge: search.judge,
	})
}

func (l listSearch) hasReadName(p listState) bool {
	return p.stage == inName && p.matched == len(l.cond.Name)
}

// hasValue reports whether the pair has been found. In a query, a name alone has an empty value.
func (l listSearch) hasValue(p listState) bool {
	return p.stage == inValue || p.stage == afterValue || l.isQuery && l.hasReadName(p)
}

func (l listSearch) next(p listState, c byte) listState {
	isSpaceBeforeCookie := !l.isQuery && p == listState{stage: inName} && c == ' '
	switch {
	case p.stage == beforeList && c != '?':
		return p
	case c == l.separator && l.hasValue(p):
		return listState{stage: afterValue, inner: p.inner}
	case p.stage == beforeList, c == l.separator, isSpaceBeforeCookie:
		return listState{stage: inName}
	case p.stage == inValue:
		return listState{stage: inValue, inner: l.value.step(p.inner, c)}
	case p.stage != inName:
		return listState{stage: inOtherPair}
	case c == '=' && l.hasReadName(p):
		return listState{stage: inValue}
	case c != '=' && !l.hasReadName(p) && c == l.cond.Name[p.matched]:
		return listState{stage: inName, matched: p.matched + 1}
	}
	return listState{stage: inOtherPair}
}

func (l listSearch) judge(p listState) verdict {
	if !l.hasValue(p) {
		return verdict{accepts: l.cond.IfMissing}
	}
	value := l.value.verdicts[p.inner]
	return verdict{
		accepts: value.accepts != l.cond.Invert,
		settled: p.stage == afterValue || p.stage == inValue && value.settled,
	}
}

package solve

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/router"
)

// The machines here run another machine on a part of a longer text.

// part is the state of a machine that reads up to a byte, and may skip stretches.
type part struct {
	inner          int32
	ended, skipped bool
}

// before runs m on what precedes the stop byte. With skipParameters it does not
// show m the bytes from a ; up to the next /.
func (s *Solver) before(m *machine, stop byte, skipParameters bool) *machine {
	sets := slices.Concat(m.sets, setsOf(string(stop)+";/", false))
	return build(s, 1, sets, part{}, func(p part, c byte) part {
		switch {
		case c == stop:
			return part{inner: p.inner, ended: true}
		case skipParameters && (c == ';' || p.skipped && c != '/'):
			return part{inner: p.inner, skipped: true}
		}
		return part{inner: m.step(p.inner, c)}
	}, func(p part) verdict {
		return verdict{m.verdicts[p.inner].accepts, p.ended || m.verdicts[p.inner].settled}
	})
}

// pair is the state of a machine that looks for the first name=value in a list.
type pair struct {
	// named counts the bytes of the name that agree, or is one of the stages below.
	named int
	inner int32
}

const (
	beforeList = -1 - iota
	inOtherPair
	inValue
	afterValue
)

// inList turns a query or cookie condition into a machine for the whole path or
// the whole cookie header. It gives the condition's final result.
func (s *Solver) inList(c *router.Cond) *machine {
	m, isQuery := s.testMachine(&c.Test), c.On == router.OnQuery
	separator, start := byte(';'), pair{}
	if isQuery {
		separator, start = '&', pair{named: beforeList}
	}
	next := func(p pair, b byte) pair {
		switch {
		case p.named == beforeList && b != '?':
			return p
		case b == separator && (p.named == inValue || isQuery && p.named == len(c.Name)):
			return pair{afterValue, p.inner}
		case p.named == beforeList, b == separator, !isQuery && p.named == 0 && b == ' ':
			return pair{}
		case p.named == inValue:
			return pair{inValue, m.step(p.inner, b)}
		case b == '=' && p.named == len(c.Name):
			return pair{named: inValue}
		case b != '=' && p.named >= 0 && p.named < len(c.Name) && b == c.Name[p.named]:
			return pair{named: p.named + 1}
		}
		return pair{named: inOtherPair}
	}
	return build(s, 1, slices.Concat(m.sets, setsOf(c.Name+"?&;= ", false)), start, next, func(p pair) verdict {
		if p.named > inValue && (!isQuery || p.named != len(c.Name)) {
			return verdict{accepts: c.IfMissing}
		}
		return verdict{m.verdicts[p.inner].accepts != c.Invert, p.named == afterValue || p.named == inValue && m.verdicts[p.inner].settled}
	})
}

// Selection is the demand that a request go to a given virtual host.
type Selection struct {
	Table *router.Table
	// Host is nil for a request that no virtual host takes.
	Host *router.Host
}

// selectionMachine accepts the hosts that select a virtual host. It returns nil
// if that is too much to work out, which only widens the search.
func (s *Solver) selectionMachine(sel Selection) *machine {
	const mostDomains = 500
	var domains []*router.Domain
	var machines []*machine
	var sets []re2.ByteSet
	for _, h := range sel.Table.Hosts {
		for _, d := range h.Domains {
			if !sel.dependsOn(d) {
				continue
			}
			re, err := re2.Compile("(?is)" + domainPatterns[d.Op](re2.Quote(d.Text)))
			if err != nil || len(domains) == mostDomains || d.Op == router.Undecidable || strings.Contains(d.Text, "[") {
				return nil
			}
			domains, machines = append(domains, d), append(machines, s.regexMachine(re))
			sets = append(sets, machines[len(machines)-1].sets...)
		}
	}
	m := build(s, len(machines)+1, sets, string(make([]byte, 4*len(machines))),
		func(state string, c byte) string { return string(stepAll(nil, machines, state, c)) },
		func(state string) verdict {
			best := &router.Domain{}
			for i, d := range domains {
				if machines[i].verdicts[stateAt(state, i)].accepts && (best.Host == nil || d.Beats(best)) {
					best = d
				}
			}
			return verdict{accepts: best.Host == sel.Host}
		})
	if sel.Table.Config.GetIgnorePortInHostMatching() {
		return s.before(m, ':', false)
	}
	return m
}

var domainPatterns = map[router.Op]func(string) string{
	router.Exact:       func(text string) string { return text },
	router.Suffix:      func(text string) string { return ".+" + text },
	router.Prefix:      func(text string) string { return text + ".+" },
	router.Anything:    func(string) string { return ".*" },
	router.Undecidable: func(string) string { return "" },
}

// dependsOn reports whether d is one of the host's domains, or may take a
// request from one of them.
func (sel Selection) dependsOn(d *router.Domain) bool {
	return sel.Host == nil || d.Host == sel.Host || slices.ContainsFunc(sel.Host.Domains, func(own *router.Domain) bool {
		return d.Beats(own) && (own.Matches(d.Text) || d.Op != router.Exact && d.Op != own.Op)
	})
}

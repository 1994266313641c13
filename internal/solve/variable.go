package solve

import (
	"math/big"
	"slices"

	"github.com/routec/routec/internal/envoy/router"
)

// subject is a part of a request that varies independently of the others.
type subject struct {
	on   router.Subject
	name string
}

var (
	pathSubject   = subject{router.OnHeader, router.Path}
	methodSubject = subject{router.OnHeader, router.Method}
	schemeSubject = subject{router.OnHeader, router.Scheme}
	protoSubject  = subject{router.OnHeader, router.ForwardedProto}
	cookieSubject = subject{router.OnHeader, "cookie"}
)

// literal is a condition in a problem.
type literal struct {
	cond *router.Cond
	// clause is the clause that it belongs to, or mustHold.
	clause int
	// machine reads a text subject. With final, its verdict already accounts for cond.Invert.
	machine *machine
	final   bool
}

const mustHold = -1

// variable is a subject and the kinds of value that the problem tells apart.
type variable struct {
	subject
	literals []literal
	choices  []choice
	// involved has a bit for each clause that the variable could break.
	involved big.Int
}

// choice is one value of a variable, and the clauses that it breaks.
type choice struct {
	// texts is empty for a missing subject, and has several for a repeated header.
	texts []string
	// number is the value of a subject that is not text.
	number uint64
	breaks *big.Int
}

// offer adds a value, given how each literal comes out, unless it fails a demand
// or an earlier value does as well. It reports whether a better one could exist.
func (v *variable) offer(holds func(l *literal, i int) bool, value func() choice) (goOn bool) {
	var breaks big.Int
	for i := range v.literals {
		l := &v.literals[i]
		if holds(l, i) {
			continue
		}
		if l.clause == mustHold {
			return true
		}
		breaks.SetBit(&breaks, l.clause, 1)
	}
	if !v.hasChoiceThatBreaks(&breaks) {
		c := value()
		c.breaks = &breaks
		v.choices = append(v.choices, c)
	}
	return breaks.Cmp(&v.involved) != 0
}

// hasChoiceThatBreaks reports whether one choice already breaks all of some clauses.
func (v *variable) hasChoiceThatBreaks(clauses *big.Int) bool {
	var common big.Int
	return slices.ContainsFunc(v.choices, func(c choice) bool {
		return common.And(c.breaks, clauses).Cmp(clauses) == 0
	})
}

// offerText offers a text, several for a repeated header, or none for a missing subject.
func (v *variable) offerText(texts ...string) (goOn bool) {
	holds := func(l *literal, _ int) bool {
		if len(texts) == 0 {
			return l.cond.IfMissing || l.cond.On == router.OnConnect
		}
		return l.result(slices.ContainsFunc(texts, l.machine.accepts))
	}
	return v.offer(holds, func() choice { return choice{texts: texts} })
}

// offerNumber offers a value of a subject that is not text.
func (v *variable) offerNumber(number uint64, holds func(*router.Cond) bool) (goOn bool) {
	literalHolds := func(l *literal, _ int) bool { return holds(l.cond) }
	return v.offer(literalHolds, func() choice { return choice{number: number} })
}

// result says whether the literal holds for a text, given its machine's verdict on it.
func (l *literal) result(accepts bool) bool {
	switch {
	// A CONNECT request has no path, so no text will do.
	case l.cond.On == router.OnConnect:
		return false
	case l.final:
		return accepts
	}
	return accepts != l.cond.Invert
}

// verdict returns the verdict of literal i in a tuple.
func (v *variable) verdict(tuple string, i int) verdict {
	return v.literals[i].machine.verdicts[stateAt(tuple, i)]
}

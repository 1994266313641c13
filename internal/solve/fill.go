package solve

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/router"
)

// fill works out a variable's choices.
func (p *problem) fill(v *variable) {
	switch {
	case v.on == router.OnFraction:
		v.fillRandom()
	case v.on == router.OnCertPresented:
		v.fillCertificate()
	case !v.on.IsText():
		v.fillUnknown()
	case v.subject == pathSubject:
		p.fillPath(v)
	case v.subject == methodSubject:
		p.fillMethod(v)
	case v.subject == schemeSubject:
		p.fillScheme(v, schemes)
	case v.subject == protoSubject:
		p.fillScheme(v, protocols)
	case v.subject == subject{router.OnHeader, router.Authority}:
		p.fillHost(v)
	default:
		p.fillOptional(v)
	}
}

func (p *problem) fillPath(v *variable) {
	if p.isUDP && !v.offerText(p.base.Headers.Value(router.Path)) {
		return
	}
	if p.wholeTarget {
		p.fillText(v, targets)
	} else {
		p.fillText(v, paths)
	}
	if p.testsConnect {
		v.offerText()
	}
}

func (p *problem) fillMethod(v *variable) {
	for _, method := range usualMethods {
		if !v.offerText(method) {
			return
		}
	}
	if p.unusual {
		p.fillText(v, methods)
	}
}

// fillScheme fills :scheme or x-forwarded-proto. A client can give each any value.
func (p *problem) fillScheme(v *variable, others valueSet) {
	for _, scheme := range []string{"http", "https"} {
		if !v.offerText(scheme) {
			return
		}
	}
	if p.unusual {
		p.fillText(v, others)
	}
}

func (p *problem) fillHost(v *variable) {
	if !v.offerText(p.base.Headers.Value(router.Authority)) {
		return
	}
	values := hosts
	if !p.unusual {
		values.form = usualHost
	}
	p.fillText(v, values)
}

// fillOptional fills a header, a query parameter or a cookie that a request may lack.
func (p *problem) fillOptional(v *variable) {
	preset, isPreset := p.base.Headers.Get(v.name)
	if v.on == router.OnHeader && isPreset && !v.offerText(preset) {
		return
	}
	if !v.offerText() {
		return
	}
	mayRepeat := v.on == router.OnHeader && p.repeat && !router.IsInline(v.name)
	// No request can have a parameter or a cookie whose name holds a separator.
	switch {
	case v.on == router.OnQuery && !strings.ContainsAny(v.name, "&=# "):
		p.fillText(v, queryValues)
	case v.on == router.OnCookie && !strings.ContainsAny(v.name, ";=") && !strings.HasPrefix(v.name, " "):
		p.fillText(v, cookieValues)
	case mayRepeat && slices.ContainsFunc(v.literals, readsAllLines):
		p.fillLines(v)
	case mayRepeat:
		p.fillRepeated(v)
	case v.on == router.OnHeader:
		p.fillText(v, headerValues)
	}
}

// exploreValues explores a set of values with the variable's machines.
func (p *problem) exploreValues(v *variable, values valueSet, e explorer) {
	machines := make([]*machine, len(v.literals), len(v.literals)+1)
	for i, l := range v.literals {
		machines[i] = l.machine
	}
	// The form's machine comes last in each tuple.
	form := p.formMachine(values.form)
	formVerdict := func(tuple string) verdict { return form.verdicts[stateAt(tuple, len(v.literals))] }
	allowed := values.usual
	if p.unusual {
		allowed = values.all
	}
	p.explore(allowed, append(machines, form), explorer{
		isAlive: func(tuple string) bool { return formVerdict(tuple) != rejected && e.isAlive(tuple) },
		visit: func(tuple string, text func() string) bool {
			return !formVerdict(tuple).accepts || e.visit(tuple, text)
		},
	})
}

func (p *problem) fillText(v *variable, values valueSet) {
	p.exploreValues(v, values, explorer{
		isAlive: v.mayMeetDemands,
		visit: func(tuple string, text func() string) bool {
			p.steps -= len(v.choices)
			holds := func(l *literal, i int) bool { return l.result(v.verdict(tuple, i).accepts) }
			return v.offer(holds, func() choice { return choice{texts: []string{text()}} })
		},
	})
}

// mayMeetDemands reports whether more text could still make every mustHold literal hold.
func (v *variable) mayMeetDemands(tuple string) bool {
	for i := range v.literals {
		l := &v.literals[i]
		at := v.verdict(tuple, i)
		if l.clause == mustHold && at.settled && !l.result(at.accepts) {
			return false
		}
	}
	return true
}

// fillRandom offers a value for each way in which the fractions can come out.
func (v *variable) fillRandom() {
	for _, random := range v.randomCandidates() {
		admits := func(c *router.Cond) bool { return c.Fraction.Admits(random) }
		if !v.offerNumber(random, admits) {
			return
		}
	}
}

// randomCandidates returns enough values to reach each of those ways. Denominators are
// powers of 100, so in base 100 each digit of the least value that reaches one is 0,
// or that of a numerator, or one more.
func (v *variable) randomCandidates() []uint64 {
	const base, maxDenominator = 100, 1_000_000
	candidates := []uint64{0}
	for unit := uint64(1); unit < maxDenominator; unit *= base {
		var digits []uint64
		for _, l := range v.literals {
			digit := l.cond.Fraction.Numerator / unit
			digits = append(digits, digit%base, (digit+1)%base)
		}
		slices.Sort(digits)
		lower := slices.Clone(candidates)
		for _, digit := range slices.Compact(digits) {
			if digit == 0 {
				continue
			}
			for _, rest := range lower {
				candidates = append(candidates, digit*unit+rest)
			}
		}
	}
	return candidates
}

// The numbers that stand for the states of a client certificate.
const (
	noCertificate uint64 = iota
	certificatePresented
	certificateValidated
)

func setCertificate(r *router.Request, state uint64) {
	r.CertPresented = state != noCertificate
	r.CertValidated = state == certificateValidated
}

func (v *variable) fillCertificate() {
	for _, state := range []uint64{noCertificate, certificatePresented, certificateValidated} {
		var r router.Request
		setCertificate(&r, state)
		v.offerNumber(state, func(c *router.Cond) bool { return c.Eval(&r) == router.Yes })
	}
}

// The numbers that stand for the two results of a condition that cannot be evaluated.
const (
	keptResult uint64 = iota
	flippedResult
)

func (v *variable) fillUnknown() {
	v.offerNumber(keptResult, defaultResult)
	v.offerNumber(flippedResult, func(c *router.Cond) bool { return !defaultResult(c) })
}

// defaultResult returns the result of such a condition when nothing is assumed of it.
func defaultResult(c *router.Cond) bool {
	return c.On == router.OnMetadata && c.Eval(&router.Request{}) == router.Yes
}

package solve

import (
	"math/big"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/re2"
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
	schemeSubject = subject{router.OnHeader, router.ForwardedProto}
	cookieSubject = subject{router.OnHeader, "cookie"}
)

// literal is a condition in a problem.
type literal struct {
	cond *router.Cond
	// clause is the clause that it belongs to, or mustHold.
	clause int
	// machine reads a text subject. With final, its verdict is the result as it stands.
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
	texts  []string
	number uint64
	breaks *big.Int
}

// offer adds a value, given how each literal comes out, unless it fails a demand
// or an earlier value does as well. It reports whether a better one could exist.
func (v *variable) offer(holds func(i int) bool, value func() choice) (goOn bool) {
	var breaks, common big.Int
	for i, l := range v.literals {
		if holds(i) {
			continue
		} else if l.clause == mustHold {
			return true
		}
		breaks.SetBit(&breaks, l.clause, 1)
	}
	if !slices.ContainsFunc(v.choices, func(c choice) bool { return common.And(c.breaks, &breaks).Cmp(&breaks) == 0 }) {
		c := value()
		c.breaks = &breaks
		v.choices = append(v.choices, c)
	}
	return breaks.Cmp(&v.involved) != 0
}

// offerText offers a text, or a missing subject for none.
func (v *variable) offerText(texts ...string) (goOn bool) {
	return v.offer(func(i int) bool {
		l := v.literals[i]
		if len(texts) == 0 {
			return l.cond.IfMissing || l.cond.On == router.OnConnect
		}
		return l.result(slices.ContainsFunc(texts, func(text string) bool {
			var state int32
			for _, c := range []byte(text) {
				state = l.machine.step(state, c)
			}
			return l.machine.verdicts[state].accepts
		}))
	}, func() choice { return choice{texts: texts} })
}

func (l *literal) result(accepted bool) bool {
	return l.cond.On != router.OnConnect && accepted != (l.cond.Invert && !l.final)
}

// universe is the values that a text subject can have.
type universe struct {
	// usual bytes are tried first. any holds all that a client can send.
	usual, any re2.ByteSet
	// form, if set, matches every value.
	form *re2.Regexp
}

func mustCompile(pattern string) *re2.Regexp {
	re, err := re2.Compile(pattern)
	if err != nil {
		panic(err)
	}
	return re
}

var (
	pathBytes, usualPathBytes = re2.Bytes(`!"$~` + "\x80\xff"), re2.Bytes("!!$;==?[]]__az~~")
	valueBytes                = re2.Bytes("\t\t ~\x80\xff")

	targets = universe{usualPathBytes, pathBytes, mustCompile(`/.*`)}
	paths   = targets.without("??")
	queries = universe{usualPathBytes, pathBytes, nil}.without("&&")
	values  = universe{re2.Bytes(" ~"), valueBytes, mustCompile(`([^ \t](.*[^ \t])?)?`)}
	protos  = universe{values.usual, valueBytes, mustCompile(`[^ \t](.*[^ \t])?`)}
	cookies = universe{re2.Bytes(" !#~"), valueBytes, nil}.without(";;")
	hosts   = universe{re2.Bytes("-.0:AZaz"), re2.Bytes("!~"), mustCompile(`.+`)}
	methods = universe{re2.Bytes("AZ"), re2.Bytes("!~"), mustCompile(`.+`)}

	usualHost    = mustCompile(`[a-zA-Z0-9]([-.a-zA-Z0-9]*[a-zA-Z0-9])?(:[0-9]+)?`)
	usualMethods = strings.Fields("GET POST PUT DELETE PATCH HEAD OPTIONS TRACE CONNECT")
)

func (u universe) without(bounds string) universe {
	kept := re2.Bytes(bounds).Invert()
	return universe{u.usual.Intersect(kept), u.any.Intersect(kept), u.form}
}

// fill works out a variable's choices.
func (p *problem) fill(v *variable) {
	switch {
	case v.on == router.OnFraction:
		v.fillRandom()
	case v.on > router.OnCookie:
		v.fillSwitch()
	case v.subject == pathSubject && p.wholeTarget:
		p.fillPath(v, targets)
	case v.subject == pathSubject:
		p.fillPath(v, paths)
	case v.subject == methodSubject:
		if !slices.ContainsFunc(usualMethods, func(method string) bool { return !v.offerText(method) }) && p.unusual {
			p.fillText(v, methods)
		}
	case v.subject == schemeSubject:
		p.fillScheme(v)
	case v.subject == subject{router.OnHeader, router.Authority}:
		p.fillHost(v)
	default:
		p.fillOptional(v)
	}
}

func (p *problem) fillPath(v *variable, u universe) {
	if p.fillText(v, u); p.connect {
		v.offerText()
	}
}

// fillScheme offers other values than the two schemes only where a route asks
// x-forwarded-proto for one. :scheme never has another.
func (p *problem) fillScheme(v *variable) {
	impossible := func(l literal) bool {
		return l.clause == mustHold && l.cond.Name == router.Scheme && l.cond.Passes("http") == l.cond.Invert && l.cond.Passes("https") == l.cond.Invert
	}
	if v.offerText("http") && v.offerText("https") && len(v.choices) == 0 && !slices.ContainsFunc(v.literals, impossible) {
		p.fillText(v, protos)
	}
}

func (p *problem) fillHost(v *variable) {
	u := hosts
	if !p.unusual {
		u.form = usualHost
	}
	if v.offerText(p.base.Headers.Value(router.Authority)) {
		p.fillText(v, u)
	}
}

func (p *problem) fillOptional(v *variable) {
	if preset, found := p.base.Headers.Get(v.name); v.on == router.OnHeader && found && !v.offerText(preset) {
		return
	}
	// Envoy gives every request an ID.
	if v.subject != (subject{router.OnHeader, router.RequestID}) && !v.offerText() {
		return
	}
	switch {
	case v.on == router.OnQuery && !strings.ContainsAny(v.name, "&=# "):
		p.fillText(v, queries)
	case v.on == router.OnCookie && !strings.ContainsAny(v.name, ";=") && !strings.HasPrefix(v.name, " "):
		p.fillText(v, cookies)
	case v.on == router.OnHeader && p.repeat && !router.IsSingle(v.name):
		p.fillRepeated(v)
	case v.on == router.OnHeader:
		p.fillText(v, values)
	}
}

// run explores a universe with the variable's machines. The form's machine comes last.
func (p *problem) run(v *variable, u universe, alive func(string) bool, visit func(string, func() string) bool) {
	machines := make([]*machine, len(v.literals), len(v.literals)+1)
	for i, l := range v.literals {
		machines[i] = l.machine
	}
	form := p.formMachine(u.form)
	formed := func(tuple string) verdict { return form.verdicts[stateAt(tuple, len(v.literals))] }
	allowed := u.usual
	if p.unusual {
		allowed = u.any
	}
	p.explore(allowed, append(machines, form),
		func(tuple string) bool { return formed(tuple) != verdict{false, true} && alive(tuple) },
		func(tuple string, text func() string) bool { return !formed(tuple).accepts || visit(tuple, text) })
}

func (v *variable) verdict(tuple string, i int) verdict {
	return v.literals[i].machine.verdicts[stateAt(tuple, i)]
}

func (p *problem) fillText(v *variable, u universe) {
	p.run(v, u, func(tuple string) bool {
		for i := range v.literals {
			if l, at := &v.literals[i], v.verdict(tuple, i); l.clause == mustHold && at.settled && !l.result(at.accepts) {
				return false
			}
		}
		return true
	}, func(tuple string, text func() string) bool {
		p.steps -= len(v.choices)
		return v.offer(func(i int) bool { return v.literals[i].result(v.verdict(tuple, i).accepts) },
			func() choice { return choice{texts: []string{text()}} })
	})
}

// fillRepeated offers a header sent any number of times. A test passes if any
// value passes it, so the outcomes are the unions of those of single values.
func (p *problem) fillRepeated(v *variable) {
	type outcome struct {
		passed *big.Int
		texts  []string
	}
	var outcomes []outcome
	seen := map[string]bool{}
	add := func(passed *big.Int, texts func() []string) {
		if p.steps -= 8; !seen[string(passed.Bytes())] {
			seen[string(passed.Bytes())], outcomes = true, append(outcomes, outcome{passed, texts()})
		}
	}
	p.run(v, values, func(string) bool { return true }, func(tuple string, text func() string) bool {
		passed := new(big.Int)
		for i := range v.literals {
			if v.verdict(tuple, i).accepts {
				passed.SetBit(passed, i, 1)
			}
		}
		add(passed, func() []string { return []string{text()} })
		return true
	})
	singles := outcomes
	for i := 0; i < len(outcomes) && p.steps > 0 && v.offerText(outcomes[i].texts...); i++ {
		for _, one := range singles {
			add(new(big.Int).Or(outcomes[i].passed, one.passed), func() []string { return slices.Concat(outcomes[i].texts, one.texts) })
		}
	}
}

// fillRandom offers a value for each way in which the fractions can come out.
// Their denominators are powers of 100, so each pair of digits of the least such
// value is 0, or that of a numerator, or one more.
func (v *variable) fillRandom() {
	candidates := []uint64{0}
	for unit := uint64(1); unit < 1_000_000; unit *= 100 {
		var digits []uint64
		for _, l := range v.literals {
			digits = append(digits, l.cond.Fraction.Numerator/unit%100, (l.cond.Fraction.Numerator/unit+1)%100)
		}
		slices.Sort(digits)
		lower := slices.Clone(candidates)
		for _, digit := range slices.DeleteFunc(slices.Compact(digits), func(d uint64) bool { return d == 0 }) {
			for _, rest := range lower {
				candidates = append(candidates, digit*unit+rest)
			}
		}
	}
	for _, random := range candidates {
		if !v.offer(func(i int) bool { return v.literals[i].cond.Fraction.Admits(random) }, func() choice { return choice{number: random} }) {
			return
		}
	}
}

// fillSwitch offers the three states of a client certificate, or the two
// results of a condition that cannot be evaluated.
func (v *variable) fillSwitch() {
	if v.on == router.OnCertPresented {
		for state := range uint64(3) {
			r := &router.Request{CertPresented: state > 0, CertValidated: state > 1}
			v.offer(func(i int) bool { return v.literals[i].cond.Eval(r) == router.Yes }, func() choice { return choice{number: state} })
		}
		return
	}
	for flipped := range uint64(2) {
		v.offer(func(i int) bool { return unassumed(v.literals[i].cond) != (flipped == 1) }, func() choice { return choice{number: flipped} })
	}
}

// unassumed returns the result of an opaque condition when nothing is assumed of it.
func unassumed(c *router.Cond) bool {
	return c.On == router.OnMetadata && c.Eval(&router.Request{}) == router.Yes
}

package solve

import (
	"math/big"
	"slices"

	"github.com/routec/routec/internal/envoy/router"
)

// problem asks for a request for which some conditions hold and, of each of
// some clauses, at least one does not.
type problem struct {
	*Solver
	base      *router.Request
	variables []*variable
	clauses   int
	// unusual allows bytes and methods that a person would not write.
	unusual bool
	// repeat allows a header to be sent several times.
	repeat bool
	// wholeTarget and wholeCookie are set when a condition sees the text that
	// holds the query, or the cookies, which are then no variables of their own.
	wholeTarget, wholeCookie bool
	// testsConnect and testsMethod are set when some condition looks at those.
	testsConnect, testsMethod, testsUpgrade bool
	// isUDP is set when the request is an upgrade to CONNECT-UDP, which every connect_matcher takes.
	isUDP bool
}

// A request has no path exactly when its method is CONNECT.
var (
	noPath        = router.Cond{On: router.OnConnect}
	somePath      = router.Cond{On: router.OnPath}
	connectMethod = router.Cond{
		On:   router.OnHeader,
		Name: router.Method,
		Test: router.Test{Op: router.Exact, Text: "CONNECT"},
	}
	otherMethod = router.Cond{
		On:     router.OnHeader,
		Name:   router.Method,
		Test:   connectMethod.Test,
		Invert: true,
	}
)

func (s *Solver) newProblem(g *Goal, avoid [][]*router.Cond, unusual bool) *problem {
	p := &problem{Solver: s, base: g.Base, unusual: unusual, repeat: g.Repeat, isUDP: g.isUDP}
	for _, c := range g.Must {
		p.noteSubject(c)
	}
	for _, c := range slices.Concat(avoid...) {
		p.noteSubject(c)
	}
	if p.testsMethod {
		avoid = append(slices.Clip(avoid), []*router.Cond{&connectMethod, &somePath})
	}
	if p.testsMethod && p.testsConnect {
		avoid = append(avoid, []*router.Cond{&otherMethod, &noPath})
	}
	if p.testsUpgrade && p.testsConnect {
		avoid = append(slices.Clip(avoid), []*router.Cond{&asksForUDP})
	}
	for _, c := range g.Must {
		p.add(c, mustHold)
	}
	for _, clause := range avoid {
		for _, c := range clause {
			p.add(c, p.clauses)
		}
		p.clauses++
	}
	p.addSelections(g.Selections)
	return p
}

// noteSubject records the subjects that change how other conditions are modelled.
func (p *problem) noteSubject(c *router.Cond) {
	if c.On == router.OnConnect && !p.isUDP {
		p.testsConnect = true
	}
	if c.Identity != "" || !c.On.IsHeader() {
		return
	}
	switch c.Name {
	case router.Path:
		p.wholeTarget = true
	case cookieSubject.name:
		p.wholeCookie = true
	case router.Method:
		p.testsMethod = true
	case asksForUDP.Name:
		p.testsUpgrade = true
	}
}

func (p *problem) subjectOf(c *router.Cond) subject {
	switch {
	case c.Identity != "":
		return subject{router.OnUnknown, c.Identity}
	case c.On == router.OnPath, c.On == router.OnConnect, c.On == router.OnQuery && p.wholeTarget:
		return pathSubject
	case c.On == router.OnCookie && p.wholeCookie:
		return cookieSubject
	case c.On == router.OnCertValidated:
		return subject{on: router.OnCertPresented}
	case !c.On.IsHeader():
		return subject{c.On, c.Name}
	}
	return subject{router.OnHeader, c.Name}
}

func (p *problem) variable(of subject) *variable {
	for _, v := range p.variables {
		if v.subject == of {
			return v
		}
	}
	return nil
}

func (p *problem) add(c *router.Cond, clause int) {
	p.steps -= 4 + len(p.variables)/8
	if p.isUDP && isConnect(c) {
		return
	}
	of := p.subjectOf(c)
	v := p.variable(of)
	if v == nil {
		v = &variable{subject: of}
		p.variables = append(p.variables, v)
	}
	l := literal{cond: c, clause: clause}
	if of.on.IsText() {
		// A query or cookie condition is then about a part of the variable's text.
		l.final = of.on != c.On && (c.On == router.OnQuery || c.On == router.OnCookie)
		isPathOfTarget := c.On == router.OnPath && p.wholeTarget
		l.machine = p.condMachine(c, l.final || isPathOfTarget)
	}
	v.literals = append(v.literals, l)
	if clause != mustHold {
		v.involved.SetBit(&v.involved, clause, 1)
	}
}

// addSelections ties the host to its virtual host, if some condition looks at the host.
func (p *problem) addSelections(selections []Selection) {
	for _, sel := range selections {
		v := p.variable(subject{router.OnHeader, sel.Table.HostHeader()})
		if v == nil {
			continue
		}
		if _, known := p.selections[sel]; !known {
			p.selections[sel] = p.selectionMachine(sel)
		}
		if m := p.selections[sel]; m != nil {
			cond := &router.Cond{IfMissing: sel.holdsWithoutHost()}
			v.literals = append(v.literals, literal{cond: cond, clause: mustHold, machine: m, final: true})
		}
	}
}

// solve returns a choice for each variable that together break every clause, or nil.
func (p *problem) solve() []*choice {
	for _, v := range p.variables {
		p.fill(v)
		if len(v.choices) == 0 {
			return nil
		}
	}
	chosen := make([]*choice, len(p.variables))
	if !p.cover(chosen, new(big.Int)) {
		return nil
	}
	for i, v := range p.variables {
		if chosen[i] == nil {
			chosen[i] = &v.choices[0]
		}
	}
	return chosen
}

// option is a choice for one variable.
type option struct {
	variable int
	choice   *choice
}

// cover makes choices until every clause is broken, and reports whether it could. It
// takes the clause that has the fewest options left, and tries each.
func (p *problem) cover(chosen []*choice, broken *big.Int) bool {
	options, isLeft := p.hardestClause(chosen, broken)
	if !isLeft {
		return true
	}
	for _, o := range options {
		chosen[o.variable] = o.choice
		if p.steps > 0 && p.cover(chosen, new(big.Int).Or(broken, o.choice.breaks)) {
			return true
		}
		chosen[o.variable] = nil
	}
	return false
}

// hardestClause returns the options of the unbroken clause that has the fewest, if any is left.
func (p *problem) hardestClause(chosen []*choice, broken *big.Int) (fewest []option, isLeft bool) {
	for clause := range p.clauses {
		if broken.Bit(clause) == 1 {
			continue
		}
		options := p.optionsFor(clause, chosen)
		if !isLeft || len(options) < len(fewest) {
			fewest = options
			isLeft = true
		}
		if len(fewest) <= 1 {
			break
		}
	}
	return fewest, isLeft
}

// optionsFor returns the choices that would break a clause, of the variables that have none yet.
func (p *problem) optionsFor(clause int, chosen []*choice) (options []option) {
	p.steps -= 1 + len(p.variables)/4
	for i, v := range p.variables {
		if chosen[i] != nil || v.involved.Bit(clause) == 0 {
			continue
		}
		p.steps -= len(v.choices)
		for j := range v.choices {
			if v.choices[j].breaks.Bit(clause) == 1 {
				options = append(options, option{variable: i, choice: &v.choices[j]})
			}
		}
	}
	return options
}

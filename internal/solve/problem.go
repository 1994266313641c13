package solve

import (
	"math/big"
	"slices"
	"strings"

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
	unusual, repeat bool
	// wholeTarget and wholeCookie are set when a condition sees the text that
	// holds the query, or the cookies, which are then no variables of their own.
	wholeTarget, wholeCookie bool
	connect                  bool
}

// A request has no path exactly when its method is CONNECT.
var (
	noPath        = router.Cond{On: router.OnConnect}
	somePath      = router.Cond{On: router.OnPath}
	connectMethod = router.Cond{On: router.OnHeader, Name: router.Method, Test: router.Test{Op: router.Exact, Text: "CONNECT"}}
	otherMethod   = router.Cond{On: router.OnHeader, Name: router.Method, Test: connectMethod.Test, Invert: true}
)

func (s *Solver) newProblem(g *Goal, avoid [][]*router.Cond, unusual bool) *problem {
	p := &problem{Solver: s, base: g.Base, unusual: unusual, repeat: g.Repeat}
	method := false
	for _, c := range slices.Concat(append(slices.Clip(avoid), g.Must)...) {
		isHeader := c.Identity == "" && (c.On == router.OnHeader || c.On == router.OnJoined)
		p.wholeTarget = p.wholeTarget || isHeader && c.Name == router.Path
		p.wholeCookie = p.wholeCookie || isHeader && c.Name == cookieSubject.name
		p.connect, method = p.connect || c.On == router.OnConnect, method || isHeader && c.Name == router.Method
	}
	if method {
		avoid = append(slices.Clip(avoid), []*router.Cond{&connectMethod, &somePath})
	}
	if method && p.connect {
		avoid = append(avoid, []*router.Cond{&otherMethod, &noPath})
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
	case c.On != router.OnHeader && c.On != router.OnJoined:
		return subject{c.On, c.Name}
	case c.Name == router.Scheme:
		return schemeSubject
	}
	return subject{router.OnHeader, c.Name}
}

func (p *problem) variable(of subject) *variable {
	if i := slices.IndexFunc(p.variables, func(v *variable) bool { return v.subject == of }); i >= 0 {
		return p.variables[i]
	}
	return nil
}

func (p *problem) add(c *router.Cond, clause int) {
	p.steps -= 4 + len(p.variables)/8
	of := p.subjectOf(c)
	v := p.variable(of)
	if v == nil {
		v = &variable{subject: of}
		p.variables = append(p.variables, v)
	}
	l := literal{cond: c, clause: clause}
	if of.on <= router.OnCookie {
		l.final = of.on != c.On && (c.On == router.OnQuery || c.On == router.OnCookie)
		l.machine = p.condMachine(c, l.final || c.On == router.OnPath && p.wholeTarget)
	}
	if v.literals = append(v.literals, l); clause != mustHold {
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
			absent, _ := sel.Table.DomainFor(&router.Request{})
			missing := absent == nil && sel.Host == nil || absent != nil && absent.Host == sel.Host
			v.literals = append(v.literals, literal{&router.Cond{IfMissing: missing}, mustHold, m, true})
		}
	}
}

// solve returns a choice for each variable that together break every clause, or nil.
func (p *problem) solve() []*choice {
	for _, v := range p.variables {
		if p.fill(v); len(v.choices) == 0 {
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

// cover takes the unbroken clause that has the fewest ways left, and tries each.
func (p *problem) cover(chosen []*choice, broken *big.Int) bool {
	type way struct {
		variable int
		choice   *choice
	}
	var fewest []way
	open := false
	for clause := 0; clause < p.clauses && (!open || len(fewest) > 1); clause++ {
		if broken.Bit(clause) == 1 {
			continue
		}
		var ways []way
		for i, v := range p.variables {
			for j := 0; j < len(v.choices) && chosen[i] == nil && v.involved.Bit(clause) == 1; j++ {
				if p.steps--; v.choices[j].breaks.Bit(clause) == 1 {
					ways = append(ways, way{i, &v.choices[j]})
				}
			}
		}
		if p.steps -= 1 + len(p.variables)/4; !open || len(ways) < len(fewest) {
			fewest, open = ways, true
		}
	}
	for _, w := range fewest {
		if chosen[w.variable] = w.choice; p.steps > 0 && p.cover(chosen, new(big.Int).Or(broken, w.choice.breaks)) {
			return true
		}
		chosen[w.variable] = nil
	}
	return !open
}

// Model is a request, and what is assumed of conditions that cannot be evaluated.
type Model struct {
	*router.Request
	flipped map[string]bool
}

// Holds reports whether every condition holds in the model.
func (m *Model) Holds(conds []*router.Cond) bool {
	return !slices.ContainsFunc(conds, func(c *router.Cond) bool { return m.eval(c) != router.Yes })
}

func (m *Model) eval(c *router.Cond) router.Answer {
	switch {
	case c.Identity == "":
		return c.Eval(m.Request)
	case unassumed(c) != m.flipped[c.Identity]:
		return router.Yes
	}
	return router.No
}

func newModel(base *router.Request) *Model {
	r := *base
	r.Headers = append(make(router.Headers, 0, len(r.Headers)+2), r.Headers...)
	return &Model{Request: &r}
}

// model builds the request that a solution stands for.
func (p *problem) model(chosen []*choice) *Model {
	m := newModel(p.base)
	// The path goes first, since query parameters are added to it.
	for _, first := range []bool{true, false} {
		for i, v := range p.variables {
			if (v.subject == pathSubject) == first {
				m.set(v.subject, chosen[i])
			}
		}
	}
	if _, hasPath := m.Headers.Get(router.Path); !hasPath {
		m.Headers.Set(router.Method, "CONNECT")
	}
	if _, upgrades := m.Headers.Get("upgrade"); upgrades && p.variable(subject{router.OnHeader, "connection"}) == nil {
		m.Headers.Set("connection", "upgrade")
	}
	return m
}

func (m *Model) set(of subject, c *choice) {
	switch of.on {
	case router.OnFraction:
		m.Random = c.number
	case router.OnCertPresented:
		m.CertPresented, m.CertValidated = c.number > 0, c.number > 1
	case router.OnUnknown:
		if m.flipped == nil {
			m.flipped = map[string]bool{}
		}
		m.flipped[of.name] = c.number == 1
	case router.OnHeader:
		m.Headers.Remove(of.name)
		for _, text := range c.texts {
			if m.Headers.Add(of.name, text); of == schemeSubject && (text == "http" || text == "https") {
				m.Headers.Set(router.Scheme, text)
			}
		}
	default:
		for _, text := range c.texts {
			m.addPair(of, text)
		}
	}
}

func (m *Model) addPair(of subject, value string) {
	if of.on == router.OnQuery {
		target, separator := m.Headers.Value(router.Path), "?"
		if strings.Contains(target, "?") {
			separator = "&"
		}
		m.Headers.Set(router.Path, target+separator+of.name+"="+value)
		return
	}
	// Envoy takes one pair of quotes off a cookie.
	if strings.HasPrefix(value, `"`) || strings.TrimSpace(value) != value {
		value = `"` + value + `"`
	}
	if earlier, found := m.Headers.Get("cookie"); found {
		m.Headers.Set("cookie", earlier+"; "+of.name+"="+value)
	} else {
		m.Headers.Set("cookie", of.name+"="+value)
	}
}

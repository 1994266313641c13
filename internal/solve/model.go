package solve

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/router"
)

// Model is a request, and what is assumed of conditions that cannot be evaluated.
type Model struct {
	*router.Request
	// flipped holds, by Identity, the conditions that are assumed not to have their defaultResult.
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
	case defaultResult(c) != m.flipped[c.Identity]:
		return router.Yes
	}
	return router.No
}

func newModel(base *router.Request) *Model {
	r := *base
	// There is room for the header or two that most goals add.
	r.Headers = append(make(router.Headers, 0, len(r.Headers)+2), r.Headers...)
	return &Model{Request: &r}
}

// model builds the request that a solution stands for.
func (p *problem) model(chosen []*choice) *Model {
	m := newModel(p.base)
	// The path goes first, since query parameters are added to it.
	for i, v := range p.variables {
		if v.subject == pathSubject {
			m.set(v.subject, chosen[i])
		}
	}
	for i, v := range p.variables {
		if v.subject != pathSubject {
			m.set(v.subject, chosen[i])
		}
	}
	// Setting one of the two has set the other, which is wrong if that has a choice of its own.
	for i, v := range p.variables {
		if v.subject == schemeSubject || v.subject == protoSubject {
			m.Headers.Replace(v.name, chosen[i].texts[0])
		}
	}
	if _, hasPath := m.Headers.Get(router.Path); !hasPath {
		m.Headers.Set(router.Method, "CONNECT")
	}
	// Envoy removes an upgrade header that the connection header does not name.
	_, upgrades := m.Headers.Get("upgrade")
	if upgrades && p.variable(subject{router.OnHeader, "connection"}) == nil {
		m.Headers.Set("connection", "upgrade")
	}
	return m
}

func (m *Model) set(of subject, c *choice) {
	switch of.on {
	case router.OnFraction:
		m.Random = c.number
	case router.OnCertPresented:
		setCertificate(m.Request, c.number)
	case router.OnUnknown:
		if m.flipped == nil {
			m.flipped = map[string]bool{}
		}
		m.flipped[of.name] = c.number == flippedResult
	case router.OnHeader:
		m.setHeader(of, c.texts)
	case router.OnQuery:
		for _, text := range c.texts {
			m.addParameter(of.name, text)
		}
	default:
		for _, text := range c.texts {
			m.addCookie(of.name, text)
		}
	}
}

func (m *Model) setHeader(of subject, values []string) {
	m.Headers.Remove(of.name)
	for _, value := range values {
		m.Headers.Add(of.name, value)
		// In an ordinary request, the two agree.
		if (of == schemeSubject || of == protoSubject) && (value == "http" || value == "https") {
			m.Headers.Replace(router.Scheme, value)
			m.Headers.Replace(router.ForwardedProto, value)
		}
	}
}

func (m *Model) addParameter(name, value string) {
	target := m.Headers.Value(router.Path)
	separator := "?"
	if strings.Contains(target, "?") {
		separator = "&"
	}
	m.Headers.Set(router.Path, target+separator+name+"="+value)
}

func (m *Model) addCookie(name, value string) {
	// Envoy takes one pair of quotes off a cookie.
	if strings.HasPrefix(value, `"`) || strings.TrimSpace(value) != value {
		value = `"` + value + `"`
	}
	cookies := name + "=" + value
	if earlier, found := m.Headers.Get("cookie"); found {
		cookies = earlier + "; " + cookies
	}
	m.Headers.Set("cookie", cookies)
}

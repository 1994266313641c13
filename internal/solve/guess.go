package solve

import (
	"slices"
	"strconv"
	"strings"

	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/router"
)

// guess tries the obvious request for a goal, without automata. Most goals need no
// more. It returns nil if that request will not do.
func (s *Solver) guess(g *Goal) *Model {
	m := obviousRequest(g)
	if m == nil || !m.Holds(g.Must) || slices.ContainsFunc(g.Avoid, m.Holds) || slices.ContainsFunc(g.Never, m.Holds) {
		return nil
	}
	blocker, _ := s.firstBlocker(g, m)
	if blocker != nil || s.steps <= 0 {
		return nil
	}
	return m
}

// obviousRequest gives each condition that fails a sample value. It returns nil if one
// would be odd, or would change the virtual host.
func obviousRequest(g *Goal) *Model {
	m := newModel(g.Base)
	var p problem
	for _, c := range g.Must {
		if !c.On.IsText() || c.Identity != "" || m.eval(c) == router.Yes {
			continue
		}
		of := p.subjectOf(c)
		text := sampleText(c)
		selectsHost := func(sel Selection) bool { return sel.Table.HostHeader() == of.name }
		if !isUsual(of, text) || slices.ContainsFunc(g.Selections, selectsHost) {
			return nil
		}
		m.set(of, &choice{texts: []string{text}})
	}
	return m
}

func sampleText(c *router.Cond) string {
	switch {
	case c.Op == router.Anything || c.Invert:
		return "x"
	case c.Op == router.Regex:
		return c.Regexp.Sample()
	case c.Op == router.Range:
		return strconv.FormatInt(c.Low, 10)
	}
	return c.Text
}

// isUsual reports whether a text is clearly a value that a subject can have.
func isUsual(of subject, text string) bool {
	switch {
	case of == methodSubject:
		return text != "CONNECT" && slices.Contains(usualMethods, text)
	case of == schemeSubject, of == protoSubject:
		return text == "https"
	// An upgrade needs a second header, and a client's spaces around a value are dropped.
	case of.name == "upgrade", text == "", strings.Trim(text, " ") != text:
		return false
	case of == pathSubject:
		return text[0] == '/' && consistsOf(text, &usualPathBytes)
	case of.on == router.OnHeader:
		return consistsOf(text, &headerValues.usual)
	}
	return consistsOf(text, &usualPathBytes)
}

func consistsOf(text string, set *re2.ByteSet) bool {
	for i := range len(text) {
		if !set.Has(text[i]) {
			return false
		}
	}
	return true
}

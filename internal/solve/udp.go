package solve

import (
	"cmp"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/router"
)

// A connect_matcher takes a CONNECT request, which has no path, and also an upgrade to
// CONNECT-UDP, which has one. A search is for one of the two kinds, so that the matcher
// depends on a single variable.

var (
	asksForUDP = router.Cond{
		On:   router.OnHeader,
		Name: "upgrade",
		Test: router.Test{Op: router.Exact, Text: router.ConnectUDP, Fold: true},
	}
	hasUDPPath = router.Cond{
		On:   router.OnPath,
		Test: router.Test{Op: router.Prefix, Text: router.UDPPrefix},
	}
	// Envoy makes the host of such a request from its path, always with a port.
	hasPort = router.Cond{
		On:   router.OnHeader,
		Name: router.Authority,
		Test: router.Test{Op: router.Contains, Text: ":"},
	}
)

func isConnect(c *router.Cond) bool { return c.On == router.OnConnect }

// restsOnConnect reports whether a proof that a goal is impossible has used a connect_matcher.
func restsOnConnect(g *Goal, blockers []*router.Entry) bool {
	conds := slices.Concat(g.Must, slices.Concat(g.Avoid...))
	for _, e := range blockers {
		conds = append(conds, Conds(e, isConnect)...)
	}
	return slices.ContainsFunc(conds, isConnect)
}

// forUDP returns a goal narrowed to CONNECT-UDP.
func forUDP(g Goal) *Goal {
	name, port := router.SplitPort(g.Base.Headers.Value(router.Authority))
	port = cmp.Or(port, ":443")
	base := newModel(g.Base).Request
	base.Headers.Set(router.Authority, name+port)
	base.Headers.Set(router.Path, router.UDPPrefix+name+"/"+strings.TrimPrefix(port, ":")+"/")
	base.Headers.Set("upgrade", router.ConnectUDP)
	g.Base = base
	g.Must = append(slices.Clip(g.Must), &asksForUDP, &hasUDPPath, &hasPort)
	g.isUDP = true
	return &g
}

package lint

import (
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/ir"
)

// The checks here are those of unfit-route that concern CONNECT.

func checkConnect(p *pass) {
	for _, h := range p.Hosts {
		if slices.ContainsFunc(h.Config.GetRoutes(), isForConnect) {
			p.checkConnectDomains(h)
		}
	}
	p.eachForward(func(h *router.Host, e *router.Entry, action *routev3.RouteAction) {
		if isForConnect(e.Route) {
			p.checkConnectIsOn(e, action)
			return
		}
		if upgrade := connectUpgrade(action); upgrade != nil && p.Dialect == ir.V3 {
			p.checkConnectHasRoute(h, e, upgrade)
		}
	})
}

func isForConnect(route *routev3.Route) bool { return route.GetMatch().GetConnectMatcher() != nil }

// connectUpgrade returns an action's config for CONNECT, or nil.
func connectUpgrade(action *routev3.RouteAction) *routev3.RouteAction_UpgradeConfig {
	for _, upgrade := range action.GetUpgradeConfigs() {
		if router.Lower(upgrade.GetUpgradeType()) == "connect" {
			return upgrade
		}
	}
	return nil
}

func (p *pass) checkConnectHasRoute(h *router.Host, e *router.Entry, upgrade *routev3.RouteAction_UpgradeConfig) {
	isOff := upgrade.GetEnabled() != nil && !upgrade.GetEnabled().GetValue()
	takesConnect := func(other router.Entry) bool { return !other.Certain() || isForConnect(other.Route) }
	// With allow_post, a POST opens the tunnel.
	if isOff || upgrade.GetConnectConfig().GetAllowPost() || slices.ContainsFunc(h.Entries(), takesConnect) {
		return
	}
	found := p.report(p.Index.At(upgrade).Field("upgrade_type"),
		"a CONNECT request has no path, so this route never matches one, and CONNECT example.com:443 gets 404",
		"give CONNECT a route with match: {connect_matcher: {}}")
	found.relate(p.Index.At(e.Route).Field("match"), "this asks for a path")
}

func (p *pass) checkConnectIsOn(e *router.Entry, action *routev3.RouteAction) {
	if len(p.entrances()) == 0 || len(action.GetUpgradeConfigs()) > 0 || !p.entrances()[0].Manager.IsSound() {
		return
	}
	for protocol := range p.Surroundings.Manager.Upgrades {
		if strings.HasPrefix(protocol, "connect") || p.Index.HasPlaceholder(protocol) {
			return
		}
	}
	p.relateManager(p.report(p.Index.At(e.Route.GetMatch()).Field("connect_matcher").Key(),
		"neither this route nor the connection manager allows CONNECT, so it gets 403",
		"add upgrade_configs: [{upgrade_type: CONNECT}] to the route's action"))
}

// checkConnectDomains reports a host for CONNECT whose domains all lack the port that such a request has.
func (p *pass) checkConnectDomains(h *router.Host) {
	manager := p.Surroundings.Manager
	stripsPort := manager == nil || manager.StripAnyHostPort || manager.StripMatchingHostPort ||
		p.Config.GetIgnorePortInHostMatching() || p.Config.GetVhostHeader() != ""
	mayHavePort := func(domain string) bool {
		return strings.Contains(domain, ":") || strings.HasSuffix(domain, "*") || !p.known(domain)
	}
	domains := h.Config.GetDomains()
	if stripsPort || len(domains) == 0 || slices.ContainsFunc(domains, mayHavePort) {
		return
	}
	target := strings.Replace(domains[0], "*", "www", 1) + ":443"
	p.relateManager(p.report(p.Index.At(h.Config).Field("domains"),
		"the host of a CONNECT request has a port, so CONNECT "+target+" does not get to this host's routes",
		"add the domain "+phrase.Quote(domains[0]+":443")))
}

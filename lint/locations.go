package lint

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/ir"
)

// checkLocation reports a redirect whose parts do not add up to the URL that was meant, for broken-rewrite.
func (p *pass) checkLocation(h *router.Host, e *router.Entry) {
	redirect := e.Route.GetRedirect()
	if redirect == nil {
		return
	}
	field, problem, help := p.locationProblem(h, redirect)
	if problem == "" {
		return
	}
	if r := p.exampleRequest(h, e); r != nil {
		location := router.NewExchange(h, e, r, 0).Reply().URL
		message := fmt.Sprintf("%s, so %s is sent to %s", problem, r.URL(), location)
		p.report(p.Index.At(redirect).Field(field), message, help)
	}
}

func (p *pass) locationProblem(h *router.Host, redirect *routev3.RedirectAction) (field, problem, help string) {
	const httpPort = 80
	host := redirect.GetHostRedirect()
	_, hostPort := router.SplitPort(host)
	scheme := redirect.GetSchemeRedirect()
	toHTTPS := redirect.GetHttpsRedirect() || scheme == "https"
	switch {
	case p.Index.HasPlaceholder(scheme+host) || strings.Contains(host, "://"):
		return "", "", ""
	case strings.ContainsAny(scheme, ":/"):
		return "scheme_redirect", "Envoy adds the :// itself", "write only the scheme's name"
	case strings.HasSuffix(host, "/"):
		return "host_redirect", "the host ends in a slash, and the path starts with one", "remove it from the host"
	case hostPort != "" && redirect.GetPortRedirect() != 0:
		return "port_redirect", "host_redirect has a port already", "keep one"
	case substring.StartsWithAny(redirect.GetPrefixRewrite(), "http://", "https://"):
		return "prefix_rewrite", "prefix_rewrite changes only the path", "use host_redirect for the host"
	case toHTTPS && redirect.GetPortRedirect() == httpPort:
		return "port_redirect", "port 80 is for plain HTTP", "remove it, or write 443"
	case toHTTPS && host == "" && redirect.GetPortRedirect() == 0 && p.keepsPlainPort(h):
		return schemeField(redirect), "the redirect keeps this listener's port, which has no TLS",
			"add port_redirect, with the port that has TLS"
	}
	return "", "", ""
}

func schemeField(redirect *routev3.RedirectAction) string {
	if redirect.GetHttpsRedirect() {
		return "https_redirect"
	}
	return "scheme_redirect"
}

// keepsPlainPort reports whether each request to a host names the port of a listener that cannot speak TLS.
// With any other domain, a load balancer or a container may have mapped the ports.
func (p *pass) keepsPlainPort(h *router.Host) bool {
	manager := p.Surroundings.Manager
	if manager == nil || manager.TLS || len(manager.OtherPorts) > 0 || manager.Port == 80 || len(p.entrances()) == 0 {
		return false
	}
	listener := p.entrances()[0].Manager.Listener
	hasSocket := func(chain *listenerv3.FilterChain) bool { return chain.GetTransportSocket() != nil }
	if listener == nil || slices.ContainsFunc(listener.Config.GetFilterChains(), hasSocket) {
		return false
	}
	port := ":" + strconv.Itoa(int(manager.Port))
	lacksPort := func(domain string) bool { return !strings.HasSuffix(domain, port) }
	return !slices.ContainsFunc(h.Config.GetDomains(), lacksPort)
}

var droppedPath = declare(Rule{
	ID:       "dropped-path",
	Severity: ir.Note,
	Summary:  "A redirect or a rewrite sends every path to the same one, where it may be meant to keep them.",
	Explanation: `path_redirect replaces the whole path, so a redirect to HTTPS needs none. After a regex,
		prefix_rewrite also replaces the whole path.`,
	Bad:  route("match: {prefix: /}", "redirect: {https_redirect: true, path_redirect: /}"),
	Good: route("match: {prefix: /}", "redirect: {https_redirect: true}"),
})

func (p *pass) checkDroppedPath(h *router.Host, e *router.Entry) {
	c := e.PathCond()
	redirect := e.Route.GetRedirect()
	rewrite := e.Route.GetRoute().GetPrefixRewrite()
	switch {
	case c == nil:
		return
	case redirect.GetHttpsRedirect() && redirect.GetPathRedirect() == "/" && c.Op == router.Prefix && len(c.Text) <= 1:
		p.report(p.Index.At(redirect).Field("path_redirect"),
			"every link lands on the front page: /cart/7 is sent to /",
			"remove path_redirect to keep the path").as(droppedPath)
	case c.Op == router.Regex && !c.IsTemplate() && strings.HasSuffix(rewrite, "/") && p.known(rewrite):
		path := c.Regexp.Sample() + "x"
		if c.Passes(path) && p.exampleRequest(h, e, pathIs(path)) != nil {
			message := fmt.Sprintf("after a regex the whole path is replaced, so %s becomes %s",
				phrase.Quote(path), phrase.Quote(rewrite))
			p.report(p.Index.At(e.Route.GetRoute()).Field("prefix_rewrite"), message,
				"use regex_rewrite to keep a part of it").as(droppedPath)
		}
	}
}

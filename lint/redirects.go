package lint

import (
	"net/http"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       ruleid.RedirectLoop,
	Severity: ir.Warning,
	Summary:  "A redirect leads back to itself, so a client never stops following it.",
	Explanation: `routec follows each redirect for as long as the table is sure to get the next
		request. A redirect to HTTPS is right on a plain listener, so it counts only when the file
		shows that the table serves TLS. There, use require_tls.`,
	Bad:  route("match: {prefix: /docs}", "redirect: {path_redirect: /docs/}"),
	Good: route("match: {path: /docs}", "redirect: {path_redirect: /docs/}"),
	run:  checkRedirects,
})

var overTLS = &router.Cond{
	On:   router.OnHeader,
	Name: router.ForwardedProto,
	Test: router.Test{Op: router.Exact, Text: "https"},
}

func checkRedirects(p *pass) {
	inLoop := map[*router.Entry]bool{}
	p.eachRoute(func(h *router.Host, e *router.Entry) {
		if !redirects(e) || inLoop[e] {
			return
		}
		var more []*router.Cond
		if p.servesTLS() {
			more = append(more, overTLS)
		}
		r := p.exampleRequest(h, e, more...)
		if r == nil {
			return
		}
		urls, entries := p.follow(h, e, r)
		// A route that only leads into a loop is not seen again in the second half.
		if len(entries) < maxRedirects || !slices.Contains(entries[maxRedirects/2:], e) {
			return
		}
		for _, other := range entries {
			inLoop[other] = true
		}
		again := slices.Index(entries[1:], e) + 1
		p.reportLoop(e.Route, urls[:again+2])
	})
}

// reportLoop reports a route, given the URLs up to the one that it redirects to the second time.
func (p *pass) reportLoop(route *routev3.Route, urls []string) {
	help := "narrow the match so that it leaves out the target, or put a route for the target first"
	pointsAtItself := urls[len(urls)-2] == urls[len(urls)-1]
	if route.GetRedirect().GetHttpsRedirect() && pointsAtItself && p.servesTLS() {
		help = "this table serves TLS too; use require_tls on the virtual host"
	}
	action := "direct_response"
	if route.GetRedirect() != nil {
		action = "redirect"
	}
	message := "this redirect loops: " + strings.Join(urls, " to ") + ", and so on"
	p.report(p.Index.At(route).Field(action).Key(), message, help)
}

func (p *pass) servesTLS() bool {
	return p.Surroundings.Manager != nil && p.Surroundings.Manager.TLS
}

// redirects reports whether an entry is sure to answer with a status that a client follows.
func redirects(e *router.Entry) bool {
	status := router.Status(e.Route)
	isRedirect := http.StatusMovedPermanently <= status && status <= http.StatusPermanentRedirect
	return isRedirect && status != http.StatusNotModified && e.Certain()
}

// maxRedirects is about where browsers give up.
const maxRedirects = 20

// follow returns the URLs that a client asks for, and the entry that redirects each but the last.
func (p *pass) follow(h *router.Host, e *router.Entry, r *router.Request) (urls []string, entries []*router.Entry) {
	urls = append(urls, r.URL())
	for e != nil && redirects(e) && len(entries) < maxRedirects {
		location, isSure := locationOf(router.NewExchange(h, e, r, 0))
		if !isSure {
			break
		}
		urls = append(urls, location)
		entries = append(entries, e)
		h, r = p.nextHop(r, location)
		if h == nil {
			break
		}
		e, _ = h.Match(r)
	}
	return urls, entries
}

// locationOf returns where a redirect points, and whether that alone decides the next request.
func locationOf(x *router.Exchange) (location string, isSure bool) {
	// A URL that grows with each redirect is not followed for ever.
	const maxLength = 4096
	response := x.ChangeResponse(router.Headers{{Name: "location", Value: x.Reply().URL}})
	location, _ = response.Joined("location")
	_, setsCookie := response.Get("set-cookie")
	hasSecondLocation := location != response.Value("location")
	return location, !setsCookie && !hasSecondLocation && len(x.Unknown) == 0 && len(location) <= maxLength
}

// nextHop returns the request for a location, and its host if this table is sure to get it.
func (p *pass) nextHop(from *router.Request, location string) (*router.Host, *router.Request) {
	scheme, rest, _ := strings.Cut(location, "://")
	host, path, _ := strings.Cut(rest, "/")
	path, _, _ = strings.Cut(path, "#")
	oldHost := from.Headers.Value(router.Authority)
	_, port := router.SplitPort(host)
	_, oldPort := router.SplitPort(oldHost)
	// Another scheme or port is another listener.
	if scheme != from.Headers.Value(router.Scheme) || port != oldPort {
		return nil, nil
	}
	r := &router.Request{Headers: slices.Clone(from.Headers)}
	r.Headers.Set(router.Authority, host)
	r.Headers.Set(router.Path, "/"+path)
	domain, certain := p.DomainFor(r)
	if domain == nil || !certain || domain.Host.NeedsTLS(r) {
		return nil, nil
	}
	// Another host is known to be this Envoy's only if the table names it.
	if host != oldHost && domain.Op != router.Exact {
		return nil, nil
	}
	return domain.Host, r
}

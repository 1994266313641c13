package lint

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID: "redirect-loop", Severity: ir.Warning,
	Summary: "A client that follows a redirect comes back to it for ever.",
	Explanation: `routec follows each redirect for as long as the table is sure to get the next request. A redirect to HTTPS is right on a
plain listener, so it counts only when the file shows that the table serves TLS. There, use require_tls.`,
	Bad:  route("match: {prefix: /docs}", "redirect: {path_redirect: /docs/}"),
	Good: route("match: {path: /docs}", "redirect: {path_redirect: /docs/}"),
	run:  checkRedirects,
})

var overTLS = &router.Cond{On: router.OnHeader, Name: router.ForwardedProto, Test: router.Test{Op: router.Exact, Text: "https"}}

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
		r := example(h, e, more...)
		if r == nil {
			return
		}
		urls, entries := p.follow(h, e, r)
		if len(entries) < mostHops || !slices.Contains(entries[mostHops/2:], e) {
			return
		}
		for _, other := range entries {
			inLoop[other] = true
		}
		again := slices.Index(entries[1:], e) + 1
		help := "narrow the match so that it leaves out the target, or put a route for the target first"
		if e.Route.GetRedirect().GetHttpsRedirect() && urls[again] == urls[again+1] && p.servesTLS() {
			help = "this table serves TLS too; use require_tls on the virtual host"
		}
		action := "direct_response"
		if e.Route.GetRedirect() != nil {
			action = "redirect"
		}
		at := p.Index.At(e.Route).Field(action)
		p.report(at.Key(), fmt.Sprintf("this redirect loops: %s, and so on", strings.Join(urls[:again+2], " to ")), help)
	})
}

func (p *pass) servesTLS() bool { return p.Surroundings.Manager != nil && p.Surroundings.Manager.TLS }

func redirects(e *router.Entry) bool {
	status := router.Status(e.Route)
	return e.Certain() && status > http.StatusMultipleChoices && status <= http.StatusPermanentRedirect && status != http.StatusNotModified
}

// mostHops is about where browsers give up.
const mostHops = 20

// follow returns the URLs that a client asks for, and the entry that redirects each but the last.
func (p *pass) follow(h *router.Host, e *router.Entry, r *router.Request) (urls []string, entries []*router.Entry) {
	urls = append(urls, r.Headers.Value(router.Scheme)+"://"+r.Headers.Value(router.Authority)+r.Headers.Value(router.Path))
	for e != nil && e.Route != nil && redirects(e) && len(entries) < mostHops {
		x := router.NewExchange(h, e, r, 0)
		response := x.ChangeResponse(router.Headers{{Name: "location", Value: x.Reply().URL}})
		// A cookie may make the next request differ, and a second location is the table's own.
		location, _ := response.Joined("location")
		if _, setsCookie := response.Get("set-cookie"); setsCookie || len(x.Unknown) > 0 || location != response.Value("location") || len(location) > 4096 {
			break
		}
		urls, entries = append(urls, location), append(entries, e)
		if h, r = p.nextHop(r, location); h == nil {
			break
		}
		e, _ = h.Match(r)
	}
	return urls, entries
}

// nextHop returns the request for a location, and its host if this table is sure to get it.
func (p *pass) nextHop(from *router.Request, location string) (*router.Host, *router.Request) {
	scheme, rest, _ := strings.Cut(location, "://")
	host, path, _ := strings.Cut(rest, "/")
	path, _, _ = strings.Cut(path, "#")
	r := &router.Request{Headers: slices.Clone(from.Headers)}
	r.Headers.Set(router.Authority, host)
	r.Headers.Set(router.Path, "/"+path)
	_, port := router.SplitPort(host)
	_, oldPort := router.SplitPort(from.Headers.Value(router.Authority))
	domain, certain := p.DomainFor(r)
	if scheme != from.Headers.Value(router.Scheme) || port != oldPort || domain == nil || !certain || domain.Host.NeedsTLS(r) ||
		host != from.Headers.Value(router.Authority) && domain.Op != router.Exact {
		return nil, nil
	}
	return domain.Host, r
}

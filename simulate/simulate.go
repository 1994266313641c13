// Package simulate says where a request goes: its virtual host, its route, and
// what the client and the upstream then see.
package simulate

import (
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/ir"
)

// Router answers requests for one table. It is safe for concurrent use.
type Router struct {
	table *router.Table
	// policies caches the part of a Policy that no request changes.
	policies sync.Map
	// variants has a Router for each variant of a table that has several.
	variants []*Router
}

// New prepares a table, which should be free of errors.
func New(t *ir.Table) *Router {
	s := &Router{table: router.New(t)}
	if variants := t.Variants(); len(variants) > 1 {
		for _, variant := range variants {
			s.variants = append(s.variants, New(variant))
		}
	}
	return s
}

// Route returns the outcome of a request. If the table's listeners treat the request
// differently, the port in its host picks one. Without that, the outcome is Unknown.
func (s *Router) Route(r Request) Outcome {
	if s.variants != nil {
		return s.askVariants(r, (*Router).Route)
	}
	request := r.forRouter()
	o, host := s.begin(request)
	if host != nil {
		o = s.routeInHost(host, request, r.Random)
	}
	o.Table = s.table.Config.GetName()
	if o.Action == None && o.Reason != "" {
		o.Notes = append(o.Notes, s.nearestMiss(host, request)...)
	}
	o.Notes = append(o.Notes, codecNotes(&r)...)
	return o
}

// codecNotes says what Envoy's HTTP/1 parser would refuse in a request that is still routed here.
func codecNotes(r *Request) (notes []string) {
	if r.Method != "" && !router.IsKnownMethod(r.Method) {
		notes = append(notes, "over HTTP/1, Envoy answers the unknown method "+phrase.Quote(r.Method)+
			" with 400, unless allow_custom_methods is set")
	}
	if !router.IsASCII(r.Host) {
		notes = append(notes, "clients send a host with non-ASCII letters as punycode (xn--...); "+
			"Envoy answers this host, as written, with 400")
	}
	if !router.IsASCII(r.Path) {
		notes = append(notes, "clients percent-encode non-ASCII letters; "+
			"over HTTP/1, Envoy answers this path, as written, with 400")
	}
	if strings.Contains(r.Path, "#") {
		notes = append(notes, "clients do not send the #fragment of a URL; "+
			"give a full URL, with its scheme, to leave it out")
	}
	return notes
}

// Serves reports how well the table's domains match a request's host: 0 not at
// all, 1 by "*", and 2 by name.
func (s *Router) Serves(r Request) (score int) {
	if s.variants != nil {
		for _, variant := range s.variantsFor(r) {
			score = max(score, variant.Serves(r))
		}
		return score
	}
	request := r.forRouter()
	s.table.Admit(request)
	domain, _ := s.table.DomainFor(request)
	switch {
	case domain == nil:
		return 0
	case domain.Op == router.Anything:
		return 1
	}
	return 2
}

// begin takes a request as far as its virtual host. The host is nil when the
// outcome is settled before any route is tried.
func (s *Router) begin(r *router.Request) (Outcome, *router.Host) {
	if refusal := s.table.Admit(r); refusal != nil {
		o := Outcome{
			Action:   Respond,
			Status:   refusal.Status,
			Location: refusal.Location,
			Reason:   refusal.Reason,
		}
		if o.Location != "" {
			o.Action = Redirect
		}
		return localReply(o, r), nil
	}
	domain, certain := s.table.DomainFor(r)
	switch {
	case r.Headers.Value(router.ForwardedProto) == "":
		return localReply(Outcome{
			Action: None,
			Status: http.StatusNotFound,
			Notes:  []string{"Envoy routes no request whose x-forwarded-proto is empty"},
		}, r), nil
	case !certain:
		return Outcome{
			Action: Unknown,
			Reason: "it depends on the domain " + phrase.Quote(domain.Written()),
		}, nil
	case domain == nil && s.table.Config.GetVhds() != nil:
		return Outcome{
			Action: Unknown,
			Reason: "no virtual host in the file matches, and more come from VHDS",
		}, nil
	case domain == nil:
		return s.noRoute(nil, r), nil
	case domain.Host.NeedsTLS(r):
		o := s.redirectToTLS(r)
		o.VirtualHost = domain.Host.Config.GetName()
		return o, nil
	}
	return Outcome{}, domain.Host
}

func (s *Router) redirectToTLS(r *router.Request) Outcome {
	if o, refused := s.refuseUpgrade(nil, r); refused {
		return o
	}
	reply := router.TLSRedirect(r)
	return localReply(Outcome{
		Action:   Redirect,
		Status:   reply.Status,
		Location: reply.URL,
		Reason:   "the virtual host requires TLS",
	}, r)
}

// localReply adjusts a response that Envoy makes itself to the kind of request.
func localReply(o Outcome, r *router.Request) Outcome {
	if r.IsGRPC() {
		o.Notes = append(o.Notes, "a gRPC client gets status 200, with "+http.StatusText(o.Status)+" as a grpc-status")
		o.Status = http.StatusOK
		o.Body = ""
	}
	if r.Headers.Value(router.Method) == http.MethodHead {
		o.Body = ""
	}
	return o
}

func (s *Router) noRoute(h *router.Host, r *router.Request) Outcome {
	o := Outcome{Action: None, Status: http.StatusNotFound, Reason: router.NoRouteReason}
	if h == nil {
		o.Reason = "no virtual host matches " + phrase.Quote(r.Headers.Value(s.table.HostHeader()))
	} else {
		o.VirtualHost = h.Config.GetName()
	}
	return localReply(o, r)
}

func (s *Router) refuseUpgrade(e *router.Entry, r *router.Request) (Outcome, bool) {
	protocol := r.Upgrade()
	if protocol == "" || s.table.AllowsUpgrade(e, protocol) {
		return Outcome{}, false
	}
	o := Outcome{
		Action: Respond,
		Status: http.StatusForbidden,
		Reason: "the upgrade to " + protocol + " is not enabled",
	}
	if s.table.Surroundings.Manager == nil {
		o.Notes = []string{"upgrade_configs on the connection manager could enable it; this file does not show that"}
	}
	return localReply(o, r), true
}

// outcome is what one entry does to a request, with one of its weighted clusters.
func (s *Router) outcome(h *router.Host, m match, r *router.Request, weighted int) Outcome {
	var o Outcome
	switch {
	case m.unsure != nil:
		o = Outcome{Action: Unknown, Reason: "whether the route matches depends on " + m.unsure.Why()}
	case m.entry == nil || m.entry.Route == nil:
		return s.noRoute(h, r)
	case h.Undecided(m.entry.Route) != "":
		o = Outcome{Action: Unknown, Reason: "it depends on " + h.Undecided(m.entry.Route)}
	default:
		o = s.act(router.NewExchange(h, m.entry, r, weighted), r)
	}
	o.VirtualHost = h.Config.GetName()
	o.Route = s.identify(m.entry)
	return o
}

func (s *Router) identify(e *router.Entry) *Route {
	if e.Route == nil {
		return nil
	}
	at := s.table.Index.At(e.Route).Key().Location()
	return &Route{Index: e.Index, Name: e.Route.GetName(), File: at.File, Line: at.Line}
}

func (s *Router) act(x *router.Exchange, r *router.Request) Outcome {
	action := x.Entry.Route.GetRoute()
	o, refused := s.refuseUpgrade(x.Entry, r)
	switch {
	case refused && action == nil:
		return o
	case refused:
		x.Refuse()
	case action == nil:
		o = s.reply(x, r)
	case x.Cluster() == "":
		o = missingCluster(x, r, "the header that should name the cluster is missing")
	case s.table.LacksCluster(x.Cluster()):
		o = missingCluster(x, r, "there is no cluster "+phrase.Quote(x.Cluster()))
	default:
		o = s.forward(x, r)
	}
	o.ResponseHeaders = s.show(x.ChangeResponse(nil), nil)
	o.Unknowns = x.Unknown
	if s.table.Index.Damaged(x.Entry.Route) {
		o.Unknowns = append(o.Unknowns, "a setting of the route is a placeholder")
	}
	return o
}

func missingCluster(x *router.Exchange, r *router.Request, reason string) Outcome {
	x.Refuse()
	status := router.MissingClusterStatus(x.Entry.Route.GetRoute())
	return localReply(Outcome{Action: Respond, Status: status, Reason: reason}, r)
}

func (s *Router) forward(x *router.Exchange, r *router.Request) Outcome {
	o := Outcome{Action: Forward, Cluster: x.Cluster(), Policy: s.policy(x)}
	x.Forward()
	o.Host = x.Request.Headers.Value(router.Authority)
	o.Path = x.Request.Headers.Value(router.Path)
	o.RequestHeaders = s.show(x.Request.Headers, r.Headers)
	if r.Headers.Value(router.Path) != "" {
		return o
	}
	// Envoy does not mirror a CONNECT request.
	o.Mirrors = nil
	if o.Path != "" {
		return Outcome{
			Action: Respond,
			Status: http.StatusServiceUnavailable,
			Reason: "the rewrite gives a CONNECT request a path, and Envoy cannot forward that",
		}
	}
	return o
}

func (s *Router) reply(x *router.Exchange, r *router.Request) Outcome {
	reply := x.Reply()
	o := Outcome{Action: Respond, Status: reply.Status, Body: reply.Body}
	if reply.HasLocation() && r.Headers.Value(router.Path) != "" {
		// The table's own changes may replace the location, or remove it.
		headers := x.ChangeResponse(router.Headers{{Name: "location", Value: reply.URL}})
		o.Location = headers.Value("location")
	}
	if x.Entry.Route.GetRedirect() != nil {
		o.Action = Redirect
		if o.Location == r.URL() {
			o.Notes = []string{"this redirect is a loop: it points at the URL that was requested"}
		}
	}
	return localReply(o, r)
}

// show joins repeated values and masks the credentials that were not among those sent.
func (s *Router) show(headers, sent router.Headers) (shown map[string]string) {
	for _, line := range headers {
		wasSent := slices.Contains(sent, line)
		// The request's scheme is shown as such, and not again as a header.
		isScheme := wasSent && line.Name == router.ForwardedProto
		if strings.HasPrefix(line.Name, ":") || isScheme {
			continue
		}
		if shown == nil {
			shown = map[string]string{}
		}
		if !wasSent && !s.table.Unmasked {
			line.Value = masked(line)
		}
		if earlier, repeated := shown[line.Name]; repeated {
			line.Value = earlier + "," + line.Value
		}
		shown[line.Name] = line.Value
	}
	return shown
}

// masked hides a credential, which may have been joined to a value that the client sent.
func masked(line router.Header) string {
	comma := strings.LastIndexByte(line.Value, ',')
	if comma >= 0 && secret.Is(line.Name, line.Value[comma+1:]) {
		earlier := router.Header{Name: line.Name, Value: line.Value[:comma]}
		return masked(earlier) + "," + mask.Text
	}
	return secret.Show(line.Name, line.Value)
}

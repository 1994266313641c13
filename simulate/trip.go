package simulate

import (
	"net/http"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
)

// trip is one request behind one connection manager.
type trip struct {
	// Passage has the request as the router gets it.
	*manager.Passage
	*way
	manager *manager.Manager
	table   *router.Table
	// ways are all those of the manager, one for each scope.
	ways       []*way
	isConfined bool

	// sent is the headers as the client sent them.
	sent    router.Headers
	random  *uint64
	refusal *manager.Refusal

	explains bool
	steps    []Step
}

// inScope returns the trip once for each table that the request's scope may lead to.
func (t *trip) inScope() (trips []*trip) {
	if !t.manager.HasScopes() && len(t.ways) == 1 {
		return []*trip{t}
	}
	key := t.manager.ScopeKey(t.Headers)
	ways := keep(t.ways, func(w *way) bool {
		return slices.Equal(w.entrance.Scope.Key(), key) && !w.entrance.IsReplaced()
	})
	if len(ways) == 0 && t.isConfined {
		ways = t.ways
	}
	for _, w := range ways {
		own := *t
		own.way = w
		own.table = w.table()
		trips = append(trips, &own)
	}
	return trips
}

// throughScope returns the outcome of a request that the manager has seen.
func (t *trip) throughScope() Outcome {
	key := t.manager.ScopeKey(t.Headers)
	switch {
	case t.Unsure != "":
		return Outcome{Action: Unknown, Reason: "it depends on " + t.Unsure}
	case t.refusal != nil:
		return t.refuse()
	case slices.ContainsFunc(key, router.IsUnknown):
		return Outcome{Action: Unknown, Reason: "the scope depends on a value that is known only when Envoy runs"}
	}
	trips := t.inScope()
	if len(trips) == 0 {
		return t.withoutScope(key)
	}
	return openCases[*trip]{
		all:       trips,
		outcome:   func(own *trip) Outcome { return own.inTable(key) },
		label:     func(own *trip) string { return "table " + phrase.Quote(own.table.Config.GetName()) },
		dependsOn: func(*trip) string { return "the table; select one with --table" },
	}.agree()
}

// withoutScope returns the outcome of a request whose key leads to no table that is known.
func (t *trip) withoutScope(key []string) Outcome {
	scopes, areKnown := t.entrance.Server.ScopesOf(t.entrance.Manager)
	hasKey := func(scope *resource.Scope) bool { return slices.Equal(scope.Key(), key) }
	mayBeAny := func(scope *resource.Scope) bool {
		return slices.ContainsFunc(scope.Key(), scope.Index.HasPlaceholder)
	}
	reason := "no scope has the key " + quoteKey(key)
	switch {
	case key == nil:
		reason = "the request has no key for a scope, which is made from " + phrase.And(t.manager.ScopeHeaders())
	case !areKnown || slices.ContainsFunc(scopes, hasKey) || slices.ContainsFunc(scopes, mayBeAny):
		return Outcome{Action: Unknown, Reason: "the table for the scope key " + quoteKey(key) + " is not in the files"}
	}
	return t.noRoute(reason)
}

func quoteKey(key []string) string { return phrase.Quote(strings.Join(key, ", ")) }

// inTable returns the outcome of a request in the trip's own table. key is that of its scope.
func (t *trip) inTable(key []string) Outcome {
	o, host := t.findHost()
	if host != nil {
		o = t.routeInHost(host)
	}
	o.Table = t.table.Config.GetName()
	if o.Action == None && o.Reason != "" {
		o.Notes = append(o.Notes, t.nearestMiss(host, t.Request)...)
	}
	if t.explains {
		o.Explanation = t.explainTable()
	}
	if t.entrance == nil || t.entrance.Scope == nil {
		return o
	}
	o.Scope = t.entrance.Scope.Config.GetName()
	if own := t.entrance.Scope.Key(); !slices.Equal(own, key) {
		o.Notes = append(o.Notes, "Envoy gives a request to this table only if its scope key is "+quoteKey(own))
	} else if t.explains {
		step := Step{Stage: StageScope, Name: o.Scope, Matched: true, Reason: "it has the key " + quoteKey(key)}
		o.Explanation = slices.Insert(o.Explanation, 0, step)
	}
	return o
}

// findHost takes a request as far as its virtual host. The host is nil when the
// outcome is settled before any route is tried.
func (t *trip) findHost() (Outcome, *router.Host) {
	domain, certain := t.table.DomainFor(t.Request)
	name := t.Headers.Value(t.table.HostHeader())
	switch {
	case t.Headers.Value(router.ForwardedProto) == "":
		o := t.noRoute("")
		o.Notes = append(o.Notes, "Envoy routes no request whose x-forwarded-proto is empty")
		return o, nil
	case router.IsUnknown(name):
		return Outcome{Action: Unknown, Reason: "it depends on the value that Envoy gives " + t.table.HostHeader()}, nil
	case !certain:
		return Outcome{Action: Unknown, Reason: "it depends on the domain " + phrase.Quote(domain.Written())}, nil
	case domain == nil && t.table.Config.GetVhds() != nil:
		return Outcome{Action: Unknown, Reason: "no virtual host in the file matches, and more come from VHDS"}, nil
	case domain == nil:
		return t.noRoute("no virtual host matches " + phrase.Quote(name)), nil
	case domain.Host.NeedsTLS(t.Request):
		o := t.redirectToTLS()
		o.VirtualHost = domain.Host.Config.GetName()
		return o, nil
	}
	return Outcome{}, domain.Host
}

// refuse returns the outcome of a request that the manager answers before it routes.
func (t *trip) refuse() Outcome {
	request := t.Request
	if t.refusal.ByCodec {
		// The manager never gets the headers.
		request = &router.Request{Complete: true, Known: t.Known}
	}
	e := t.start(t.table.WithoutRoute(request))
	e.ignoresGRPC = t.refusal.ByCodec
	o := Outcome{Table: t.table.Config.GetName(), Action: Respond, Reason: t.refusal.Reason}
	if t.refusal.Headers != nil {
		o.Action = Redirect
	}
	if t.manager.HasScopes() {
		o.Table = ""
	}
	// Envoy looks a route up for its own reply, and finds one only if the client has sent this.
	if _, found := request.Headers.Get(router.ForwardedProto); found {
		e.NoteUnknown("a route that matches the request as it was sent may change the reply's headers")
	}
	return e.answer(o, t.refusal.Reply)
}

func (t *trip) noRoute(reason string) Outcome {
	e := t.start(t.table.WithoutRoute(t.Request))
	e.runFilters()
	reply := manager.Reply{Status: http.StatusNotFound, Flag: "NR", Details: "route_not_found"}
	return e.answer(Outcome{Action: None, Reason: reason}, reply)
}

func (t *trip) redirectToTLS() Outcome {
	e := t.start(t.table.WithoutRoute(t.Request))
	if o, isRefused := e.refuseUpgrade(); isRefused {
		return o
	}
	e.runFilters()
	return e.reply(Outcome{Action: Redirect, Reason: "the virtual host requires TLS"}, router.TLSRedirect(&e.Request))
}

// outcome is what one entry does to a request, with one of its weighted clusters.
func (t *trip) outcome(h *router.Host, m match, weighted int, chance chance) Outcome {
	var o Outcome
	switch {
	case m.unsure != nil:
		o = Outcome{Action: Unknown, Reason: "whether the route matches depends on " + m.unsure.Why()}
	case m.entry == nil || m.entry.Route == nil:
		o = t.noRoute(router.NoRouteReason)
	case h.Undecided(m.entry.Route) != "":
		o = Outcome{Action: Unknown, Reason: "it depends on " + h.Undecided(m.entry.Route)}
	default:
		o = t.start(router.NewExchange(h, m.entry, t.Request, weighted)).act(chance)
	}
	o.VirtualHost = h.Config.GetName()
	o.Route = t.identify(m.entry)
	return o
}

func (t *trip) identify(e *router.Entry) *Route {
	if e == nil || e.Route == nil {
		return nil
	}
	at := t.table.Index.At(e.Route).Key().Location()
	return &Route{Index: e.Index, Name: e.Route.GetName(), File: at.File, Line: at.Line}
}

package simulate

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
)

// exchange is a request from the choice of its route, or of none, to its reply.
type exchange struct {
	*router.Exchange
	trip   *trip
	passes []manager.Pass
	// hasPassed is set once the request has been through the filters.
	hasPassed bool
	// doubt is why the filters may make the outcome another, if they may.
	doubt string
	// isDirect is set when the reply is that of a redirect or a direct response.
	isDirect bool
	// ignoresGRPC is set when a gRPC client gets the same reply as any other.
	ignoresGRPC bool
}

func (t *trip) start(x *router.Exchange) *exchange {
	x.ConnectPort = t.ConnectPort
	return &exchange{Exchange: x, trip: t, passes: t.manager.Passes(x)}
}

// act returns the outcome of a request that has a route.
func (e *exchange) act(chance chance) Outcome {
	if o, isRefused := e.refuseUpgrade(); isRefused {
		return o
	}
	action := e.Entry.Route.GetRoute()
	if action == nil {
		e.runFilters()
		return e.replyDirectly()
	}
	streamLimit, isLimited := e.LimitStream(e.trip.manager.StreamLimit())
	e.runFilters()
	switch {
	case router.IsUnknown(e.Cluster()):
		return Outcome{Action: Unknown, Reason: "the cluster depends on a value that is known only when Envoy runs"}
	case e.Cluster() == "":
		return e.missingCluster("the header that should name the cluster is missing")
	case e.trip.table.LacksCluster(e.Cluster()):
		return e.missingCluster("there is no cluster " + phrase.Quote(e.Cluster()))
	}
	e.FindVirtualCluster()
	if body := e.StrictCheck(); body != "" {
		reply := manager.Reply{Status: http.StatusBadRequest, Body: body, Flag: "IH"}
		return e.answer(Outcome{Action: Respond, Reason: "the router's strict_check_headers refuses a header"}, reply)
	}
	o := e.forward(chance)
	if isLimited && o.Action == Forward {
		o.MaxStreamDuration = duration(streamLimit)
	}
	return o
}

func (e *exchange) refuseUpgrade() (o Outcome, isRefused bool) {
	protocol, asks := manager.UpgradeOf(&e.Request)
	if !asks || e.trip.manager.AllowsUpgrade(e.Entry.Route, protocol) {
		return o, false
	}
	o = Outcome{Action: Respond, Reason: "the upgrade to " + router.Described(protocol) + " is not enabled"}
	if e.trip.manager.IsAssumed {
		o.Notes = []string{"upgrade_configs on the connection manager could enable it; this file does not show that"}
	}
	return e.answer(o, manager.Reply{Status: http.StatusForbidden, Details: "upgrade_failed"}), true
}

func (e *exchange) missingCluster(reason string) Outcome {
	status := router.MissingClusterStatus(e.Entry.Route.GetRoute())
	reply := manager.Reply{Status: status, Flag: "NC", Details: "cluster_not_found"}
	return e.answer(Outcome{Action: Respond, Reason: reason}, reply)
}

func (e *exchange) forward(chance chance) Outcome {
	o := Outcome{Action: Forward, Cluster: e.Cluster(), Policy: e.policy()}
	e.Forward()
	e.addLimits(&o.Policy)
	e.CountAttempt()
	o.Host = e.plain("host", e.Request.Headers.Value(router.Authority))
	o.Path = e.Request.Headers.Value(router.Path)
	isConnect := e.trip.Headers.Value(router.Path) == ""
	if _, hasPath := e.Request.Headers.Get(router.Path); isConnect && hasPath {
		const reason = "the rewrite gives a CONNECT request a path, and Envoy cannot forward that"
		e.NoteUnknown("the body of the reply is Envoy's own text")
		return e.answer(Outcome{Action: Respond, Reason: reason}, manager.Reply{Status: http.StatusServiceUnavailable})
	}
	// Envoy does not mirror a CONNECT request.
	if !isConnect {
		o.Mirrors = e.mirrors(chance)
	}
	e.showRequest(&o)
	var response router.Headers
	if e.Host.Config.GetIncludeAttemptCountInResponse() {
		response.Set(router.AttemptCount, "1")
	}
	e.showResponse(&o, e.leave(e.ChangeResponse(response)))
	return e.finish(o)
}

func (e *exchange) replyDirectly() Outcome {
	if e.Entry.Route.GetRedirect() == nil {
		return e.reply(Outcome{Action: Respond}, e.Reply())
	}
	o := e.reply(Outcome{Action: Redirect}, e.Reply())
	if o.Location == e.trip.URL() {
		o.Notes = append(o.Notes, "this redirect is a loop: it points at the URL that was requested")
	}
	return o
}

// reply completes the outcome of a redirect or a direct response.
func (e *exchange) reply(o Outcome, direct router.Reply) Outcome {
	reply := manager.Reply{Status: direct.Status, Body: direct.Body, Details: "direct_response"}
	if direct.HasLocation() && e.trip.Headers.Value(router.Path) != "" {
		reply.Headers = router.Headers{{Name: "location", Value: direct.URL}}
	}
	e.isDirect = true
	return e.answer(o, reply)
}

// answer completes the outcome of a request that Envoy answers itself.
func (e *exchange) answer(o Outcome, reply manager.Reply) Outcome {
	own := slices.Clone(reply.Headers)
	route := e.Entry.Route
	if route.GetRoute() != nil && e.trip.table.IsOn(release.RouterRepliesGetHeaders) || route != nil && e.isDirect {
		reply.Headers = e.ChangeResponse(reply.Headers)
	}
	mapped := e.trip.manager.MapReply(e.Exchange, reply)
	if mapped.Unsure != "" {
		return Outcome{Action: Unknown, Reason: "Envoy answers by itself, and the reply depends on " + mapped.Unsure}
	}
	if mapped.Mapper >= 0 {
		o.Notes = append(o.Notes, fmt.Sprintf("mapper %d of local_reply_config rewrites the reply, whose status was %d",
			mapped.Mapper, reply.Status))
	}
	o.Status = mapped.Status
	o.Body = mapped.Body
	headers := e.leave(mapped.Headers)
	if own != nil {
		// The table's own changes may replace the location, or remove it.
		o.Location = headers.Value("location")
		headers = slices.DeleteFunc(headers, func(line router.Header) bool { return line == own[0] })
	}
	e.showResponse(&o, headers)
	return e.finish(e.fitToClient(o))
}

// fitToClient adjusts a response that Envoy makes itself to the kind of request.
func (e *exchange) fitToClient(o Outcome) Outcome {
	asSent := router.Request{Headers: e.trip.sent}
	if asSent.IsGRPC() && !e.ignoresGRPC {
		o.Notes = append(o.Notes, "a gRPC client gets status 200, with "+http.StatusText(o.Status)+" as a grpc-status")
		o.Status = http.StatusOK
		o.Body = ""
	}
	if asSent.Headers.Value(router.Method) == http.MethodHead {
		o.Body = ""
	}
	return o
}

// leave takes the headers of a response through the filters and the manager.
func (e *exchange) leave(headers router.Headers) router.Headers {
	headers = manager.RunFiltersBack(e.Exchange, e.passes, headers)
	return e.trip.manager.FinishResponse(&e.Request, headers)
}

// finish adds to an outcome what is known of the filters, and what is not known.
func (e *exchange) finish(o Outcome) Outcome {
	if e.hasPassed {
		e.listFilters(&o)
	}
	o.doubt = e.doubt
	o.Unknowns = e.Unknown
	if route := e.Entry.Route; route != nil {
		o.Unknowns = append(o.Unknowns, e.fixed().unmodelled...)
	}
	return o
}

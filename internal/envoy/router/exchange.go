package router

import (
	"maps"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	routerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/router/v3"

	"github.com/routec/routec/internal/base/phrase"
)

// Exchange is one request on its way through the route that matched it.
type Exchange struct {
	Host  *Host
	Entry *Entry
	// Request is the exchange's own copy, which its methods change.
	Request Request
	// Weighted is the chosen one of the route's weighted clusters, if it has any.
	Weighted *WeightedCluster
	// Filter is the config of the router filter, or nil for the default.
	Filter *routerv3.Router
	// ConnectPort is the port that the connection manager took off the host of a CONNECT.
	ConnectPort string
	// Unknown lists what the results lack because it cannot be known offline.
	Unknown []string

	table                   *Table
	cluster, virtualCluster string
	// isGRPC is how the router found the request, before the route changed its headers.
	isGRPC bool
	// gaps counts the commands that could not be filled in.
	gaps int
	// response holds the reply's headers while they are changed, and body its
	// text while that is formatted.
	response Headers
	body     string
	replying bool
}

// NewExchange starts an exchange. weighted is the index of the chosen cluster,
// and is ignored if the route has no weights.
func NewExchange(h *Host, e *Entry, r *Request, weighted int) *Exchange {
	x := &Exchange{Host: h, Entry: e, Request: *r, table: h.Table}
	x.Request.Headers = slices.Clone(r.Headers)
	action := e.Route.GetRoute()
	name := action.GetCluster()
	header := action.GetClusterHeader()
	if clusters := action.GetWeightedClusters().GetClusters(); weighted < len(clusters) {
		x.Weighted = clusters[weighted]
		name = x.Weighted.GetName()
		header = x.Weighted.GetClusterHeader()
	}
	x.cluster = name
	if header != "" {
		x.cluster = r.Headers.Value(HeaderName(header))
	}
	return x
}

// WithoutRoute starts an exchange for a request that has no route, or none yet. Its Host is nil.
func (t *Table) WithoutRoute(r *Request) *Exchange {
	x := &Exchange{Entry: &Entry{}, Request: *r, table: t}
	x.Request.Headers = slices.Clone(r.Headers)
	return x
}

// FindVirtualCluster does what the router does once it has found the route's cluster.
func (x *Exchange) FindVirtualCluster() {
	name, unsure := x.Host.VirtualCluster(&x.Request)
	if unsure != nil {
		x.NoteUnknown("the virtual cluster depends on " + unsure.Why())
		return
	}
	x.virtualCluster = name
}

// Know gives a format command a value from now on.
func (x *Exchange) Know(command, value string) {
	known := map[string]string{}
	maps.Copy(known, x.Request.Known)
	known[command] = value
	x.Request.Known = known
}

// Cluster returns the name of the cluster, which is empty if a header should
// give it and does not.
func (x *Exchange) Cluster() string { return x.cluster }

// VirtualCluster returns the name that the request is counted under, or "".
func (x *Exchange) VirtualCluster() string { return x.virtualCluster }

// NoteUnknown records a part of the result that cannot be known offline.
func (x *Exchange) NoteUnknown(what string) {
	if !slices.Contains(x.Unknown, what) {
		x.Unknown = append(x.Unknown, what)
	}
}

// Pick returns the index of the weighted cluster that a random value selects.
func Pick(weights []uint64, total, random uint64) int {
	left := random % max(total, 1)
	for i, weight := range weights {
		if left < weight {
			return i
		}
		left -= weight
	}
	return 0
}

// RandomFromHeader returns the value that the request gives for choosing among
// weighted clusters, if the route takes one from a header.
func RandomFromHeader(config *routev3.WeightedCluster, r *Request) (uint64, bool) {
	// Several values join into something that is no number, and Envoy ignores them too.
	text, _ := r.Headers.Joined(HeaderName(config.GetHeaderName()))
	return ParseNumber(text, 64)
}

// Undecided returns what keeps a route's action from being known offline, or "".
func (h *Host) Undecided(route *routev3.Route) string {
	action := route.GetRoute()
	index := h.Table.Index
	hasSpecifiers := len(route.GetRouteSpecifiers()) > 0 ||
		len(h.Config.GetRouteSpecifiers()) > 0 ||
		len(h.Table.Config.GetRouteSpecifiers()) > 0
	hasKnownAction := action != nil || route.GetRedirect() != nil || route.GetDirectResponse() != nil
	switch {
	case hasSpecifiers:
		return "a route specifier, which may replace the route"
	case action.GetClusterSpecifierPlugin() != "":
		return "the cluster specifier plugin " + phrase.Quote(action.GetClusterSpecifierPlugin())
	case action.GetInlineClusterSpecifierPlugin() != nil:
		name := action.GetInlineClusterSpecifierPlugin().GetExtension().GetName()
		return "the cluster specifier plugin " + phrase.Quote(name)
	case route != nil && !hasKnownAction:
		return "the filter that handles this route"
	case index.Damaged(action.GetWeightedClusters()),
		index.Damaged(route.GetRedirect()),
		index.Damaged(route.GetDirectResponse()):
		return "a value that is not filled in"
	}
	return ""
}

// Forward makes the request what the upstream will see.
func (x *Exchange) Forward() {
	action := x.Entry.Route.GetRoute()
	headers := &x.Request.Headers
	x.isGRPC = x.Request.IsGRPC()
	x.change(RequestSide, headers, x.Weighted)
	if host := x.Weighted.GetHostRewriteLiteral(); host != "" {
		headers.Set(Authority, host)
	}
	for _, level := range x.Host.Levels(x.Entry.Route) {
		x.change(RequestSide, headers, level)
	}
	if _, port := SplitPort(headers.Value(Authority)); port == "" && x.ConnectPort != "" {
		headers.Set(Authority, headers.Value(Authority)+x.ConnectPort)
	}
	if host := x.newHost(action); host != "" {
		x.keepOriginal(OriginalHost, headers.Value(Authority))
		if action.GetAppendXForwardedHost() {
			appendForwardedHost(headers)
		}
		headers.Set(Authority, host)
	}
	x.rewritePath(action)
}

// CountAttempt tells the upstream that this is the first try, if the host asks for that.
func (x *Exchange) CountAttempt() {
	if x.Host.Config.GetIncludeRequestAttemptCount() {
		x.Request.Headers.Set(AttemptCount, "1")
	}
}

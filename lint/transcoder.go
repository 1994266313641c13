package lint

import (
	"cmp"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	transcoderv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/grpc_json_transcoder/v3"

	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/router"
)

// The checks here follow a request through the gRPC-JSON transcoder.

// transcoding is one config of the transcoder, and the routes that it applies to.
type transcoding struct {
	config *transcoderv3.GrpcJsonTranscoder
	hosts  []*router.Host
	routes []*router.Entry
}

// eachTranscoding visits each config of each transcoder in front of the table.
func (p *pass) eachTranscoding(visit func(*manager.Filter, *transcoding)) {
	for _, m := range p.managersWith(extension.KindTranscoder) {
		for _, f := range m.Filters() {
			if f.Kind != extension.KindTranscoder || !f.IsKnown() || p.Index.Records[0].Damaged {
				continue
			}
			for _, t := range p.transcodingsOf(f) {
				visit(f, t)
			}
		}
	}
}

func (p *pass) transcodingsOf(f *manager.Filter) (all []*transcoding) {
	byConfig := map[*transcoderv3.GrpcJsonTranscoder]*transcoding{}
	p.eachForward(func(h *router.Host, e *router.Entry, _ *routev3.RouteAction) {
		pass := f.On(h, e.Route, nil)
		config, _ := cmp.Or(pass.RouteConfig(), f.Config).(*transcoderv3.GrpcJsonTranscoder)
		if pass.IsOff || len(config.GetServices()) == 0 {
			return
		}
		t := byConfig[config]
		if t == nil {
			t = &transcoding{config: config}
			byConfig[config] = t
			all = append(all, t)
		}
		t.routes = append(t.routes, e)
		if len(t.hosts) == 0 || t.hosts[len(t.hosts)-1] != h {
			t.hosts = append(t.hosts, h)
		}
	})
	return all
}

// routesOf returns the routes that may take some method of a service.
func (t *transcoding) routesOf(service string) (routes []*router.Entry) {
	for _, h := range t.hosts {
		for _, e := range h.Overlapping(router.Lower("/" + service + "/")) {
			if mayTakeService(e, service) {
				routes = append(routes, e)
			}
		}
	}
	return routes
}

func mayTakeService(e *router.Entry, service string) bool {
	c := e.PathCond()
	isShorterPath := c != nil && c.Op == router.Exact && len(c.Text) <= len("/"+service+"/")
	return e.Route.GetRoute() != nil && !isShorterPath
}

// checkTranscodedRoutes reports the routes that are written for the wrong one of a request's two paths.
func (p *pass) checkTranscodedRoutes(f *manager.Filter, t *transcoding) {
	at := p.Index.At(t.routes[0].Route).Field("match")
	if t.config.GetMatchIncomingRequestRoute() {
		mayTakeREST := func(e *router.Entry) bool { return !isForService(e) }
		if !t.config.GetAutoMapping() && !slices.ContainsFunc(t.routes, mayTakeREST) {
			found := p.report(at,
				"with match_incoming_request_route a request keeps the route of its REST path, "+
					"and these routes take only gRPC paths",
				"remove match_incoming_request_route, or add routes for the REST paths")
			found.relate(filterPlace(f), "the transcoder is here")
		}
		return
	}
	for _, service := range t.config.GetServices() {
		if p.known(service) && len(t.routesOf(service)) == 0 {
			found := p.report(at,
				"the transcoder routes a request again as POST /"+service+"/METHOD, which has no route and gets 404",
				"match the prefix /"+service+"/, or set match_incoming_request_route: true")
			found.relate(filterPlace(f), "the transcoder is here")
		}
	}
}

// checkTranscodedClusters reports a service whose calls can only go to clusters of HTTP/1.
func (p *pass) checkTranscodedClusters(_ *manager.Filter, t *transcoding) {
	maySpeakGRPC := func(e *router.Entry) bool {
		return !allClusters(p.clustersOf(e.Route.GetRoute()), speaksOnlyHTTP1)
	}
	for _, service := range t.config.GetServices() {
		routes := t.routes
		if !t.config.GetMatchIncomingRequestRoute() {
			routes = t.routesOf(service)
		}
		if len(routes) == 0 || slices.ContainsFunc(routes, maySpeakGRPC) {
			continue
		}
		// A route that asks for gRPC is reported for that.
		if routes[0].Route.GetMatch().GetGrpc() == nil {
			p.checkSpeaksGRPC(routes[0], "the transcoder turns this route's requests into gRPC")
		}
	}
}

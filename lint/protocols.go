package lint

import (
	"cmp"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	tlsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/transport_sockets/tls/v3"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       ruleid.WrongProtocol,
	Severity: ir.Warning,
	Summary:  "gRPC meets a cluster or a listener without HTTP/2, or HTTPS a cluster without TLS.",
	Explanation: `A cluster speaks HTTP/1.1 in plain text unless it says otherwise, whatever the request, the
		service or the URL. gRPC needs HTTP/2, and over TLS its clients need the listener to offer h2.`,
	Bad:   site{routes: matching("prefix: /, grpc: {}")}.String(),
	Good:  site{routes: matching("prefix: /, grpc: {}"), cluster: http2}.String(),
	run:   checkProtocols,
	needs: hasManager,
})

func speaksOnlyHTTP1(c cluster) bool { return resource.SpeaksOnlyHTTP1(c.Config, c.Index) }

func checkProtocols(p *pass) {
	if len(p.entrances()) == 0 {
		return
	}
	isGRPC := func(e *router.Entry) bool { return e.Route.GetMatch().GetGrpc() != nil }
	var first *router.Entry
	p.eachForward(func(_ *router.Host, e *router.Entry, _ *routev3.RouteAction) {
		if isGRPC(e) {
			first = cmp.Or(first, e)
			p.checkSpeaksGRPC(e, "this route takes gRPC")
		}
	})
	if first != nil {
		p.checkOffersHTTP2(first)
	}
	p.checkGRPCWeb()
	p.eachTranscoding(p.checkTranscodedClusters)
}

// bridgesGRPC reports whether a filter may turn gRPC into something that HTTP/1 can carry.
func (p *pass) bridgesGRPC() bool {
	return !p.knowsFilters() || p.hasKind("grpc_http1_reverse_bridge", "grpc_json_reverse_transcoder")
}

// checkSpeaksGRPC reports a route that sends gRPC to a cluster which cannot carry it.
func (p *pass) checkSpeaksGRPC(e *router.Entry, cause string) {
	clusters := p.clustersOf(e.Route.GetRoute())
	if i := slices.IndexFunc(clusters, speaksOnlyHTTP1); i >= 0 && !p.bridgesGRPC() {
		found := p.report(p.Index.At(e.Route.GetRoute()).Field("cluster"),
			cause+", and "+clusterName(clusters[i])+" speaks HTTP/1.1", resource.HTTP2Help)
		found.relateCluster(clusters[i])
	}
}

// checkGRPCWeb reports a gRPC-Web filter behind which no cluster speaks HTTP/2.
func (p *pass) checkGRPCWeb() {
	if !p.hasKind(extension.KindGRPCWeb) || p.Index.Records[0].Damaged {
		return
	}
	var first *router.Entry
	allAreOld := true
	p.eachForward(func(_ *router.Host, e *router.Entry, action *routev3.RouteAction) {
		allAreOld = allAreOld && allClusters(p.clustersOf(action), speaksOnlyHTTP1)
		if first == nil || isForService(e) && !isForService(first) {
			first = e
		}
	})
	// A control plane may give every listener the filter, whatever is behind it.
	if first != nil && allAreOld && !p.entrances()[0].Server.IsDump && first.Route.GetMatch().GetGrpc() == nil {
		p.checkSpeaksGRPC(first, "the listener turns gRPC-Web into gRPC")
	}
}

// isForService reports whether a route's path starts with what looks like the full name of a gRPC service.
func isForService(e *router.Entry) bool {
	match := e.Route.GetMatch()
	path := match.GetPrefix() + match.GetPath() + match.GetPathSeparatedPrefix()
	name, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	return strings.Contains(name, ".") && name != strings.ToLower(name)
}

// checkOffersHTTP2 reports the TLS of a gRPC route's listeners, unless a client can agree on HTTP/2 with one.
func (p *pass) checkOffersHTTP2(grpc *router.Entry) {
	var lacking []origin.Place
	for _, e := range p.entrances() {
		if e.Manager.Chain == nil {
			return
		}
		chain := e.Manager.Chain.Whole()
		socket := chain.Index.Unpack(chain.Config.GetTransportSocket().GetTypedConfig())
		context, isTLS := socket.(*tlsv3.DownstreamTlsContext)
		offered := strings.Join(context.GetCommonTlsContext().GetAlpnProtocols(), ",")
		mayOffer := strings.Contains(offered, "h2") || p.Index.HasPlaceholder(offered)
		if !isTLS || chain.Index.Damaged(context) || mayOffer {
			return
		}
		lacking = append(lacking, chain.Index.At(context).Field("common_tls_context").Key())
	}
	for _, at := range lacking {
		found := p.report(at, "this listener does not offer h2 in its TLS handshake, so gRPC clients hang up",
			`add alpn_protocols: [h2, http/1.1]`)
		found.relate(p.Index.At(grpc.Route.GetMatch()).Field("grpc").Key(), "this route takes gRPC")
	}
}

var _ = declare(Rule{
	ID:       "plain-to-443",
	Severity: ir.Note,
	Summary:  "A route sends plain HTTP to port 443.",
	Explanation: `A cluster uses TLS only if it has a transport_socket for that. Most servers on that port
		answer plain HTTP with 400, or hang up.`,
	Bad:   portExample("443"),
	Good:  portExample("80"),
	run:   checkPlainPorts,
	needs: hasManager,
})

func checkPlainPorts(p *pass) {
	if len(p.entrances()) == 0 {
		return
	}
	// Decoding each cluster takes long, and few have that number in them.
	hasThePort := func(name string) bool { return p.entrances()[0].Server.Cluster(name).HasPort443() }
	isJudged := map[string]bool{}
	p.eachForward(func(_ *router.Host, e *router.Entry, action *routev3.RouteAction) {
		// A tunnel carries the client's own TLS.
		if isJudged[action.GetCluster()] || isForConnect(e.Route) || connectUpgrade(action) != nil {
			return
		}
		isJudged[action.GetCluster()] = action.GetCluster() != ""
		if !slices.ContainsFunc(clusterNames(action), hasThePort) {
			return
		}
		for _, c := range p.clustersOf(action) {
			if resource.SendsPlainTextTo443(c.Config) {
				p.relateTable(p.report(c.At().Field("name"),
					clusterName(c)+" has no TLS, so it sends plain HTTP to port 443",
					"add a transport_socket of the type UpstreamTlsContext"))
			}
		}
	})
}

func portExample(port string) string {
	return site{routes: forward("cluster: web"), cluster: `load_assignment:
  cluster_name: web
  endpoints:
  - lb_endpoints:
    - endpoint: {address: {socket_address: {address: 192.0.2.1, port_value: ` + port + "}}}"}.String()
}

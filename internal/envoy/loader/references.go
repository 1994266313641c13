package loader

import (
	"strings"

	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/message/origin"
)

// demand is what Envoy asks of a cluster that something names.
type demand int

const (
	// whenUsed is looked up only when it is needed, so a missing one fails then.
	whenUsed demand = iota
	// whenLoaded must exist when what names it is loaded.
	whenLoaded
	// static must be one of the bootstrap's own.
	static
	// primary must also need no server for its endpoints.
	primary
)

// cluster says that the text at a path names a cluster.
func cluster(p path, d demand) fact {
	return each(p, func(c *checker, v value) { c.checkCluster(v.String(), v.at.Value(), d) })
}

func (c *checker) checkCluster(name string, at origin.Place, d demand) {
	if !c.known(name) || c.unit.IsPartial || c.unit.IsPatch {
		return
	}
	// What the bootstrap holds is loaded before CDS has brought anything.
	if d == whenLoaded && c.isBootstrap() {
		d = static
	}
	if d >= static {
		c.checkStaticCluster(name, at, d)
		return
	}
	all := c.envoy.around.Clusters
	if all == nil || all.Names[name] {
		return
	}
	message := "there is no cluster " + phrase.Quote(name)
	help := c.envoy.clusterNames.Nearest(name).Help("define it, or name another")
	if d == whenLoaded {
		c.refuse(at, ruleid.UnknownCluster, message, help).Related = all.Definitions
	} else {
		c.warn(at, ruleid.MissingCluster, message+", so every call to it fails", help).Related = all.Definitions
	}
}

func (c *checker) isBootstrap() bool {
	return c.envoy.bootstrap != nil && c.envoy.bootstrap.checker == c
}

func (c *checker) checkStaticCluster(name string, at origin.Place, d demand) {
	defined := c.envoy.staticClusters
	if defined == nil {
		return
	}
	bootstrap := c.envoy.bootstrap
	own := defined[name]
	switch {
	case own == nil:
		help := "define it under static_resources; a cluster from CDS will not do here"
		found := c.refuse(at, ruleid.UnknownCluster, "the bootstrap has no cluster "+phrase.Quote(name),
			c.envoy.staticNames.Nearest(name).Help(help))
		if list := bootstrap.at(bootstrap.config, "static_resources", "clusters"); !list.Absent {
			relate(found, list.Key(), "the bootstrap's clusters are here")
		}
	case d == primary && !isPrimary(own):
		found := c.refuse(at, ruleid.UnknownCluster,
			"the cluster "+phrase.Quote(name)+" gets its endpoints from a server, so it cannot lead to one",
			"give it the type STATIC or STRICT_DNS")
		relate(found, bootstrap.at(own, "type"), "it is defined here")
	}
}

func isPrimary(config *clusterv3.Cluster) bool {
	from := config.GetEdsClusterConfig().GetEdsConfig()
	return config.GetType() != clusterv3.Cluster_EDS || from.GetPath() != "" || from.GetPathConfigSource() != nil
}

// clusterNamed returns a cluster whose protocol and endpoints are known, and whether there is one.
func (c *checker) clusterNamed(name string) (found located[*clusterv3.Cluster], isKnown bool) {
	found, exists := c.envoy.clustersByName[name]
	if decode := c.envoy.dumpedClusters[name]; decode != nil {
		found = decode()
		exists = true
	}
	return found, exists && c.known(name) && found.knowsOptions(found.config)
}

func checkSpeaksGRPC(c *checker, service *corev3.GrpcService_EnvoyGrpc) {
	target, isKnown := c.clusterNamed(service.GetClusterName())
	if isKnown && resource.SpeaksOnlyHTTP1(target.config, target.index) {
		name := phrase.Quote(service.GetClusterName())
		message := "this is a gRPC service, and the cluster " + name + " speaks HTTP/1.1"
		found := c.warn(c.at(service, "cluster_name").Value(), ruleid.WrongProtocol, message, resource.HTTP2Help)
		relate(found, target.at(target.config, "name"), "the cluster is here")
	}
}

func checkSpeaksTLS(c *checker, uri *corev3.HttpUri) {
	target, isKnown := c.clusterNamed(uri.GetCluster())
	isKnown = isKnown && target.isSure(target.config, "transport_socket", "transport_socket_matches")
	if isKnown && strings.HasPrefix(uri.GetUri(), "https://") && resource.SendsPlainTextTo443(target.config) {
		name := phrase.Quote(uri.GetCluster())
		message := "the cluster " + name + " has no TLS, so Envoy sends plain HTTP to port 443"
		found := c.warn(c.at(uri, "cluster").Value(), ruleid.WrongProtocol, message,
			"https in the URL does not turn TLS on; give the cluster a transport_socket of the type UpstreamTlsContext")
		relate(found, target.at(target.config, "name"), "the cluster is here")
	}
}

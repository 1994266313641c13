package tree

import (
	"cmp"
	"path"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// The steps here are for the other servers that a config names, which have to move to v3 as well.

// servers says what a message's gRPC service is, by the message's name.
var servers = map[protoreflect.Name]string{
	"ApiConfigSource":           "management server",
	"CommonGrpcAccessLogConfig": "access log service",
	"ExtAuthz":                  "authorization service",
	"MetricsServiceConfig":      "metrics service",
	"RateLimitServiceConfig":    "rate limit service",
}

// apiVersions moves a message of v2 that says which API to speak on to v3.
func (w *walker) apiVersions(n *source.Node, md protoreflect.MessageDescriptor) {
	service := cmp.Or(n.Member("grpc_service"), n.Member("grpc_services"), n.Member("cluster_names"))
	server := servers[md.Name()]
	if server != "" && service != nil && n.Member("transport_api_version").Str() != "V3" {
		w.warn(service, "Envoy now speaks only v3 to the "+server,
			"that server must serve the v3 API before this is deployed")
	}
	for _, key := range []protoreflect.Name{"resource_api_version", "transport_api_version"} {
		version := n.Member(string(key))
		isNeeded := !w.Release().Has(release.UnsetAPIVersionIsV3) && (service != nil || server == "")
		switch {
		case md.Fields().ByName(key) == nil:
		case version.Str() == "V2" || version.Str() == "AUTO":
			version.Text = "V3"
		case version == nil && isNeeded:
			n.Set(n.NewString(string(key), "V3"))
		}
	}
}

// fetchTimesOutSince is the first release that started without its xDS resources after 15 seconds.
const fetchTimesOutSince upgrade.Release = 12

func (w *walker) configSource(n *source.Node) {
	if !w.dialect.Legacy() {
		return
	}
	file := n.Member("path")
	if file != nil && !slices.Contains(w.Names, path.Base(file.Text)) {
		w.warn(file, file.Text+" must be in v3 too", "name it to routec migrate together with this file")
	}
	if file == nil && w.era.Assumed < fetchTimesOutSince && n.Member("initial_fetch_timeout") == nil {
		// Envoy used to wait for the server, however long that took.
		n.Set(n.NewString("initial_fetch_timeout", "0s"))
	}
}

func (w *walker) apiConfigSource(n *source.Node) {
	// The list had this name until 1.6.
	rewrite.Move(n, "cluster_name", "cluster_names")
	kind := n.Member("api_type")
	clusters := n.Member("cluster_names")
	switch kind.Str() {
	case "", "REST_LEGACY", "UNSUPPORTED_REST_LEGACY", types.Unavailable:
		if !w.isLegacy() {
			return
		}
		at := cmp.Or(kind, clusters, n)
		w.warn(at, "v1's REST discovery is gone, so this now uses v3's", "it needs a new management server")
		// That warning says more than the one for any server of v2.
		n.Set(at.NewString("transport_api_version", "V3"))
		rewrite.Put(n, "api_type", at.NewString("", "REST"))
	case "GRPC":
		if clusters != nil && n.Member("grpc_services") == nil {
			for _, name := range n.Take("cluster_names").Items() {
				rewrite.Append(n, "grpc_services", grpcService(&name))
			}
		}
	}
}

func grpcService(cluster *source.Node) source.Node {
	return cluster.NewMap("", rewrite.Nest(cluster.As("cluster_name"), "envoy_grpc"))
}

func (w *walker) rateLimitService(n *source.Node) {
	n.Take("use_data_plane_proto")
	if cluster := n.Take("cluster_name"); cluster != nil {
		rewrite.Put(n, "grpc_service", grpcService(cluster))
	}
}

// rateLimit gives a rate limit filter the service that the bootstrap used to name for all.
func (w *walker) rateLimit(n *source.Node) {
	switch {
	case !w.dialect.Legacy() || n.Member("rate_limit_service") != nil:
	case w.envoy.rateLimitService != nil:
		service := placedAt(w.envoy.rateLimitService, n)
		n.Set(service.As("rate_limit_service"))
	default:
		w.loseWhole(n, "the whole extension", n,
			"a rate limit filter now needs a service, and no bootstrap among the files names one",
			"name the bootstrap too, or add rate_limit_service")
	}
}

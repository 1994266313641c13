package tree

import (
	"sync"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/syntax/source"
)

// The starts of the names of types.
const (
	config      = "envoy.config."
	core        = config + "core.v3."
	extensions  = "envoy.extensions."
	httpFilters = extensions + "filters.http."
	netFilters  = extensions + "filters.network."
	managers    = netFilters + "http_connection_manager.v3."
	tls         = extensions + "transport_sockets.tls.v3."
)

const tableType = config + "route.v3.RouteConfiguration"

// steps returns what the descriptors do not say, by the v3 type that a message becomes. It is set in init,
// since the steps lead back to it.
var steps func() map[protoreflect.FullName]step

func init() { steps = sync.OnceValue(allSteps) }

func allSteps() map[protoreflect.FullName]step {
	return map[protoreflect.FullName]step{
		config + "bootstrap.v3.Bootstrap":                  {(*walker).bootstrap, (*walker).leaveBootstrap},
		config + "bootstrap.v3.Bootstrap.DynamicResources": {before: dropping("deprecated_v1")},
		config + "bootstrap.v3.RuntimeLayer":               {before: (*walker).runtimeLayer},
		config + "metrics.v3.StatsSink":                    {before: entryOf(statsSinks)},
		config + "overload.v3.ResourceMonitor":             {before: entryOf(resourceMonitors)},
		config + "trace.v3.Tracing.Http":                   {before: entryOf(tracers)},
		config + "trace.v3.ZipkinConfig":                   {before: (*walker).zipkin},
		core + "Node":                                      {before: unread("build_version")},

		core + "ConfigSource":                          {before: (*walker).configSource},
		core + "ApiConfigSource":                       {before: (*walker).apiConfigSource},
		config + "ratelimit.v3.RateLimitServiceConfig": {before: (*walker).rateLimitService},
		core + "GrpcService.GoogleGrpc.CallCredentials.MetadataCredentialsFromPlugin": {
			before: entryOf(grpcCredentials),
		},

		config + "listener.v3.Listener":            {(*walker).enterListener, (*walker).leaveListener},
		config + "listener.v3.ListenerFilter":      {before: entryOf(listenerFilters)},
		config + "listener.v3.FilterChain":         {(*walker).chain, terminalLast("filters")},
		config + "listener.v3.FilterChainMatch":    {before: (*walker).chainMatch},
		config + "listener.v3.Filter":              {before: entryOf(networkFilters)},
		config + "listener.v3.UdpListenerConfig":   {before: (*walker).udpListener},
		config + "listener.v3.QuicProtocolOptions": {before: (*walker).quic},
		config + "accesslog.v3.AccessLog":          {before: entryOf(accessLoggers)},
		config + "accesslog.v3.ExtensionFilter":    {before: entryOf(accessLogFilters)},
		config + "accesslog.v3.ComparisonFilter":   {after: (*walker).comparison},

		extensions + "access_loggers.file.v3.FileAccessLog": {before: (*walker).fileLog},

		managers + "HttpConnectionManager": {(*walker).enterManager, (*walker).leaveManager},

		managers + "HttpConnectionManager.Tracing":                     {before: (*walker).managerTracing},
		managers + "HttpConnectionManager.SetCurrentClientCertDetails": {before: (*walker).certificateDetails},
		managers + "HttpFilter":                                        {before: (*walker).httpFilter},

		netFilters + "tcp_proxy.v3.TcpProxy":                  {before: (*walker).tcpProxy},
		netFilters + "redis_proxy.v3.RedisProxy":              {before: (*walker).redis},
		netFilters + "redis_proxy.v3.RedisProxy.PrefixRoutes": {before: (*walker).redisRoutes},
		netFilters + "ratelimit.v3.RateLimit":                 {before: (*walker).rateLimit},
		netFilters + "thrift_proxy.v3.ThriftFilter":           {before: entryOf(thriftFilters)},

		httpFilters + "buffer.v3.Buffer":                  {before: (*walker).buffer},
		httpFilters + "ext_authz.v3.ExtAuthz":             {before: dropping("use_alpha")},
		httpFilters + "ext_authz.v3.HttpService":          {before: (*walker).authorizationService},
		httpFilters + "fault.v3.FaultAbort":               {before: (*walker).fault},
		extensions + "filters.common.fault.v3.FaultDelay": {before: (*walker).fault},
		httpFilters + "grpc_stats.v3.FilterConfig":        {before: (*walker).grpcStats},
		httpFilters + "health_check.v3.HealthCheck":       {before: (*walker).healthFilter},
		httpFilters + "jwt_authn.v3.JwtProvider":          {before: (*walker).jwtProvider},
		httpFilters + "ratelimit.v3.RateLimit":            {before: (*walker).rateLimit},

		config + "cluster.v3.Cluster":                    {before: (*walker).cluster},
		config + "cluster.v3.Cluster.RingHashLbConfig":   {before: (*walker).ringHash},
		config + "cluster.v3.OutlierDetection":           {before: (*walker).outliers},
		config + "cluster.v3.LoadBalancingPolicy.Policy": {before: (*walker).balancingPolicy},
		config + "endpoint.v3.ClusterLoadAssignment.Policy": {
			before: unread("disable_overprovisioning", "drop_overload"),
		},
		core + "HealthCheck":                   {before: (*walker).healthCheck},
		core + "HealthCheck.HttpHealthCheck":   {before: (*walker).httpHealthCheck},
		core + "HealthCheck.CustomHealthCheck": {before: entryOf(healthCheckers)},

		core + "TransportSocket":             {before: (*walker).transportSocket},
		tls + "CommonTlsContext":             {before: (*walker).commonTLS},
		tls + "TlsParameters":                {before: (*walker).tlsParameters},
		tls + "CertificateValidationContext": {before: (*walker).validation},
		tls + "PrivateKeyProvider":           {before: (*walker).keyProvider},
	}
}

// dropping returns a step that takes out fields whose work is done elsewhere, or no longer needed.
func dropping(keys ...string) func(*walker, *source.Node) {
	return func(_ *walker, n *source.Node) {
		for _, key := range keys {
			n.Take(key)
		}
	}
}

// unread returns a step that takes out fields which the old Envoy accepted and did not use.
func unread(keys ...string) func(*walker, *source.Node) {
	return func(w *walker, n *source.Node) {
		for _, key := range keys {
			if member := n.Take(key); member != nil {
				w.note(member, key+" had no effect, and is left out", "")
			}
		}
	}
}

// placedAt returns a copy of a tree that stands where another node was written. It is for what is
// used in many places, or comes from another file.
func placedAt(tree, at *source.Node) source.Node {
	placed := tree.Clone()
	placed.Walk(func(n *source.Node) bool {
		n.Span = at.Span
		n.SetKeySpan(at.KeySpan())
		return true
	})
	return placed
}

// Package xds sends tables to Envoys by RDS, and keeps track of which Envoy has what. The
// protocol is go-control-plane's.
package xds

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"log/slog"
	"net"
	"sync"
	"time"

	discoveryv3 "github.com/envoyproxy/go-control-plane/envoy/service/discovery/v3"
	rdsv3 "github.com/envoyproxy/go-control-plane/envoy/service/route/v3"
	"github.com/envoyproxy/go-control-plane/pkg/cache/v3"
	"github.com/envoyproxy/go-control-plane/pkg/resource/v3"
	"github.com/envoyproxy/go-control-plane/pkg/server/delta/v3"
	"github.com/envoyproxy/go-control-plane/pkg/server/sotw/v3"
	"github.com/prometheus/client_golang/prometheus"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/health"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"

	"github.com/routec/routec/internal/control"
)

// Server is safe for concurrent use.
type Server struct {
	log     *slog.Logger
	metrics metrics
	health  *health.Server
	// cache is linear, since a snapshot cache sends a rejected table again and again.
	cache *cache.LinearCache
	// prefix starts each version. It is the process's own, since each counts from 0.
	prefix string
	// wake tells the publisher of a table in the queue.
	wake chan struct{}
	// opened is closed once the first tables are in the cache.
	opened chan struct{}

	mu    sync.Mutex
	queue map[string]*control.Table
	// queued counts the calls of Publish, and flushed those whose tables are in the cache.
	queued, flushed uint64
	// version is the number of the cache's latest version.
	version uint64
	tables  map[string]published
	streams map[*stream]bool
	// changed is closed and replaced whenever something happens that Await may be waiting for.
	changed chan struct{}
}

// New returns a server that answers no Envoy until Publish has been called.
func New(log *slog.Logger, registry prometheus.Registerer) *Server {
	prefix := rand.Text()[:8] + "-"
	s := &Server{
		log:     log,
		health:  health.NewServer(),
		cache:   cache.NewLinearCache(resource.RouteType, cache.WithVersionPrefix(prefix)),
		prefix:  prefix,
		wake:    make(chan struct{}, 1),
		opened:  make(chan struct{}),
		queue:   map[string]*control.Table{},
		tables:  map[string]published{},
		streams: map[*stream]bool{},
		changed: make(chan struct{}),
	}
	s.health.SetServingStatus("", healthv1.HealthCheckResponse_NOT_SERVING)
	s.metrics = newMetrics(s, registry)
	return s
}

var (
	// gRPC's default drops a client that pings more than once in five minutes.
	clientPings = keepalive.EnforcementPolicy{MinTime: 100 * time.Millisecond, PermitWithoutStream: true}
	// serverPings find an Envoy that has gone without closing its connection.
	serverPings = keepalive.ServerParameters{Time: 30 * time.Second, Timeout: 10 * time.Second}
)

const handshakeTimeout = 10 * time.Second

// Serve serves until ctx ends. It uses TLS unless config is nil.
func (s *Server) Serve(ctx context.Context, listener net.Listener, config *tls.Config) error {
	options := []grpc.ServerOption{
		grpc.KeepaliveEnforcementPolicy(clientPings),
		grpc.KeepaliveParams(serverPings),
		grpc.ConnectionTimeout(handshakeTimeout),
	}
	if config != nil {
		options = append(options, grpc.Creds(credentials.NewTLS(config)))
	}
	ctx, cancel := context.WithCancel(ctx)
	server := grpc.NewServer(options...)
	routes := services{server: s, running: ctx}
	rdsv3.RegisterRouteDiscoveryServiceServer(server, routes)
	discoveryv3.RegisterAggregatedDiscoveryServiceServer(server, routes)
	healthv1.RegisterHealthServer(server, s.health)

	var background sync.WaitGroup
	background.Go(func() { s.runPublisher(ctx) })
	background.Go(func() {
		<-ctx.Done()
		// There is nothing to drain: a stream never ends by itself, and Envoy keeps its tables.
		server.Stop()
	})
	err := server.Serve(listener)
	if ctx.Err() != nil {
		err = nil
	}
	cancel()
	background.Wait()
	return err
}

// services stands in for go-control-plane's server of all types, which would link them all.
type services struct {
	rdsv3.UnimplementedRouteDiscoveryServiceServer
	server *Server
	// running ends when the server stops.
	running context.Context
}

// newCallbacks returns those of a stream that is about to open. Each has a protocol server of its
// own, since go-control-plane does not tell the cache which stream is asking.
func (s services) newCallbacks() callbacks {
	return callbacks{s.server, &stream{tables: map[string]*subscription{}}}
}

func (s services) sotw() sotw.Server {
	c := s.newCallbacks()
	return sotw.NewServer(s.running, watcher(c), c)
}

func (s services) delta() delta.Server {
	c := s.newCallbacks()
	return delta.NewServer(s.running, watcher(c), c)
}

func (s services) StreamRoutes(stream rdsv3.RouteDiscoveryService_StreamRoutesServer) error {
	return s.sotw().StreamHandler(stream, resource.RouteType)
}

func (s services) DeltaRoutes(stream rdsv3.RouteDiscoveryService_DeltaRoutesServer) error {
	return s.delta().DeltaStreamHandler(stream, resource.RouteType)
}

func (s services) StreamAggregatedResources(
	stream discoveryv3.AggregatedDiscoveryService_StreamAggregatedResourcesServer,
) error {
	return s.sotw().StreamHandler(stream, resource.AnyType)
}

func (s services) DeltaAggregatedResources(
	stream discoveryv3.AggregatedDiscoveryService_DeltaAggregatedResourcesServer,
) error {
	return s.delta().DeltaStreamHandler(stream, resource.AnyType)
}

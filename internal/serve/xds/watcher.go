package xds

import (
	"strconv"

	discoveryv3 "github.com/envoyproxy/go-control-plane/envoy/service/discovery/v3"
	"github.com/envoyproxy/go-control-plane/pkg/cache/v3"
	"github.com/envoyproxy/go-control-plane/pkg/resource/v3"
	"google.golang.org/protobuf/types/known/anypb"
)

// watcher decides the next response of one stream: a table of a rejected response, which the cache
// counts as delivered, or else what the cache has.
//
// It never answers a request for another type than routes. An error would end the ADS stream, and
// the routes with it, and an empty answer would delete the Envoy's clusters or listeners.
type watcher struct {
	server *Server
	stream *stream
}

func nothingToCancel() {}

func (w watcher) CreateWatch(r *cache.Request, sub cache.Subscription, out chan cache.Response) (func(), error) {
	if r.GetTypeUrl() != resource.RouteType {
		return nothingToCancel, nil
	}
	name, again := w.nextSuspect()
	if name == "" {
		return w.server.cache.CreateWatch(r, sub, out)
	}
	out <- &cache.PassthroughResponse{
		Request:           r,
		ReturnedResources: sub.ReturnedResources(),
		DiscoveryResponse: &discoveryv3.DiscoveryResponse{
			TypeUrl:     resource.RouteType,
			VersionInfo: w.versionOf(again),
			Resources:   []*anypb.Any{again.table},
		},
	}
	return nothingToCancel, nil
}

func (w watcher) CreateDeltaWatch(
	r *cache.DeltaRequest, sub cache.Subscription, out chan cache.DeltaResponse,
) (func(), error) {
	if r.GetTypeUrl() != resource.RouteType {
		return nothingToCancel, nil
	}
	name, again := w.nextSuspect()
	if name == "" {
		return w.server.cache.CreateDeltaWatch(r, sub, out)
	}
	out <- &cache.DeltaPassthroughResponse{
		DeltaRequest:   r,
		NextVersionMap: sub.ReturnedResources(),
		DeltaDiscoveryResponse: &discoveryv3.DeltaDiscoveryResponse{
			TypeUrl:           resource.RouteType,
			SystemVersionInfo: w.versionOf(again),
			Resources:         []*discoveryv3.Resource{{Name: name, Version: again.hash, Resource: again.table}},
		},
	}
	return nothingToCancel, nil
}

// nextSuspect returns the first table by name that must be sent again. The name is empty if there is none.
func (w watcher) nextSuspect() (first string, again delivery) {
	w.server.mu.Lock()
	defer w.server.mu.Unlock()
	for name, sub := range w.stream.tables {
		if sub.isSuspect && (first == "" || name < first) {
			first, again = name, sub.sent
		}
	}
	return first, again
}

func (w watcher) versionOf(d delivery) string {
	return w.server.prefix + strconv.FormatUint(d.version, 10)
}

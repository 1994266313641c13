package xds

import (
	"context"
	"strconv"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	discoveryv3 "github.com/envoyproxy/go-control-plane/envoy/service/discovery/v3"
	"github.com/envoyproxy/go-control-plane/pkg/resource/v3"
	"google.golang.org/protobuf/encoding/protowire"
)

// callbacks puts the events of one stream, in either form of the protocol, in the same terms.
type callbacks struct {
	server *Server
	stream *stream
}

func (c callbacks) OnStreamOpen(ctx context.Context, _ int64, _ string) error {
	return c.server.open(ctx, c.stream)
}

func (c callbacks) OnDeltaStreamOpen(ctx context.Context, _ int64, _ string) error {
	return c.server.open(ctx, c.stream)
}

func (c callbacks) OnStreamClosed(context.Context, int64, *corev3.Node) { c.server.close(c.stream) }

func (c callbacks) OnDeltaStreamClosed(context.Context, int64, *corev3.Node) {
	c.server.close(c.stream)
}

func (c callbacks) OnStreamRequest(_ context.Context, _ int64, r *discoveryv3.DiscoveryRequest) error {
	c.server.received(c.stream, request{
		node:        r.GetNode(),
		typeURL:     r.GetTypeUrl(),
		nonce:       r.GetResponseNonce(),
		isRejection: r.GetErrorDetail() != nil,
		reason:      r.GetErrorDetail().GetMessage(),
		subscribe:   func(st *stream) { st.setNames(r.GetResourceNames()) },
	})
	return nil
}

func (c callbacks) OnStreamDeltaRequest(_ context.Context, _ int64, r *discoveryv3.DeltaDiscoveryRequest) error {
	c.server.received(c.stream, request{
		node:        r.GetNode(),
		typeURL:     r.GetTypeUrl(),
		nonce:       r.GetResponseNonce(),
		isRejection: r.GetErrorDetail() != nil,
		reason:      r.GetErrorDetail().GetMessage(),
		subscribe: func(st *stream) {
			st.addNames(r.GetResourceNamesSubscribe(), r.GetInitialResourceVersions())
			st.removeNames(r.GetResourceNamesUnsubscribe())
		},
	})
	return nil
}

func (c callbacks) OnStreamResponse(
	_ context.Context, _ int64, _ *discoveryv3.DiscoveryRequest, r *discoveryv3.DiscoveryResponse,
) {
	tables := map[string]delivery{}
	for _, table := range r.GetResources() {
		tables[nameIn(table.GetValue())] = delivery{edition{version: c.numberOf(r.GetVersionInfo())}, table}
	}
	c.server.sent(c.stream, r.GetNonce(), tables)
}

func (c callbacks) OnStreamDeltaResponse(
	_ context.Context, _ int64, _ *discoveryv3.DeltaDiscoveryRequest, r *discoveryv3.DeltaDiscoveryResponse,
) {
	tables := map[string]delivery{}
	for _, table := range r.GetResources() {
		sent := edition{version: c.numberOf(r.GetSystemVersionInfo()), hash: table.GetVersion()}
		tables[table.GetName()] = delivery{sent, table.GetResource()}
	}
	c.server.sent(c.stream, r.GetNonce(), tables)
}

func (c callbacks) numberOf(version string) uint64 {
	number, _ := strconv.ParseUint(strings.TrimPrefix(version, c.server.prefix), 10, 64) // The cache has made it.
	return number
}

// nameIn returns the name of an encoded table, without decoding its routes.
func nameIn(data []byte) string {
	const nameField = 1
	for len(data) > 0 {
		field, _, length := protowire.ConsumeField(data)
		if length < 0 {
			break
		}
		if field == nameField {
			name, _ := protowire.ConsumeString(data[protowire.SizeTag(field):])
			return name
		}
		data = data[length:]
	}
	return ""
}

// request is what an Envoy says.
type request struct {
	// node may be nil in all but a stream's first request.
	node    *corev3.Node
	typeURL string
	// nonce is that of the response that it answers, if any.
	nonce       string
	isRejection bool
	reason      string
	// subscribe applies the names that it asks for.
	subscribe func(*stream)
}

// isForRoutes allows for a stream of RDS alone, whose requests need no type.
func (r request) isForRoutes() bool { return r.typeURL == resource.RouteType || r.typeURL == "" }

package servetest

import (
	"context"
	"testing"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	discoveryv3 "github.com/envoyproxy/go-control-plane/envoy/service/discovery/v3"
	"github.com/envoyproxy/go-control-plane/pkg/resource/v3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
)

// Node plays an Envoy on a state-of-the-world ADS stream. It is not safe for concurrent use.
type Node struct {
	// Hangup ends the stream.
	Hangup context.CancelFunc

	id      string
	tables  []string
	version string
	stream  discoveryv3.AggregatedDiscoveryService_StreamAggregatedResourcesClient
}

// Response is a response that a Node has not answered yet.
type Response struct{ *discoveryv3.DiscoveryResponse }

// Connect opens a connection of its own, and asks for some tables.
func Connect(tb testing.TB, address, id string, tables ...string) *Node {
	tb.Helper()
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = conn.Close() })
	ctx, cancel := context.WithCancel(tb.Context())
	n := &Node{Hangup: cancel, id: id, tables: tables}
	n.stream, err = discoveryv3.NewAggregatedDiscoveryServiceClient(conn).StreamAggregatedResources(ctx)
	if err != nil {
		tb.Fatal(err)
	}
	n.Ask(resource.RouteType)
	return n
}

// Ask makes the first request for some type.
func (n *Node) Ask(typeURL string) {
	n.send(&discoveryv3.DiscoveryRequest{TypeUrl: typeURL, Node: &corev3.Node{Id: n.id}})
}

func (n *Node) send(r *discoveryv3.DiscoveryRequest) {
	r.VersionInfo = n.version
	r.ResourceNames = n.tables
	_ = n.stream.Send(r) // Next returns the error of a stream that has ended.
}

// Next waits for a response.
func (n *Node) Next() (Response, error) {
	response, err := n.stream.Recv()
	return Response{response}, err
}

// Accept acknowledges a response.
func (n *Node) Accept(r Response) {
	n.version = r.GetVersionInfo()
	n.send(&discoveryv3.DiscoveryRequest{TypeUrl: r.GetTypeUrl(), ResponseNonce: r.GetNonce()})
}

// Reject refuses a response.
func (n *Node) Reject(r Response, reason string) {
	detail := status.New(codes.Internal, reason).Proto()
	n.send(&discoveryv3.DiscoveryRequest{TypeUrl: r.GetTypeUrl(), ResponseNonce: r.GetNonce(), ErrorDetail: detail})
}

// AcceptAll accepts each response until the stream ends.
func (n *Node) AcceptAll() {
	for {
		response, err := n.Next()
		if err != nil {
			return
		}
		n.Accept(response)
	}
}

// Tables decodes the tables of a response.
func (r Response) Tables(tb testing.TB) (tables []*routev3.RouteConfiguration) {
	tb.Helper()
	for _, packed := range r.GetResources() {
		table := &routev3.RouteConfiguration{}
		if err := packed.UnmarshalTo(table); err != nil {
			tb.Fatal(err)
		}
		tables = append(tables, table)
	}
	return tables
}

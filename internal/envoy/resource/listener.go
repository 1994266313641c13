package resource

import (
	"cmp"
	"strconv"
	"strings"

	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
)

// Listener is one listener, with its filter chains and their filters.
type Listener struct {
	Decoded[*listenerv3.Listener]
	// Name is the listener's own, or else its address.
	Name string
	// Port is 0 if it is not known.
	Port uint32

	// parts finds the listener's messages by their text.
	parts map[*source.Node]*origin.Record
}

// ReadListener decodes a listener of any era.
func ReadListener(doc source.Doc) *Listener {
	l := &Listener{Decoded: read(doc.At(upgradeListener(doc.Root)), &listenerv3.Listener{})}
	socket := l.Config.GetAddress().GetSocketAddress()
	l.Port = socket.GetPortValue()
	l.Name = l.Config.GetName()
	if l.Name == "" && socket != nil {
		port := strconv.Itoa(int(l.Port))
		if l.Port == 0 {
			// It may be a placeholder.
			port = l.At().Node.Get("address", "socket_address", "port_value").Str()
		}
		l.Name = socket.GetAddress() + ":" + port
	}
	l.parts = map[*source.Node]*origin.Record{}
	for _, r := range l.Index.Records {
		if r.Field == "filter_chains" || r.Field == "default_filter_chain" || r.Payload != nil {
			l.parts[r.Node] = cmp.Or(r.Payload, r)
		}
	}
	return l
}

// readPart returns the message that a listener has for a part of its text. Where it has
// none, as for an untyped config, it decodes that part into empty. l may be nil.
func readPart[M proto.Message](l *Listener, doc source.Doc, empty M) Decoded[M] {
	if l != nil {
		r := l.parts[doc.Root]
		if m, ok := r.Message().(M); ok {
			return Decoded[M]{Config: m, Index: l.Index, record: r}
		}
	}
	return read(doc, empty)
}

// Chain is one filter chain.
type Chain struct {
	Decoded[*listenerv3.FilterChain]
}

// ReadChain decodes a filter chain. l is its listener, or nil.
func ReadChain(doc source.Doc, l *Listener) *Chain {
	return &Chain{readPart(l, doc, &listenerv3.FilterChain{})}
}

// TerminatesTLS reports whether clients connect to the chain with TLS.
func (c *Chain) TerminatesTLS() bool {
	socket := c.Config.GetTransportSocket()
	if socket == nil {
		return hasLegacyTLS(c.At().Node)
	}
	kind := c.Index.TypeName(socket.GetTypedConfig())
	return strings.Contains(socket.GetName(), "tls") || strings.Contains(kind, "Tls")
}

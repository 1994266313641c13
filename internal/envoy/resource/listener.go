package resource

import (
	"strconv"
	"strings"

	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"

	"github.com/routec/routec/internal/syntax/source"
)

// Listener is one listener, with its filter chains and their filters.
type Listener struct {
	Decoded[*listenerv3.Listener]
	// Name is the listener's own, or else its address.
	Name string
	// Port is 0 if it is not known.
	Port uint32
	// IsWarming is set for one that a dump shows as still waiting for its resources.
	IsWarming bool
	// IsLegacy is set for one of v1 or v2, whose Envoy added the TLS inspector by itself.
	IsLegacy bool
}

// ReadListener decodes a listener of any era. under is the key of the object that holds it.
func ReadListener(doc source.Doc, under string) *Listener {
	l := &Listener{Decoded: read(doc.At(upgradeListener(doc.Root)), &listenerv3.Listener{})}
	l.IsWarming = source.SameField(under, "warming_state")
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
	return l
}

// Chain is one filter chain.
type Chain struct {
	Decoded[*listenerv3.FilterChain]
	// Position is the chain's index among its listener's, or DefaultChain.
	Position int
}

// DefaultChain is the Position of a listener's default_filter_chain.
const DefaultChain = -1

// ReadChain decodes a filter chain.
func ReadChain(doc source.Doc, position int) *Chain {
	return &Chain{Decoded: read(doc, &listenerv3.FilterChain{}), Position: position}
}

// terminatesTLS reports whether clients connect to the chain with TLS.
func (c *Chain) terminatesTLS() bool {
	socket := c.Config.GetTransportSocket()
	if socket == nil {
		return hasLegacyTLS(c.At().Node)
	}
	kind := c.Index.TypeName(socket.GetTypedConfig())
	return strings.Contains(socket.GetName(), "tls") || strings.Contains(kind, "Tls")
}

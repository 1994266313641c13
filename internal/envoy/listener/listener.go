// Package listener is a model of how Envoy's listeners choose a filter chain for a connection.
package listener

import (
	"net/netip"
	"slices"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"

	"github.com/routec/routec/internal/envoy/resource"
)

// Listener is a listener made ready for connections. It is safe for concurrent use.
type Listener struct {
	*resource.Listener
	// Chains has the default chain last, if there is one.
	Chains []*Chain

	// address is not valid for a pipe, an internal listener or a placeholder.
	address netip.Addr
	// filters holds the listener filters by their kind, such as "tls_inspector".
	filters map[string]*listenerv3.ListenerFilter
	// asked is what the chains' matches mention.
	asked mentions
	// matcher is set if the listener has a filter_chain_matcher.
	matcher *matcher
}

// The listener filters that bear on the choice of a chain.
const (
	tlsInspector  = "tls_inspector"
	httpInspector = "http_inspector"
	originalDst   = "original_dst"
	proxyProtocol = "proxy_protocol"
)

// New prepares a listener. For nil it returns one that has no chains, and takes any connection.
func New(config *resource.Listener) *Listener {
	if config == nil {
		config = &resource.Listener{}
	}
	l := &Listener{Listener: config, filters: map[string]*listenerv3.ListenerFilter{}}
	l.address, _ = netip.ParseAddr(l.socket().GetAddress())
	for _, filter := range l.Config.GetListenerFilters() {
		l.filters[l.kindOf(filter)] = filter
	}
	for i, chain := range l.Config.GetFilterChains() {
		if r := l.Index.Record(chain); r != nil {
			i = max(int(r.Item), 0)
		}
		l.addChain(chain, i)
	}
	if chain := l.Config.GetDefaultFilterChain(); chain != nil {
		l.addChain(chain, resource.DefaultChain)
	}
	// A listener of v1 has its filters without a chain, and an API listener has only a manager.
	if len(l.Chains) == 0 {
		l.addChain(nil, 0)
	}
	if l.Config.GetFilterChainMatcher() != nil {
		l.matcher = newMatcher(config)
	}
	return l
}

func (l *Listener) socket() *corev3.SocketAddress { return l.Config.GetAddress().GetSocketAddress() }

// kindOf returns the word by which a listener filter's type, or else its name, tells what it is.
func (l *Listener) kindOf(filter *listenerv3.ListenerFilter) string {
	if filter.GetTypedConfig() == nil {
		return filter.GetName()[strings.LastIndexByte(filter.GetName(), '.')+1:]
	}
	typeName := l.Index.TypeName(filter.GetTypedConfig())
	_, rest, found := strings.Cut(typeName, ".listener.")
	if !found {
		return typeName
	}
	kind, _, _ := strings.Cut(rest, ".")
	return kind
}

// OtherFilters names the listener filters that routec does not follow.
func (l *Listener) OtherFilters() (names []string) {
	for _, filter := range l.Config.GetListenerFilters() {
		followed := []string{tlsInspector, httpInspector, originalDst, proxyProtocol, "original_src"}
		if !slices.Contains(followed, l.kindOf(filter)) {
			names = append(names, filter.GetName())
		}
	}
	return names
}

// IsUDP reports whether the listener takes no TCP, as for HTTP/3.
func (l *Listener) IsUDP() bool { return l.socket().GetProtocol() == corev3.SocketAddress_UDP }

// IsPipe reports whether clients connect through a Unix socket.
func (l *Listener) IsPipe() bool { return l.Config.GetAddress().GetPipe() != nil }

// Ports returns the ports that the listener is known to have.
func (l *Listener) Ports() (ports []uint32) {
	if l.Port != 0 {
		ports = append(ports, l.Port)
	}
	for _, other := range l.Config.GetAdditionalAddresses() {
		if port := other.GetAddress().GetSocketAddress().GetPortValue(); port != 0 {
			ports = append(ports, port)
		}
	}
	return unique(ports)
}

// ReadsProxyProtocol reports whether a proxy in front gives the addresses of each connection.
func (l *Listener) ReadsProxyProtocol() bool {
	usesOldField := func(c *Chain) bool { return c.Config.GetUseProxyProto().GetValue() }
	return l.filters[proxyProtocol] != nil || usesOldField(l.Chains[0])
}

// TakesAnyDestination reports whether connections come with another port and address than the listener's own.
func (l *Listener) TakesAnyDestination() bool {
	return l.filters[originalDst] != nil || l.Config.GetUseOriginalDst().GetValue() || l.ReadsProxyProtocol()
}

// runs reports whether a listener filter looks at a connection.
func (l *Listener) runs(kind string, c Connection) bool {
	filter := l.filters[kind]
	return filter != nil && !holds(filter.GetFilterDisabled(), c.Port)
}

func holds(p *listenerv3.ListenerFilterChainMatchPredicate, port uint32) bool {
	each := func(rule *listenerv3.ListenerFilterChainMatchPredicate) bool { return holds(rule, port) }
	fails := func(rule *listenerv3.ListenerFilterChainMatchPredicate) bool { return !each(rule) }
	switch rule := p.GetRule().(type) {
	case *listenerv3.ListenerFilterChainMatchPredicate_OrMatch:
		return slices.ContainsFunc(rule.OrMatch.GetRules(), each)
	case *listenerv3.ListenerFilterChainMatchPredicate_AndMatch:
		return !slices.ContainsFunc(rule.AndMatch.GetRules(), fails)
	case *listenerv3.ListenerFilterChainMatchPredicate_NotMatch:
		return fails(rule.NotMatch)
	case *listenerv3.ListenerFilterChainMatchPredicate_DestinationPortRange:
		ports := rule.DestinationPortRange
		return ports.GetStart() <= int32(port) && int32(port) < ports.GetEnd()
	}
	return p.GetAnyMatch()
}

// inspected is a connection as the listener's filters show it to the matches.
type inspected struct {
	Connection
	transport string
}

func (l *Listener) inspect(c Connection) inspected {
	seen := inspected{Connection: c, transport: "raw_buffer"}
	switch {
	case l.IsUDP():
		seen.transport = "quic"
		seen.Protocols = "h3"
	case c.TLS && (l.runs(tlsInspector, c) || l.IsLegacy):
		seen.transport = "tls"
	case !c.TLS && l.runs(httpInspector, c):
		seen.SNI = ""
	default:
		seen.SNI = ""
		seen.Protocols = ""
	}
	return seen
}

// InspectsTLS reports whether a match can see a connection's server name.
func (l *Listener) InspectsTLS() bool {
	return l.filters[tlsInspector] != nil || l.IsLegacy || l.IsUDP()
}

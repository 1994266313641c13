package listener

import (
	"net/netip"
	"slices"
	"strings"

	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"
	typev3 "github.com/envoyproxy/go-control-plane/envoy/type/v3"

	"github.com/routec/routec/internal/message/origin"
)

// A listener tells only a few kinds of connection apart. The functions here give one of each.

// mentions holds the values that some matches name.
type mentions struct {
	ports, sourcePorts     []uint32
	locals, peers, clients Ranges
	names, protocols       []string
	asksSourceType         bool
	isUnreadable           bool
}

func (m *mentions) add(c *Chain) {
	if port := c.match.GetDestinationPort().GetValue(); port != 0 {
		m.ports = append(m.ports, port)
	}
	m.sourcePorts = append(m.sourcePorts, c.match.GetSourcePorts()...)
	m.locals = append(m.locals, c.locals...)
	m.peers = append(m.peers, c.peers...)
	m.clients = append(m.clients, c.clients...)
	m.names = append(m.names, c.names...)
	m.protocols = append(m.protocols, c.match.GetApplicationProtocols()...)
	m.asksSourceType = m.asksSourceType || c.match.GetSourceType() != listenerv3.FilterChainMatch_ANY
	m.isUnreadable = m.isUnreadable || c.isUnreadable
}

// The protocols that ordinary clients offer over TLS, and that the HTTP inspector finds without it.
var (
	usualOverTLS   = []string{"http/1.1", "h2,http/1.1", ""}
	usualInTheOpen = []string{"http/1.1", "h2c"}
)

// Possible returns a connection of each kind that an ordinary client may make, given what
// is known. It also tells clients apart by some more ranges. The most ordinary comes first.
func (l *Listener) Possible(given Given, more Ranges) []Connection {
	all := []Connection{{Port: given.Port, TLS: given.TLS, SNI: given.SNI, Protocols: usualOverTLS[0]}}
	if len(l.asked.protocols) > 0 {
		usual := usualInTheOpen
		if given.TLS {
			usual = usualOverTLS
		}
		all = vary(all, usual, func(c *Connection, protocols string) { c.Protocols = protocols })
	}
	if given.Port == 0 && len(l.asked.ports) > 0 {
		all = vary(all, withOther(l.asked.ports, 1), func(c *Connection, port uint32) { c.Port = port })
	}
	return l.varyAddresses(all, &l.asked, clients{given: given.Client, more: more})
}

// clients says which addresses to try as the client's.
type clients struct {
	// given is the only one, if it is valid.
	given netip.Addr
	// more are ranges to tell apart, besides the listener's own.
	more Ranges
	// areAny is set to go beyond ordinary ones. A program on Envoy's machine can reach a loopback
	// listener from any address of that machine, and the PROXY protocol can name any at all.
	areAny bool
}

func (l *Listener) varyAddresses(all []Connection, asked *mentions, from clients) []Connection {
	const usualSourcePort = 40000
	all = vary(all, withOther(asked.sourcePorts, usualSourcePort), func(c *Connection, port uint32) {
		c.SourcePort = port
	})
	locals := l.destinations(asked)
	all = vary(all, locals, func(c *Connection, local netip.Addr) { c.Local = local })
	samples := []netip.Addr{from.given}
	if !from.given.IsValid() {
		samples = l.clientSamples(asked, locals, from)
	}
	all = vary(all, samples, func(c *Connection, sample netip.Addr) {
		c.Client = sample
		c.Peer = sample
		c.ClientIsSample = !from.given.IsValid()
	})
	if l.ReadsProxyProtocol() && len(asked.peers) > 0 {
		all = vary(all, asked.peers.samples(everyAddress), func(c *Connection, peer netip.Addr) { c.Peer = peer })
	}
	return all
}

// ownAddress stands for that of a listener which takes connections on all the machine's.
var ownAddress = netip.MustParseAddr("198.51.100.1")

func (l *Listener) destinations(asked *mentions) []netip.Addr {
	switch {
	case l.hasOneAddress() && !l.address.IsUnspecified():
		return []netip.Addr{l.address}
	case len(asked.locals) == 0:
		return []netip.Addr{ownAddress}
	}
	samples := asked.locals.samples(l.reachableFrom())
	// An ordinary client must not look as if it were on Envoy's own machine.
	if samples[0] == ordinaryAddresses[0] && asked.locals.Longest(ownAddress) == asked.locals.Longest(samples[0]) {
		samples[0] = ownAddress
	}
	return samples
}

func (l *Listener) hasOneAddress() bool {
	return l.address.IsValid() && len(l.Config.GetAdditionalAddresses()) == 0 && !l.TakesAnyDestination()
}

var ownMachine = MustRanges("127.0.0.0/8")

// reachableFrom returns the addresses that a connection to the listener can have.
func (l *Listener) reachableFrom() Ranges {
	switch {
	case !l.hasOneAddress() || l.socket().GetIpv4Compat():
		return everyAddress
	case ownMachine.Contain(l.address):
		return ownMachine
	case l.address.Is4():
		return everyAddress[:1]
	}
	return everyAddress[1:]
}

func (l *Listener) clientSamples(asked *mentions, locals []netip.Addr, from clients) []netip.Addr {
	ranges := slices.Concat(asked.clients, asked.peers, from.more)
	if asked.asksSourceType {
		ranges = append(ranges, Loopback...)
		for _, local := range locals {
			ranges = append(ranges, netip.PrefixFrom(local, local.BitLen()))
		}
	}
	if len(ranges) == 0 && !ownMachine.Contain(l.address) {
		return ordinaryAddresses[:1]
	}
	usual := ranges.samples(l.reachableFrom())
	switch {
	case from.areAny && l.ReadsProxyProtocol():
		return ranges.oneOfEachKind(append(usual, ranges.samples(everyAddress)...))
	case from.areAny && ownMachine.Contain(l.address):
		return ranges.oneOfEachKind(append(usual, ranges.samples(everyAddress[:1])...))
	}
	return usual
}

// maxKinds bounds the connections that are tried to compare two listeners.
const maxKinds = 200_000

// EveryKind returns a connection of each kind that two listeners on one address tell apart,
// from any client at all. It also tells clients apart by some more ranges. The most ordinary
// come first. It returns nil if there are too many.
func EveryKind(first, second *Listener, more Ranges) []Connection {
	var asked mentions
	for _, l := range []*Listener{first, second} {
		for _, c := range l.Chains {
			asked.add(c)
		}
		if l.matcher != nil {
			asked.addMatcher(l.matcher)
		}
	}
	names := sampleNames(asked.names)
	offers := sampleOffers(unique(asked.protocols))
	ports := first.destinationPorts(&asked)
	ports = unique(append(ports, second.destinationPorts(&asked)...))
	addresses := first.varyAddresses([]Connection{{}}, &asked, clients{more: more, areAny: true})
	if len(addresses)*len(ports)*(len(names)*len(offers)+len(usualInTheOpen)+1) > maxKinds {
		return nil
	}
	// A request can be sent from each of these addresses.
	for i := range addresses {
		addresses[i].ClientIsSample = false
	}
	plain := vary(slices.Clone(addresses), []string{"http/1.1", "h2c", "http/1.0"}, setProtocols)
	secure := vary(addresses, names, func(c *Connection, name string) {
		c.TLS = true
		c.SNI = name
	})
	secure = vary(secure, offers, setProtocols)
	return vary(append(plain, secure...), ports, func(c *Connection, port uint32) { c.Port = port })
}

// AsksForName reports whether the choice of a chain may depend on the server name.
func (l *Listener) AsksForName() bool { return len(l.asked.names) > 0 || l.HasMatcher() }

// AsksForClient reports whether it may depend on the client's address.
func (l *Listener) AsksForClient() bool {
	return len(l.asked.clients)+len(l.asked.peers) > 0 || l.asked.asksSourceType || l.HasMatcher()
}

func setProtocols(c *Connection, protocols string) { c.Protocols = protocols }

func (l *Listener) destinationPorts(asked *mentions) []uint32 {
	if l.Index == nil || l.Port != 0 && !l.TakesAnyDestination() {
		return l.Ports()
	}
	ports := slices.Clone(asked.ports)
	// A listener filter may be off for a range of ports.
	for span := range origin.Each[*typev3.Int32Range](l.Index) {
		ports = append(ports, uint32(span.GetStart()), uint32(span.GetEnd()))
	}
	if len(ports) == 0 {
		return []uint32{l.Port}
	}
	return withOther(ports, max(l.Port, 1))
}

// sampleNames returns a server name that none of some names and wildcards fit, and one for each.
func sampleNames(names []string) []string {
	unnamed := func(suffix string) string {
		name := "other" + suffix
		for slices.Contains(names, name) {
			name = "x" + name
		}
		return name
	}
	samples := []string{unnamed(".example.com")}
	for _, name := range unique(names) {
		if suffix, isWildcard := strings.CutPrefix(name, "*"); isWildcard {
			name = unnamed(suffix)
		}
		samples = append(samples, name)
	}
	// A name without a dot fits no wildcard.
	return append(samples, unnamed(""))
}

// sampleOffers has each order of two protocols, since each of two listeners takes the first that it knows.
func sampleOffers(protocols []string) []string {
	if len(protocols) == 0 {
		return usualOverTLS[:1]
	}
	offers := slices.Concat(usualOverTLS, protocols)
	for _, first := range protocols {
		for _, second := range protocols {
			offers = append(offers, first+","+second)
		}
	}
	return unique(offers)
}

package loader

import (
	"fmt"
	"slices"
	"strings"

	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/listener"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/types"
)

func chainsOf(l *listenerv3.Listener) []*listenerv3.FilterChain {
	if l.GetDefaultFilterChain() == nil {
		return l.GetFilterChains()
	}
	return append(slices.Clip(l.GetFilterChains()), l.GetDefaultFilterChain())
}

func checkChains(c *checker, l *listenerv3.Listener) {
	c.passOver(l.GetDefaultFilterChain().GetFilterChainMatch())
	if !c.knowsProtocol(l) {
		return
	}
	chains := chainsOf(l)
	if isUDP(l.GetAddress()) && !isQUIC(l) {
		if len(chains) > 0 {
			c.refuse(c.at(chains[0]).Key(), ruleid.InvalidValue,
				"a UDP listener has no filter chains, unless it speaks QUIC",
				"use listener_filters, or add udp_listener_config: {quic_options: {}}")
		}
		return
	}
	// A listener that a control plane merges into, or fetches chains for, may start out with none.
	if !c.unit.IsPatch {
		required("filter_chains", "default_filter_chain").unless("fcds_config").check(c, l)
	}
	for _, chain := range chains {
		c.checkSocketFits(chain, isQUIC(l))
	}
	if l.GetFilterChainMatcher() != nil {
		c.checkChainNames(l)
	} else if c.isSure(l, "filter_chain_matcher") {
		c.checkMatches(l)
		c.checkInspector(l)
	}
}

const quicSocket = extensions + "transport_sockets.quic.v3.QuicDownstreamTransport"

func (c *checker) checkSocketFits(chain *listenerv3.FilterChain, isQUIC bool) {
	if !isQUIC {
		return
	}
	socket := chain.GetTransportSocket()
	if name := c.typeOf(socket); c.lacks(chain, "transport_socket") || types.IsKnownV3(name) && name != quicSocket {
		c.refuse(c.at(chain, "transport_socket").Key(), ruleid.ExtensionType,
			"each filter chain of a QUIC listener needs QUIC's transport socket", "use "+quicSocket)
	}
}

func (c *checker) checkChainNames(l *listenerv3.Listener) {
	for _, chain := range l.GetFilterChains() {
		if c.lacks(chain, "name") {
			c.refuse(c.at(chain), ruleid.MissingField, "with filter_chain_matcher, each filter chain needs a name", "")
		}
	}
	distinct("filter_chains.name", "filter chain").check(c, l)
}

// checkMatches reports the chains between which Envoy could not choose for some connection.
func (c *checker) checkMatches(l *listenerv3.Listener) {
	taken := map[string]*listenerv3.FilterChain{}
	for _, chain := range l.GetFilterChains() {
		match := chain.GetFilterChainMatch()
		c.checkServerNames(match)
		if !c.isSure(chain, "filter_chain_match") || !c.isWhole(match) {
			continue
		}
		for _, key := range keysOf(match) {
			if first := taken[key]; first != nil {
				c.refuseOverlap(chain, first)
				break
			}
			taken[key] = chain
		}
	}
}

func (c *checker) refuseOverlap(chain, first *listenerv3.FilterChain) {
	at := c.at(chain, "filter_chain_match").Key()
	if chain == first {
		c.refuse(at, ruleid.DuplicateResource, "this match lists a value twice", "remove one")
		return
	}
	message := "this filter chain and an earlier one match some connections equally well"
	if chain.GetFilterChainMatch() == nil {
		at = c.at(chain, "filters").Key()
		message = "this is the second filter chain without a filter_chain_match"
	}
	found := c.refuse(at, ruleid.DuplicateResource, message,
		"Envoy picks one chain for a connection, and not by order; make the matches differ, or merge the chains")
	relate(found, c.at(first, "filter_chain_match").Key(), "the earlier one is here")
}

// keysOf returns the places that a match takes in Envoy's tree of chains: one for each way to
// pick a value of each criterion.
func keysOf(match *listenerv3.FilterChainMatch) []string {
	// Beyond this, the overlaps of a match are sought only among its first combinations.
	const maxKeys = 1 << 16
	var names []string
	for _, name := range match.GetServerNames() {
		names = append(names, strings.TrimPrefix(router.Lower(name), "*"))
	}
	scalars := fmt.Sprint(match.GetDestinationPort().GetValue(), match.GetSourceType(), match.GetTransportProtocol())
	keys := []string{scalars}
	for _, choices := range [][]string{
		names,
		match.GetApplicationProtocols(),
		texts(listener.RangesOf(match.GetPrefixRanges())),
		texts(listener.RangesOf(match.GetDirectSourcePrefixRanges())),
		texts(listener.RangesOf(match.GetSourcePrefixRanges())),
		texts(match.GetSourcePorts()),
	} {
		if len(choices) == 0 {
			choices = []string{""}
		}
		var longer []string
		for _, key := range keys[:min(len(keys), maxKeys/len(choices))] {
			for _, choice := range choices {
				longer = append(longer, key+"\x00"+choice)
			}
		}
		keys = longer
	}
	return keys
}

func texts[T any](items []T) (all []string) {
	for _, item := range items {
		all = append(all, fmt.Sprint(item))
	}
	return all
}

func (c *checker) checkServerNames(match *listenerv3.FilterChainMatch) {
	for i, name := range match.GetServerNames() {
		if strings.Contains(name, "*") && !strings.HasPrefix(name, "*.") && c.known(name) {
			help := phrase.If(name == "*", "for every name, remove server_names")
			c.refuse(c.at(match, "server_names").Item(i).Value(), ruleid.InvalidValue,
				"a wildcard in a server name must be its whole first label, as in *.example.com", help)
		}
	}
}

// checkInspector reports a chain that asks for something which no filter of its listener finds out.
func (c *checker) checkInspector(l *listenerv3.Listener) {
	mayInspect := func(f *listenerv3.ListenerFilter) bool {
		factory, found := c.factoryOf(f, listenerFilter)
		return !found || !slices.Contains(blindFilters, factory.Name)
	}
	hasInspector := slices.ContainsFunc(l.GetListenerFilters(), mayInspect)
	if hasInspector || isQUIC(l) || c.unit.IsPatch || !c.isSure(l, "listener_filters") {
		return
	}
	for _, chain := range l.GetFilterChains() {
		match := chain.GetFilterChainMatch()
		field := "server_names"
		if match.GetTransportProtocol() == "tls" {
			field = "transport_protocol"
		} else if len(match.GetServerNames()) == 0 {
			continue
		}
		c.warn(c.at(match, field).Key(), ruleid.DeadChain,
			"no connection gets this filter chain, because the listener has no TLS inspector",
			"add envoy.filters.listener.tls_inspector to listener_filters")
		return
	}
}

// blindFilters are the listener filters that learn nothing of TLS.
var blindFilters = []string{
	"envoy.filters.listener.http_inspector", "envoy.filters.listener.local_ratelimit",
	"envoy.filters.listener.original_dst", "envoy.filters.listener.original_src",
	"envoy.filters.listener.proxy_protocol",
}

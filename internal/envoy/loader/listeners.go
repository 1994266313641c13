package loader

import (
	"maps"
	"net/netip"
	"slices"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/origin"
)

var (
	listenerFilter = category{"envoy.filters.listener", "listener filter"}
	udpFilter      = category{"envoy.filters.udp_listener", "UDP listener filter"}
	serverSocket   = category{"envoy.transport_sockets.downstream", "listener's transport socket"}
)

func listenerFacts() table {
	return table{
		"envoy.config.listener.v3.Listener": {
			required("address", "internal_listener", "api_listener"),
			apart("api_listener", "internal_listener"),
			code(checkListenerAddresses).unless("api_listener"),
			code(checkInternalListener).when("internal_listener"),
			code(checkListenerFilters).unless("api_listener"),
			code(checkChains).unless("api_listener"),
			needs("fcds_config", "filter_chain_matcher"),
		},
		"envoy.config.listener.v3.FilterChain": {
			endedBy("filters", networkFilterList),
			slot("transport_socket", serverSocket),
			unsupported("filter_chain_match.address_suffix"),
			unsupported("filter_chain_match.suffix_len"),
		},
		"envoy.config.listener.v3.QuicProtocolOptions": {
			slot("crypto_stream_config", category{"envoy.quic.server.crypto_stream", "crypto stream"}),
			slot("proof_source_config", category{"envoy.quic.proof_source", "proof source"}),
			slot("connection_id_generator_config", category{"envoy.quic.connection_id_generator", "maker of IDs"}),
			slot("server_preferred_address_config", category{"envoy.quic.server_preferred_address", "address"}),
		},
		"envoy.config.listener.v3.Filter":         {code(checkLoneFilter)},
		"envoy.config.listener.v3.ListenerFilter": {code(checkLoneListenerFilter)},
	}
}

// checkLoneFilter covers a filter that is the value of a patch, and so is in no chain.
func checkLoneFilter(c *checker, f *listenerv3.Filter) {
	if c.parent(f) == nil {
		c.checkFilter(f, networkFilterList.category)
	}
}

func checkLoneListenerFilter(c *checker, f *listenerv3.ListenerFilter) {
	if c.parent(f) == nil {
		c.checkFilter(f, listenerFilter)
	}
}

func addressesOf(l *listenerv3.Listener) (all []*corev3.Address) {
	if l.GetAddress() != nil {
		all = append(all, l.GetAddress())
	}
	for _, more := range l.GetAdditionalAddresses() {
		if more.GetAddress() != nil {
			all = append(all, more.GetAddress())
		}
	}
	return all
}

func isUDP(address *corev3.Address) bool {
	return address.GetSocketAddress().GetProtocol() == corev3.SocketAddress_UDP
}

func isQUIC(l *listenerv3.Listener) bool {
	return isUDP(l.GetAddress()) && l.GetUdpListenerConfig().GetQuicOptions() != nil
}

// knowsProtocol reports whether isUDP and isQUIC can be trusted for a listener.
func (c *checker) knowsProtocol(l *listenerv3.Listener) bool {
	return (l.GetAddress() != nil || l.GetInternalListener() != nil) &&
		c.isSure(l, "address", "udp_listener_config") &&
		c.isSure(l.GetAddress(), "socket_address") &&
		c.isSure(l.GetAddress().GetSocketAddress(), "protocol") &&
		c.isSure(l.GetUdpListenerConfig(), "quic_options")
}

func checkListenerAddresses(c *checker, l *listenerv3.Listener) {
	if !isUDP(l.GetAddress()) {
		c.passOver(l.GetUdpListenerConfig())
	}
	for _, address := range addressesOf(l) {
		c.checkAddress(address, "a listener needs an address of the machine, or 0.0.0.0 for all of them")
		socket := address.GetSocketAddress()
		ip, err := netip.ParseAddr(socket.GetAddress())
		switch {
		case address.GetEnvoyInternalAddress() != nil:
			c.refuse(c.at(address).Key(), ruleid.InvalidAddress, "a listener cannot have an internal address",
				"write internal_listener: {} in place of the address")
		case isUDP(address) != isUDP(l.GetAddress()) && c.knowsProtocol(l) && c.isWhole(address):
			c.refuse(c.at(address).Key(), ruleid.InvalidAddress,
				"all addresses of a listener must have one protocol", "")
		case err == nil && socket.GetIpv4Compat() && ip != netip.IPv6Unspecified() && !ip.Is4In6():
			c.refuse(c.at(socket, "ipv4_compat"), ruleid.InvalidAddress,
				`ipv4_compat is only for the address "::" and for IPv4-mapped ones`, "remove it")
		}
	}
	for _, more := range l.GetAdditionalAddresses() {
		required("address").check(c, more)
	}
	if l.GetEnableMptcp() && (isUDP(l.GetAddress()) || l.GetAddress().GetPipe() != nil) {
		c.refuse(c.at(l, "enable_mptcp"), ruleid.InvalidValue, "enable_mptcp is only for TCP listeners", "remove it")
	}
}

// socketSettings are those that an internal listener, which has no socket, must not have.
var socketSettings = []path{
	"address", "additional_addresses", "connection_balance_config.exact_balance", "enable_mptcp", "enable_reuse_port",
	"freebind:true", "tcp_backlog_size", "tcp_fast_open_queue_length", "transparent:true", "socket_options",
}

func checkInternalListener(c *checker, l *listenerv3.Listener) {
	for _, setting := range socketSettings {
		apart(setting, "internal_listener").check(c, l)
	}
	const needed = extensions + "bootstrap.internal_listener.v3.InternalListener"
	b := c.envoy.bootstrap
	if b == nil || l.GetAddress() != nil || !b.isSure(b.config, "bootstrap_extensions") {
		return
	}
	mayBeIt := func(e *corev3.TypedExtensionConfig) bool { return b.typeOf(e) == needed || !b.isWhole(e) }
	if !slices.ContainsFunc(b.config.GetBootstrapExtensions(), mayBeIt) {
		c.refuse(c.at(l, "internal_listener").Key(), ruleid.UnknownReference,
			"an internal listener needs its extension, and the bootstrap does not have it",
			"add "+needed+" to bootstrap_extensions")
	}
}

func checkListenerFilters(c *checker, l *listenerv3.Listener) {
	// The standard build has no filter for QUIC, so one there is a custom build's.
	if !c.knowsProtocol(l) || isQUIC(l) {
		return
	}
	kind := listenerFilter
	if isUDP(l.GetAddress()) {
		kind = udpFilter
	}
	for _, f := range l.GetListenerFilters() {
		c.checkFilter(f, kind)
	}
}

// compareListeners reports the listeners that repeat the name or an address of an earlier one.
func (e *Envoy) compareListeners() {
	byName := map[string]located[*listenerv3.Listener]{}
	byAddress := map[string]origin.Place{}
	for _, l := range e.listeners {
		name := l.config.GetName()
		if first, isTaken := byName[name]; isTaken && l.known(name) {
			l.reportSecond(l.at(l.config, "name"), first.at(first.config, "name"), first.checker, "listener", name)
			if l.isBootstrap() != first.isBootstrap() || l.isBootstrap() {
				l.passOver(l.config)
			}
			continue
		}
		byName[name] = l
		if l.config.GetApiListener() == nil {
			l.claimAddresses(l.config, byAddress)
		}
	}
}

// reportSecond reports a listener or a cluster whose name is taken by one that a checker has.
func (c *checker) reportSecond(again, first origin.Place, owner *checker, noun, name string) {
	isRefused := owner.isBootstrap() == c.isBootstrap() && (noun != "listener" || !c.isBootstrap())
	if isRefused {
		c.refuseRepeat(again, first, noun+" "+phrase.Quote(name))
		return
	}
	message := "Envoy passes over this " + noun + ", because the bootstrap has one named " + phrase.Quote(name)
	found := c.warn(again.Value(), ruleid.IgnoredResource, message, "remove or rename one")
	relate(found, first.Value(), "the first is here")
}

// claimAddresses adds a listener's addresses to those that are taken.
func (c *checker) claimAddresses(l *listenerv3.Listener, taken map[string]origin.Place) {
	binds := l.GetBindToPort() == nil || l.GetBindToPort().GetValue()
	own := map[string]origin.Place{}
	for _, address := range addressesOf(l) {
		text := addressText(address)
		takesAnyPort := address.GetSocketAddress() != nil && address.GetSocketAddress().GetPortValue() == 0 && binds
		if text == "" || takesAnyPort || !c.isWhole(address) {
			continue
		}
		own[text] = c.at(address).Key()
		if first, isTaken := taken[text]; isTaken {
			found := c.refuse(own[text], ruleid.DuplicateResource, "another listener has the address "+text,
				"change the port, or make the two one listener with a filter chain for each")
			relate(found, first, "it is here")
		}
	}
	maps.Copy(taken, own)
}

// addressText returns a text that is equal for equal addresses, or "" for one that is not valid.
func addressText(address *corev3.Address) string {
	socket := address.GetSocketAddress()
	ip, err := netip.ParseAddr(socket.GetAddress())
	if err != nil {
		return address.GetPipe().GetPath()
	}
	namespace := socket.GetNetworkNamespaceFilepath()
	return netip.AddrPortFrom(ip, uint16(socket.GetPortValue())).String() +
		phrase.If(isUDP(address), " (UDP)") + phrase.If(namespace != "", " in "+namespace)
}

package loader

import (
	"net/netip"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
)

var resolver = category{"envoy.resolvers", "address resolver"}

func addressFacts() table {
	return table{
		"envoy.config.core.v3.DnsResolutionConfig":                          {address("resolvers")},
		extensions + "network.dns_resolver.cares.v3.CaresDnsResolverConfig": {address("resolvers")},
		"envoy.config.core.v3.BindConfig": {
			socketAddress("source_address"),
			socketAddress("extra_source_addresses.address"),
			socketAddress("additional_source_addresses"),
			needs("extra_source_addresses", "source_address"),
			needs("additional_source_addresses", "source_address"),
			apart("extra_source_addresses", "additional_source_addresses"),
		},
	}
}

// notLookedUp is the help for a host name where Envoy wants an IP address.
const notLookedUp = "Envoy looks up no names here"

// address says that Envoy resolves the Address at a path when it loads, without DNS.
func address(p path) fact {
	return each(p, func(c *checker, v value) {
		config, _ := v.message().(*corev3.Address)
		c.checkAddress(config, notLookedUp)
	})
}

// socketAddress is address for a SocketAddress.
func socketAddress(p path) fact {
	return each(p, func(c *checker, v value) {
		config, _ := v.message().(*corev3.SocketAddress)
		c.checkSocketAddress(config, notLookedUp)
	})
}

// checkAddress checks an address that may be nil. help is for a host name in it.
func (c *checker) checkAddress(config *corev3.Address, help string) {
	if socket := config.GetSocketAddress(); socket != nil {
		c.checkSocketAddress(socket, help)
	}
	// This is the size of sun_path on Linux, less a NUL.
	const maxPipePath = 107
	pipe := config.GetPipe()
	switch {
	case !c.known(pipe.GetPath()):
		return
	case len(pipe.GetPath()) > maxPipePath:
		c.refuse(c.at(pipe, "path"), ruleid.InvalidAddress, "the path of a socket can have at most 107 bytes", "")
	case strings.HasPrefix(pipe.GetPath(), "@") && pipe.GetMode() != 0:
		c.refuse(c.at(pipe, "mode"), ruleid.InvalidAddress, "an abstract socket has no mode", "remove it")
	}
}

func (c *checker) checkSocketAddress(socket *corev3.SocketAddress, help string) {
	if name := socket.GetResolverName(); name != "" && name != "envoy.ip" {
		c.checkName(name, c.at(socket, "resolver_name").Value(), resolver)
		return
	}
	if _, isNamed := socket.GetPortSpecifier().(*corev3.SocketAddress_NamedPort); isNamed {
		c.refuse(c.at(socket, "named_port").Key(), ruleid.InvalidAddress,
			"Envoy cannot look up a port by its name here", "use port_value")
	}
	text := socket.GetAddress()
	if _, err := netip.ParseAddr(text); err == nil || !c.known(text) {
		return
	}
	if _, err := netip.ParseAddrPort(text); err == nil {
		help = "put the port in port_value"
	} else if _, err := netip.ParseAddr(strings.Trim(text, "[]")); err == nil {
		help = "remove the brackets"
	}
	c.refuse(c.at(socket, "address").Value(), ruleid.InvalidAddress, phrase.Quote(text)+" is not an IP address", help)
}

package listener

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/router"
)

// Connection is what Envoy knows of a client before it reads a request.
type Connection struct {
	// Port and Local are where the client meant to connect. Port is 0 if it is not known.
	Port  uint32
	Local netip.Addr
	// Client is the source, as the PROXY protocol may give it, and Peer the socket's other end.
	Client, Peer netip.Addr
	// ClientIsSample is set when Client only stands for all the addresses that fare alike.
	ClientIsSample bool
	SourcePort     uint32
	TLS            bool
	SNI            string
	// Protocols are those of ALPN, in the client's order, with commas between them.
	Protocols string
}

// Given is what a request says about its connection. The zero value of Port and Client leaves them open.
type Given struct {
	Port   uint32
	Client netip.Addr
	TLS    bool
	SNI    string
}

// DefaultPort returns the port of a URL that names none.
func DefaultPort(tls bool) uint32 {
	const httpPort, httpsPort = 80, 443
	if tls {
		return httpsPort
	}
	return httpPort
}

// DefaultSNI returns the name that a client sends for a host. For an address, it sends none.
func DefaultSNI(host string) string {
	name, _ := router.SplitPort(host)
	if _, err := netip.ParseAddr(strings.Trim(name, "[]")); err == nil {
		return ""
	}
	return router.Lower(strings.TrimSuffix(name, "."))
}

// Open names what differs between two connections, and says how a request gives it.
func Open(a, b Connection) (open []string) {
	for _, part := range []struct {
		differs bool
		words   string
	}{
		{a.Client != b.Client, "the client's address (give it with --client)"},
		{a.Port != b.Port, "the port that the client connects to (give it in the host)"},
		{a.Client == b.Client && a.Peer != b.Peer, "the address of the proxy in front" + orTable},
		{a.Local != b.Local, "the address that the client connects to" + orTable},
		{a.SourcePort != b.SourcePort, "the client's port" + orTable},
		{a.Protocols != b.Protocols, "the protocols that the client offers" + orTable},
	} {
		if part.differs {
			open = append(open, part.words)
		}
	}
	return open
}

const orTable = " (select a table with --table)"

// vary returns each connection once for each of some values, with the first values first.
func vary[T any](connections []Connection, values []T, set func(*Connection, T)) []Connection {
	if len(values) == 1 {
		for i := range connections {
			set(&connections[i], values[0])
		}
		return connections
	}
	varied := make([]Connection, 0, len(connections)*len(values))
	for _, value := range values {
		for _, c := range connections {
			set(&c, value)
			varied = append(varied, c)
		}
	}
	return varied
}

// withOther returns some values, each once, after one that is not among them.
func withOther(values []uint32, other uint32) []uint32 {
	for slices.Contains(values, other) {
		other++
	}
	return append([]uint32{other}, unique(values)...)
}

func unique[T comparable](values []T) (kept []T) {
	seen := map[T]bool{}
	for _, value := range values {
		if !seen[value] {
			seen[value] = true
			kept = append(kept, value)
		}
	}
	return kept
}

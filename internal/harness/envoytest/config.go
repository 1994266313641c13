package envoytest

import (
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/netip"
	"path/filepath"
	"strings"
	"testing"

	"github.com/routec/routec/simulate"
)

// AnyAddress is the address that each listener of a config for ServeConfig must have.
const AnyAddress = `{"socket_address": {"address": "127.0.0.1", "port_value": 0}}`

// ServeConfig starts an Envoy on a whole bootstrap, and gives it the Clusters. Its Ports are in
// the order of the listeners. name picks the reader. The refusal is set if Envoy exits.
func (e Envoy) ServeConfig(tb testing.TB, name, bootstrap string) (s *Server, refusal string) {
	tb.Helper()
	s = newServer(tb, nil)
	s.isInOrder = true
	folder := tb.TempDir()
	Write(tb, filepath.Join(folder, name), bootstrap)
	clusters := "static_resources: {clusters: [" + strings.Join(s.upstreamClusters(), ", ") + "]}"
	if refusal := s.runWith(tb, e, folder, name, clusters); refusal != "" {
		return nil, refusal
	}
	return s, ""
}

// ServeWritten is ServeConfig for a bootstrap that has its own clusters. write gets the ports of the
// upstreams, in the order of Clusters. Envoy runs in a folder.
func (e Envoy) ServeWritten(tb testing.TB, folder string, write func(upstreams []int) string) *Server {
	tb.Helper()
	s := newServer(tb, nil)
	s.isInOrder = true
	Write(tb, filepath.Join(folder, bootstrapName), write(s.upstreams.ports))
	if refusal := s.run(tb, e, folder); refusal != "" {
		tb.Fatalf("Envoy did not start: %s", refusal)
	}
	return s
}

// Negotiated returns the protocol that a listener agrees on with a client that offers h2, or "".
func (s *Server) Negotiated(tb testing.TB, site int) string {
	tb.Helper()
	config := s.keys.client("", "")
	config.NextProtos = []string{"h2"}
	c, err := tls.Dial("tcp", fmt.Sprint("127.0.0.1:", s.Ports[site]), config)
	if err != nil {
		tb.Fatal(err)
	}
	defer c.Close() //nolint:errcheck // Nothing was sent.
	return c.ConnectionState().NegotiatedProtocol
}

// Call is a request, and the connection that it is sent over.
type Call struct {
	simulate.Request
	// Site is the position of the listener.
	Site int
	// ProxyPort, if set, is the destination of a PROXY protocol header, whose source is the
	// request's Client. Without one, that must be an address of this machine.
	ProxyPort int
}

// Call sends a request just as it is: with TLS if its scheme says so, and with no header of the
// test's own. The Status is 0 if Envoy closes the connection without a reply.
func (s *Server) Call(c Call) Reply {
	key := connKey{site: c.Site, clientCert: c.ClientCert, client: c.Client, proxyPort: c.ProxyPort}
	if c.Scheme == "https" {
		key.isTLS = true
		key.serverName = c.SNI
		if name, _, err := net.SplitHostPort(c.Host); c.SNI == "" && err == nil {
			key.serverName = name
		} else if c.SNI == "" {
			key.serverName = c.Host
		}
	}
	reply, _ := s.exchangeAnew(key, c.Request, wire(c.Request)) // A connection that fails is an answer too.
	return reply
}

// connect opens a connection, and makes it ready for requests.
func (s *Server) connect(key connKey) (net.Conn, error) {
	var dialer net.Dialer
	if key.client != "" && key.proxyPort == 0 {
		address := netip.MustParseAddr(key.client)
		if !address.IsLoopback() {
			return nil, fmt.Errorf("%s is no address of this machine", address)
		}
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(address, anyPort))
	}
	c, err := dialer.Dial("tcp", fmt.Sprint("127.0.0.1:", s.Ports[key.site]))
	if err != nil {
		return nil, err
	}
	if key.proxyPort != 0 {
		_, err = io.WriteString(c, proxyHeader(key))
	}
	if key.isTLS {
		c = tls.Client(c, s.keys.client(key.clientCert, key.serverName))
	}
	return c, err
}

func proxyHeader(key connKey) string {
	if strings.Contains(key.client, ":") {
		return fmt.Sprintf("PROXY TCP6 %s 2001:db8::9 40000 %d\r\n", key.client, key.proxyPort)
	}
	return fmt.Sprintf("PROXY TCP4 %s 192.0.2.9 40000 %d\r\n", key.client, key.proxyPort)
}

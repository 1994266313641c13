// Package bootstrap writes the config of an Envoy that takes its routes from the server. It is
// written as text, since its comments are for the one who will edit it.
package bootstrap

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/safejson"
)

// Options say what the bootstrap has.
type Options struct {
	XDS Endpoint
	// Tables each get a listener.
	Tables   []string
	Clusters []Cluster
	// TLS is nil if the server has no certificate.
	TLS *TLS
	// OmitsRetries is for a release that cannot be told how soon to connect again.
	OmitsRetries bool
}

// Endpoint is an IP address or a host name, and a port.
type Endpoint struct {
	Host string
	Port uint16
}

// ParseEndpoint reads HOST:PORT. The host may be empty, and the port may not be 0.
func ParseEndpoint(text string) (e Endpoint, ok bool) {
	host, port, err := net.SplitHostPort(text)
	if err != nil {
		return e, false
	}
	number, err := strconv.ParseUint(port, 10, 16)
	return Endpoint{host, uint16(number)}, err == nil && number > 0
}

// Cluster is an upstream. Its Endpoint is empty if it is not known.
type Cluster struct {
	Name string
	Endpoint
}

// TLS is how the server identifies itself.
type TLS struct {
	CertFile string
	// Name is one that the certificate has, or is empty.
	Name            string
	NeedsClientCert bool
}

const (
	// XDSCluster is the name of the server's own cluster.
	XDSCluster = "routec_xds"
	firstPort  = 10000
)

// Write returns the bootstrap as YAML.
func Write(o Options) []byte {
	var out bytes.Buffer
	fmt.Fprintf(&out, head, XDSCluster)
	out.WriteString(phrase.If(!o.OmitsRetries, retryPolicy) + resources)
	for i, table := range o.Tables {
		fmt.Fprintf(&out, listener, quote(table), firstPort+i)
	}
	out.WriteString("  clusters:\n")
	writeCluster(&out, Cluster{XDSCluster, o.XDS})
	out.WriteString(http2)
	if o.TLS != nil {
		writeTLS(&out, o.TLS)
	}
	for _, c := range o.Clusters {
		if c.Host == "" {
			out.WriteString("  # Edit this address. It is only an example.\n")
			c.Endpoint = Endpoint{"127.0.0.1", 8080}
		}
		writeCluster(&out, c)
	}
	if len(o.Clusters) == 0 {
		out.WriteString("  # Add the clusters that your routes name. Until then, their requests get 503.\n")
	}
	return out.Bytes()
}

func writeCluster(out *bytes.Buffer, c Cluster) {
	discovery := "STATIC"
	if !isIP(c.Host) {
		discovery = "STRICT_DNS\n    dns_lookup_family: V4_PREFERRED"
	}
	fmt.Fprintf(out, cluster, quote(c.Name), discovery, quote(c.Host), c.Port)
}

func writeTLS(out *bytes.Buffer, tls *TLS) {
	out.WriteString(transportSocket)
	if tls.NeedsClientCert {
		out.WriteString(clientCert)
	}
	fmt.Fprintf(out, validation, quote(tls.CertFile))
	switch {
	case isIP(tls.Name):
		fmt.Fprintf(out, serverName, "IP_ADDRESS", quote(tls.Name))
	case tls.Name != "":
		fmt.Fprintf(out, serverName, "DNS", quote(tls.Name))
	}
}

func isIP(host string) bool {
	_, err := netip.ParseAddr(host)
	return err == nil
}

// quote returns a JSON string, which is YAML too.
func quote(text string) string {
	data, _ := safejson.Marshal(text, "") // A string can always be encoded.
	return strings.TrimSpace(string(data))
}

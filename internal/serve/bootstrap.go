package serve

import (
	"cmp"
	"context"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"

	"github.com/routec/routec/internal/control/folder"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/serve/bootstrap"
)

// exampleGroups are those of Gatekeeper's manual.
var exampleGroups = []string{"routes_80", "routes_443"}

// Bootstrap returns the bootstrap of an Envoy for this server, and a note on what it has assumed,
// if anything. It opens no port and no store.
func (c *Config) Bootstrap(ctx context.Context, clusters []bootstrap.Cluster) (text []byte, note string, err error) {
	judged := release.Of(c.Policy.EnvoyVersion)
	options := bootstrap.Options{Clusters: clusters}
	options.OmitsRetries = !judged.Knows("envoy.config.core.v3.GrpcService.EnvoyGrpc.retry_policy")
	var ok bool
	options.XDS, ok = bootstrap.ParseEndpoint(c.XDS)
	if !ok {
		return nil, "", fmt.Errorf("a bootstrap needs --xds with a host and a port, not %q", c.XDS)
	}
	if ip, _ := netip.ParseAddr(options.XDS.Host); options.XDS.Host == "" || ip.IsUnspecified() {
		options.XDS.Host = "127.0.0.1"
	}
	options.Tables, err = c.tableNames(ctx)
	if err != nil {
		return nil, "", err
	}
	if len(options.Tables) == 0 {
		options.Tables = exampleGroups
		note = "without --group, the listeners are for routes_80 and routes_443; " +
			"Envoy waits 15 s at its start for a group that the server does not have"
	}
	if c.CertFile != "" {
		options.TLS, err = c.identity()
		if err != nil {
			return nil, "", err
		}
	}
	return bootstrap.Write(options), note, nil
}

// tableNames lists the declared groups, and then the other tables of the route files.
func (c *Config) tableNames(ctx context.Context) (names []string, err error) {
	for _, g := range c.Policy.Groups {
		names = append(names, g.Name)
	}
	if c.Routes == "" {
		return names, nil
	}
	inFiles, err := folder.TableNames(ctx, c.Routes, c.Policy)
	for _, name := range inFiles {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names, err
}

// identity reads only the certificate. The one who sets up an Envoy may not have the key.
func (c *Config) identity() (*bootstrap.TLS, error) {
	data, err := os.ReadFile(c.CertFile)
	if err != nil {
		return nil, err
	}
	block, rest := pem.Decode(data)
	for block != nil && block.Type != "CERTIFICATE" {
		block, rest = pem.Decode(rest)
	}
	if block == nil {
		return nil, fmt.Errorf("--tls-cert %s has no certificate in PEM form", c.CertFile)
	}
	certificate, err := x509.ParseCertificate(block.Bytes)
	if err != nil {
		return nil, fmt.Errorf("cannot use --tls-cert %s: %w", c.CertFile, err)
	}
	names := certificate.DNSNames
	for _, ip := range certificate.IPAddresses {
		names = append(names, ip.String())
	}
	path, err := filepath.Abs(c.CertFile)
	return &bootstrap.TLS{CertFile: path, Name: cmp.Or(names...), NeedsClientCert: c.ClientCAFile != ""}, err
}

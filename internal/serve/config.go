package serve

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"

	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/serve/login"
)

// Config is what the flags of routec serve say. Errors name those flags.
type Config struct {
	// API and XDS are the addresses to listen on.
	API, XDS string
	// Routes, if set, is the folder that is served in place of Store.
	Store, Routes string
	Policy        control.Policy

	UsersFile         string
	ReadOnly          []string
	CertFile, KeyFile string
	ClientCAFile      string
	Insecure          bool
}

// Check returns an error if the flags contradict each other.
func (c *Config) Check() error {
	switch {
	case (c.CertFile == "") != (c.KeyFile == ""):
		return errors.New("--tls-cert and --tls-key go together")
	case c.ClientCAFile != "" && c.CertFile == "":
		return errors.New("--xds-client-ca needs --tls-cert and --tls-key")
	case len(c.ReadOnly) > 0 && c.UsersFile == "":
		return errors.New("--read-only needs --users")
	}
	return c.Policy.Check()
}

// port is one of the two that the server listens on.
type port struct {
	flag, address string
	// guardFlag is the flag that says who may connect, and isGuarded whether it is given.
	guardFlag string
	isGuarded bool
}

func (c *Config) apiPort() port { return port{"--api", c.API, "--users", c.UsersFile != ""} }
func (c *Config) xdsPort() port { return port{"--xds", c.XDS, "--xds-client-ca", c.ClientCAFile != ""} }

// resolve returns the address of a port, unless that would expose it.
func (c *Config) resolve(p port) (*net.TCPAddr, error) {
	address, err := net.ResolveTCPAddr("tcp", p.address)
	if err != nil || p.address == "" {
		return nil, fmt.Errorf("%s takes an address of this machine, such as 127.0.0.1:7777, not %q", p.flag, p.address)
	}
	if !address.IP.IsLoopback() && !c.Insecure && (c.CertFile == "" || !p.isGuarded) {
		const format = "other machines can reach %s %s, so it needs --tls-cert, --tls-key and %s, or else --insecure"
		return nil, fmt.Errorf(format, p.flag, p.address, p.guardFlag)
	}
	return address, nil
}

// loadUsers returns nil if nobody needs to log in.
func (c *Config) loadUsers() (*login.Users, error) {
	if c.UsersFile == "" {
		return nil, nil
	}
	data, err := os.ReadFile(c.UsersFile)
	if err != nil {
		return nil, err
	}
	return login.Parse(c.UsersFile, data, c.ReadOnly)
}

// loadTLS returns nil for both ports if there is no certificate.
func (c *Config) loadTLS() (forAPI, forXDS *tls.Config, err error) {
	if c.CertFile == "" {
		return nil, nil, nil
	}
	pair, err := tls.LoadX509KeyPair(c.CertFile, c.KeyFile)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot use --tls-cert %s and --tls-key %s: %w", c.CertFile, c.KeyFile, err)
	}
	forAPI = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	forXDS = forAPI.Clone()
	if c.ClientCAFile == "" {
		return forAPI, forXDS, nil
	}
	authorities, err := os.ReadFile(c.ClientCAFile)
	if err != nil {
		return nil, nil, err
	}
	forXDS.ClientAuth = tls.RequireAndVerifyClientCert
	forXDS.ClientCAs = x509.NewCertPool()
	if !forXDS.ClientCAs.AppendCertsFromPEM(authorities) {
		return nil, nil, fmt.Errorf("--xds-client-ca %s has no certificate in PEM form", c.ClientCAFile)
	}
	return forAPI, forXDS, nil
}

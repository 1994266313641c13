package serve

import (
	"net"
	"testing"
)

func TestAnAddressOffLoopbackNeedsTLSAndItsOwnGuard(t *testing.T) {
	cases := []struct {
		name     string
		config   Config
		api, xds bool
	}{
		{"nothing", Config{}, false, false},
		{"only TLS", Config{CertFile: "c"}, false, false},
		{"only users", Config{UsersFile: "u"}, false, false},
		{"TLS and users", Config{CertFile: "c", UsersFile: "u"}, true, false},
		{"TLS and a client CA", Config{CertFile: "c", ClientCAFile: "ca"}, false, true},
		{"insecure", Config{Insecure: true}, true, true},
	}
	// No port is opened here.
	for _, address := range []string{":1", "0.0.0.0:1", "[::]:1", "192.0.2.1:1", "127.0.0.1:1", "[::1]:1"} {
		host, _, _ := net.SplitHostPort(address)
		isLocal := host == "127.0.0.1" || host == "::1"
		for _, c := range cases {
			c.config.API = address
			c.config.XDS = address
			_, apiErr := c.config.resolve(c.config.apiPort())
			_, xdsErr := c.config.resolve(c.config.xdsPort())
			if (apiErr == nil) != (c.api || isLocal) || (xdsErr == nil) != (c.xds || isLocal) {
				t.Errorf("%s with %s: got %v and %v", address, c.name, apiErr, xdsErr)
			}
		}
	}
}

package bootstrap

import (
	"path/filepath"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
)

func variants(t *testing.T) map[string]Options {
	t.Helper()
	folder := t.TempDir()
	envoytest.WriteCertificate(t, folder, "routec")
	certificate := filepath.Join(folder, "routec.crt")
	local := Endpoint{"127.0.0.1", 18000}
	web := []string{"web"}
	const odd = `a: "b" #c %d é`
	return map[string]Options{
		"plain":          {XDS: local, Tables: web},
		"odd names":      {XDS: local, Tables: []string{odd, "true", "1"}, Clusters: []Cluster{{Name: odd}}},
		"other hosts":    {XDS: Endpoint{"::1", 1}, Tables: web, Clusters: []Cluster{{"a", Endpoint{"localhost", 2}}}},
		"TLS by name":    {XDS: local, Tables: web, TLS: &TLS{CertFile: certificate, Name: "routec"}},
		"TLS by address": {XDS: local, Tables: web, TLS: &TLS{CertFile: certificate, Name: "127.0.0.1"}},
	}
}

func TestEnvoyLoadsEachBootstrap(t *testing.T) {
	envoy := envoytest.Find(t)
	for name, options := range variants(t) {
		if refusal := envoy.Refusal(t, "envoy.yaml", string(Write(options))); refusal != "" {
			t.Errorf("%s: %s", name, refusal)
		}
	}
}

func TestAnEndpointNeedsAPort(t *testing.T) {
	for _, text := range []string{"", "host", "host:", "host:0", "host:65536", "host:http", "::1:80"} {
		if got, ok := ParseEndpoint(text); ok {
			t.Errorf("%q gives %v", text, got)
		}
	}
	if got, ok := ParseEndpoint("[::1]:80"); !ok || got != (Endpoint{"::1", 80}) {
		t.Errorf("got %v", got)
	}
}

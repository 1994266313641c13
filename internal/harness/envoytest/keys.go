package envoytest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

// keys are two throwaway certificates. Envoy serves the first, and trusts only that.
type keys struct {
	trusted, stranger tls.Certificate
	// socket is a listener's transport_socket, in YAML.
	socket string
}

const tlsSocket = `{name: tls, typed_config: {"@type": ` + extensionTypes +
	`transport_sockets.tls.v3.DownstreamTlsContext, common_tls_context: {` +
	`tls_certificates: [{certificate_chain: %[1]s, private_key: %[2]s}], ` +
	`validation_context: {trusted_ca: %[1]s, trust_chain_verification: ACCEPT_UNTRUSTED}}}}`

var (
	keysOnce sync.Once
	theKeys  *keys
)

// sharedKeys returns the same keys for every server, so that a config can have them before it is served.
func sharedKeys(tb testing.TB) *keys {
	tb.Helper()
	keysOnce.Do(func() { theKeys = newKeys(tb) })
	return theKeys
}

// TLSSocket returns a transport_socket in YAML, on one line. It asks for a client certificate, and takes any.
func TLSSocket(tb testing.TB) string {
	tb.Helper()
	return sharedKeys(tb).socket
}

func newKeys(tb testing.TB) *keys {
	tb.Helper()
	k := &keys{trusted: selfSigned(tb, "trusted"), stranger: selfSigned(tb, "stranger")}
	certificate, key := toPEM(tb, k.trusted)
	inline := func(text string) string { return fmt.Sprintf("{inline_string: %q}", text) }
	k.socket = fmt.Sprintf(tlsSocket, inline(certificate), inline(key))
	return k
}

// WriteCertificate writes a self-signed certificate for some name to NAME.crt, and its key to NAME.key.
func WriteCertificate(tb testing.TB, folder, name string) tls.Certificate {
	tb.Helper()
	pair := selfSigned(tb, name)
	certificate, key := toPEM(tb, pair)
	Write(tb, filepath.Join(folder, name+".crt"), certificate)
	Write(tb, filepath.Join(folder, name+".key"), key)
	return pair
}

func toPEM(tb testing.TB, pair tls.Certificate) (certificate, key string) {
	tb.Helper()
	der, err := x509.MarshalPKCS8PrivateKey(pair.PrivateKey)
	if err != nil {
		tb.Fatal(err)
	}
	encode := func(kind string, der []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	return encode("CERTIFICATE", pair.Leaf.Raw), encode("PRIVATE KEY", der)
}

func selfSigned(tb testing.TB, name string) tls.Certificate {
	tb.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		tb.Fatal(err)
	}
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		DNSNames:              []string{name},
		IsCA:                  true,
		BasicConstraintsValid: true,
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().Add(24 * time.Hour),
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	if err != nil {
		tb.Fatal(err)
	}
	leaf, err := x509.ParseCertificate(der)
	if err != nil {
		tb.Fatal(err)
	}
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}
}

// client returns the settings of a client whose certificate is "presented", "validated" or absent.
func (k *keys) client(state, serverName string) *tls.Config {
	byState := map[string]tls.Certificate{"presented": k.stranger, "validated": k.trusted}
	own := byState[state]
	return &tls.Config{
		// The server is the test's own, and has one certificate for every name.
		InsecureSkipVerify:   true,
		ServerName:           serverName,
		MinVersion:           tls.VersionTLS12,
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &own, nil },
	}
}

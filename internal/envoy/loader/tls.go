package loader

import (
	"encoding/base64"
	"encoding/hex"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	tlsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/transport_sockets/tls/v3"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/router"
)

const (
	tlsTypes = sockets + "tls.v3."
	common   = "common_tls_context."
)

func tlsFacts() table {
	return table{
		tlsTypes + "DownstreamTlsContext": {
			code(checkServerCertificates),
			secret("session_ticket_keys_sds_secret_config", "session_ticket_keys"),
			each("session_ticket_keys.keys", checkTicketKey),
			slot(common+"custom_tls_certificate_selector", category{"envoy.tls.certificate_selectors", "selector"}),
		},
		tlsTypes + "UpstreamTlsContext": {
			single(common + "tls_certificates"),
			single(common + "tls_certificate_sds_secret_configs"),
			needs("auto_sni_san_validation", common+"validation_context.trusted_ca",
				common+"validation_context.system_root_certs", common+"validation_context.custom_validator_config",
				common+"validation_context_sds_secret_config", common+"combined_validation_context"),
		},
		tlsTypes + "CommonTlsContext": {
			secret("tls_certificate_sds_secret_configs", "tls_certificate").unless("tls_certificates"),
			secret("validation_context_sds_secret_config", "validation_context"),
			secret("combined_validation_context.validation_context_sds_secret_config", "validation_context"),
			each("tls_certificates", checkListedCertificate),
			each("validation_context", checkTrust),
			each("alpn_protocols", checkProtocolName),
			slot("custom_handshaker", category{"envoy.tls_handshakers", "TLS handshaker"}),
		},
		tlsTypes + "TlsParameters": {
			each("cipher_suites", checkCiphers),
			each("ecdh_curves", listOf("curve", curves)),
			each("signature_algorithms", checkSignatures),
		},
		tlsTypes + "CertificateValidationContext": {
			each("verify_certificate_hash", checkHash),
			each("verify_certificate_spki", checkSPKI),
			named("custom_validator_config.name", category{"envoy.tls.cert_validator", "certificate validator"}),
		},
	}
}

func checkServerCertificates(c *checker, context *tlsv3.DownstreamTlsContext) {
	const written, fetched = common + "tls_certificates", common + "tls_certificate_sds_secret_configs"
	ways := []path{fetched, common + "custom_handshaker", common + "custom_tls_certificate_selector"}
	for _, part := range certificateParts {
		ways = append(ways, written+"."+part)
	}
	if c.lacksAll(context, ways) {
		c.refuse(c.keyAt(context, "common_tls_context"), ruleid.MissingField, "a listener's TLS needs a certificate",
			"add tls_certificates, or tls_certificate_sds_secret_configs, under common_tls_context")
	}
	apart(written, fetched).check(c, context)
}

// Envoy passes over an item of tls_certificates that has none of these.
var certificateParts = []path{"certificate_chain", "private_key", "private_key_provider", "pkcs12"}

func checkListedCertificate(c *checker, v value) {
	if !c.lacksAll(v.message(), certificateParts) {
		checkCertificate(c, v)
	}
}

// certificateFacts hold for a certificate that is used.
func certificateFacts() []fact {
	return []fact{
		apart("pkcs12", "private_key"),
		apart("pkcs12", "certificate_chain"),
		apart("pkcs12", "private_key_provider"),
		required("certificate_chain", "pkcs12"),
		needs("certificate_chain", "private_key", "private_key_provider", "pkcs12"),
		unsupported("ocsp_staple.inline_string"),
		each("certificate_chain", pem("CERTIFICATE")),
		each("private_key", pem("PRIVATE KEY")),
	}
}

func checkCertificate(c *checker, v value) {
	for _, f := range certificateFacts() {
		f.check(c, v.message())
	}
}

func checkTrust(c *checker, v value) {
	for _, setting := range []path{
		"crl", "match_subject_alt_names", "match_typed_subject_alt_names", "allow_expired_certificate",
	} {
		needs(setting, "trusted_ca").unless("custom_validator_config").unless("system_root_certs").check(c, v.message())
	}
	each("trusted_ca", pem("CERTIFICATE")).check(c, v.message())
}

// inlineText returns the content of a data source, and whether it is written out and known.
func (c *checker) inlineText(v value) (text string, isKnown bool) {
	data, _ := v.message().(*corev3.DataSource)
	text = router.InlineText(data)
	return text, c.known(text)
}

// pem checks that inline data has a block of some type. It does not look into the block.
func pem(label string) func(*checker, value) {
	return func(c *checker, v value) {
		text, isKnown := c.inlineText(v)
		if isKnown && !strings.Contains(text, label+"-----") && !c.awaitsSecrets(v.message()) {
			c.refuse(v.at.Key(), ruleid.InvalidValue, v.at.Name()+" must be in PEM form, with a block for a "+label,
				"to name a file, use filename")
		}
	}
}

func checkTicketKey(c *checker, v value) {
	const size = 80
	if text, isKnown := c.inlineText(v); isKnown && len(text) != size {
		c.refuse(v.at, ruleid.InvalidValue, "a key for session tickets must have 80 bytes", "")
	}
}

func checkProtocolName(c *checker, v value) {
	const maxLength = 255
	for name := range strings.SplitSeq(v.String(), ",") {
		if len(name) > maxLength {
			c.refuse(v.at.Value(), ruleid.InvalidValue, "the name of a protocol can have at most 255 bytes", "")
		}
	}
}

func checkHash(c *checker, v value) {
	const size = 32
	digest, err := hex.DecodeString(strings.ReplaceAll(v.String(), ":", ""))
	if (err != nil || len(digest) != size) && c.known(v.String()) {
		c.refuse(v.at.Value(), ruleid.InvalidValue, "this must be a SHA-256 hash in hexadecimal", "")
	}
}

func checkSPKI(c *checker, v value) {
	const size = 32
	digest, err := base64.StdEncoding.DecodeString(v.String())
	if (err != nil || len(digest) != size) && c.known(v.String()) {
		c.refuse(v.at.Value(), ruleid.InvalidValue, "this must be a SHA-256 hash in base64", "")
	}
}

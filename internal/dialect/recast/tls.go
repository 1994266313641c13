package recast

import (
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/syntax/source"
)

const (
	commonTLS  = "common_tls_context."
	validation = commonTLS + "validation_context."
)

// tlsKeys serves listeners and clusters. What belongs only to the other is refused in v3.
var tlsKeys = keys{
	"cert_chain_file":    certificate("certificate_chain"),
	"private_key_file":   certificate("private_key"),
	"alpn_protocols":     as(commonTLS+"alpn_protocols", splitAt(",")),
	"alt_alpn_protocols": to(commonTLS + "deprecated_v1.alt_alpn_protocols"),
	"cipher_suites":      as(commonTLS+"tls_params.cipher_suites", splitAt(":")),
	"ecdh_curves":        as(commonTLS+"tls_params.ecdh_curves", splitAt(":")),
	"ca_cert_file":       unlessEmpty(to(validation + "trusted_ca.filename")),
	"crl_file":           unlessEmpty(to(validation + "crl.filename")),

	"verify_certificate_hash":  unlessEmpty(as(validation+"verify_certificate_hash", listOf(same))),
	"verify_subject_alt_name":  to(validation + "verify_subject_alt_name"),
	"session_ticket_key_paths": as("session_ticket_keys.keys", listOf(under("filename"))),
}.with(keep, "require_client_certificate sni")

// unlessEmpty passes over an empty text, which meant that there was no such file.
func unlessEmpty(apply rule) rule {
	return func(r Recaster, value, out *source.Node) {
		if value.Kind != source.String || value.Text != "" {
			apply(r, value, out)
		}
	}
}

// certificate puts the path of a file into the only certificate.
func certificate(key string) rule {
	return unlessEmpty(func(_ Recaster, path, out *source.Node) {
		if out.Get("common_tls_context", "tls_certificates") == nil {
			rewrite.Put(out, commonTLS+"tls_certificates", path.NewList("", path.NewMap("")))
		}
		only := &out.Get("common_tls_context", "tls_certificates").Children[0]
		rewrite.Put(only, key+".filename", *path)
	})
}

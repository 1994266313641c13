package loader

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
)

// cipherSuites are those that BoringSSL lets a config choose, by OpenSSL's names.
var cipherSuites = strings.Fields(`
	AES128-SHA AES256-SHA AES128-GCM-SHA256 AES256-GCM-SHA384 DES-CBC3-SHA
	ECDHE-ECDSA-AES128-SHA ECDHE-ECDSA-AES256-SHA ECDHE-ECDSA-AES128-SHA256 ECDHE-ECDSA-AES128-GCM-SHA256
	ECDHE-ECDSA-AES256-GCM-SHA384 ECDHE-ECDSA-CHACHA20-POLY1305
	ECDHE-RSA-AES128-SHA ECDHE-RSA-AES256-SHA ECDHE-RSA-AES128-SHA256 ECDHE-RSA-AES128-GCM-SHA256
	ECDHE-RSA-AES256-GCM-SHA384 ECDHE-RSA-CHACHA20-POLY1305
	PSK-AES128-CBC-SHA PSK-AES256-CBC-SHA ECDHE-PSK-AES128-CBC-SHA ECDHE-PSK-AES256-CBC-SHA
	ECDHE-PSK-CHACHA20-POLY1305`)

// otherCipherRule matches what BoringSSL takes besides those names: an alias for a group such
// as HIGH or ECDHE+AESGCM, perhaps with an operator before it, and a suite's standard name.
var otherCipherRule = lazy.Regexp(`^([-+!@].*|[ak]?[A-Z0-9][A-Zv0-9.]+(\+\w+)*|TLS_(ECDHE|RSA|PSK)_\w+)$`)

func checkCiphers(c *checker, v value) {
	if !c.known(v.String()) {
		return
	}
	isMark := func(r rune) bool { return strings.ContainsRune(":[]|, ;", r) }
	for name := range strings.FieldsFuncSeq(v.String(), isMark) {
		if otherCipherRule().MatchString(name) || slices.Contains(cipherSuites, name) {
			continue
		}
		help := spell.Nearest(name, cipherSuites).Help("remove it")
		if strings.HasPrefix(name, "TLS_") && !strings.Contains(name, "_WITH_") {
			help = "remove it; the suites of TLS 1.3 cannot be chosen"
		}
		c.refuse(v.at.Value(), ruleid.InvalidValue, "Envoy has no cipher suite "+phrase.Quote(name), help)
	}
}

var curves = strings.Fields(`X25519 x25519 P-256 P-384 P-521 prime256v1 secp384r1 secp521r1 X25519MLKEM768 MLKEM1024`)

// listOf checks a text of known words with colons between them.
func listOf(noun string, words []string) func(*checker, value) {
	return func(c *checker, v value) {
		for word := range strings.SplitSeq(v.String(), ":") {
			if c.known(v.String()) && !slices.Contains(words, word) {
				help := spell.Nearest(word, words).Help("remove it")
				c.refuse(v.at.Value(), ruleid.InvalidValue, "Envoy has no "+noun+" "+phrase.Quote(word), help)
			}
		}
	}
}

// signatureList matches the two forms of a signature algorithm, such as ed25519 and RSA+SHA256.
var signatureList = lazy.Regexp(`^((rsa_\w+|ecdsa_\w+|ed25519|mldsa\d+|[A-Z-]+\+SHA\d+)(:|$))+$`)

func checkSignatures(c *checker, v value) {
	if c.known(v.String()) && !signatureList().MatchString(v.String()) {
		c.refuse(v.at.Value(), ruleid.InvalidValue, "Envoy has no signature algorithm "+phrase.Quote(v.String()),
			"use a name such as rsa_pss_rsae_sha256")
	}
}

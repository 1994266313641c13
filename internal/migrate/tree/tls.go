package tree

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/dialect/modernize"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/syntax/source"
)

const tlsSocketName = "envoy.transport_sockets.tls"

// tlsContext turns the TLS settings of a filter chain or a cluster into its transport socket.
func (w *walker) tlsContext(n *source.Node, contextType string) {
	if n.Member("transport_socket") != nil {
		unread("tls_context")(w, n)
	}
	context := n.Take("tls_context")
	if context == nil {
		return
	}
	if context.Kind != source.Map {
		w.Lose(context, "tls_context must be an object, since it gets a type", "")
		return
	}
	socket := modernize.Extension(context, tlsSocketName, tls+contextType, context.Children...)
	socket.Get("typed_config", "@type").Flags |= source.Implied
	n.Set(socket.As("transport_socket"))
}

func (w *walker) transportSocket(n *source.Node) {
	if w.listener != nil {
		w.entry(n, downstreamSockets)
	} else {
		w.entry(n, upstreamSockets)
	}
	if strings.HasSuffix(configType(n), "streamTlsContext") {
		w.noteTLSDefaults(n)
	}
}

func (w *walker) commonTLS(n *source.Node) {
	if other := n.Take("deprecated_v1").Get("alt_alpn_protocols"); other != nil {
		w.warn(other, "the runtime can no longer switch to alt_alpn_protocols, so they are left out", "")
	}
}

// removedCiphers are the suites that the Envoy of v1 offered by default, and BoringSSL has dropped.
var removedCiphers = strings.Fields(`AES128-SHA256 AES256-SHA256 ECDHE-ECDSA-AES256-SHA384 ECDHE-RSA-AES256-SHA384
	ECDHE-ECDSA-CHACHA20-POLY1305-OLD ECDHE-RSA-CHACHA20-POLY1305-OLD`)

func (w *walker) tlsParameters(n *source.Node) {
	suites := n.Member("cipher_suites")
	if !w.isLegacy() || !suites.Is(source.List) {
		return
	}
	suites.Children = slices.DeleteFunc(suites.Children, func(suite source.Node) bool {
		isRemoved := slices.Contains(removedCiphers, suite.Text)
		if isRemoved {
			w.Lose(&suite, "Envoy no longer has the cipher suite "+suite.Text, "")
		}
		return isRemoved
	})
}

func (w *walker) validation(n *source.Node) {
	unread("require_ocsp_staple")(w, n)
	names := n.Take("verify_subject_alt_name")
	if len(names.Items()) == 0 {
		return
	}
	matchers := names.NewList("match_subject_alt_names", n.Member("match_subject_alt_names").Items()...)
	for _, name := range names.Items() {
		matchers.Children = append(matchers.Children, rewrite.Nest(name.As("exact"), ""))
	}
	n.Set(matchers)
}

func (w *walker) keyProvider(n *source.Node) {
	if config := n.Member("config"); config != nil {
		w.lose(config, "the type of a private key provider's config is not known",
			`write it as typed_config, with its "@type"`)
	}
}

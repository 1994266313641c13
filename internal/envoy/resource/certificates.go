package resource

import (
	tlsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/transport_sockets/tls/v3"
	"google.golang.org/protobuf/proto"
)

// CertificateUse is how far a filter chain may get with a client's certificate.
type CertificateUse int

// The uses, from the least.
const (
	// NeverAsks is for a chain that gets no certificate, even with require_client_certificate.
	NeverAsks CertificateUse = iota
	// NeverValidates is for one that takes any certificate or none, and validates none.
	NeverValidates
	MayValidate
)

// CertificateUseOf returns the use of a TLS context.
func CertificateUseOf(context *tlsv3.DownstreamTlsContext) CertificateUse {
	common := context.GetCommonTlsContext()
	inline := common.GetValidationContext()
	isElsewhere := inline == nil && common.GetValidationContextType() != nil
	acceptsAny := &tlsv3.CertificateValidationContext{
		TrustChainVerification: tlsv3.CertificateValidationContext_ACCEPT_UNTRUSTED,
	}
	switch {
	case isElsewhere || common.GetCustomHandshaker() != nil:
		return MayValidate
	case proto.Size(inline) == 0:
		return NeverAsks
	case proto.Equal(inline, acceptsAny):
		return NeverValidates
	}
	return MayValidate
}

// CertificateUse returns that of the manager's filter chain, or MayValidate if it is not known.
func (m *Manager) CertificateUse() CertificateUse {
	if m.Chain == nil || m.Listener == nil || m.Listener.IsLegacy || !m.Chain.IsSound() {
		return MayValidate
	}
	if m.Chain.Config.GetTransportSocket() == nil && !m.Summary.TLS {
		return NeverAsks
	}
	whole := m.Chain.Whole()
	socket := whole.Config.GetTransportSocket().GetTypedConfig()
	context, isTLS := whole.Index.Unpack(socket).(*tlsv3.DownstreamTlsContext)
	if !isTLS || !whole.IsSound() {
		return MayValidate
	}
	return CertificateUseOf(context)
}

package manager

import (
	"cmp"
	"slices"
	"strings"

	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
)

// hopByHop are the headers that never get past the manager.
var hopByHop = []string{"keep-alive", "proxy-connection", "transfer-encoding"}

const (
	// absoluteReferer has neither a user nor a fragment.
	absoluteReferer = `[A-Za-z]+://[^/?#@ ]+([/?][!"$-~]*)?`
	// relativeReferer has no colon in its first segment.
	relativeReferer = `[\w.~%!$&'()*+,;=@?-]*(/[\w.~%!$&'()*+,;=@?:/-]*)?`
)

var refererForm = lazy.Regexp(`^(` + absoluteReferer + `|` + relativeReferer + `)$`)

// dropHopByHop removes the headers that concern only the client's connection, and a malformed referer.
func (*Manager) dropHopByHop(p *Passage) {
	isUpgrade := p.IsUpgrade()
	if !isUpgrade && slices.Contains(router.Tokens(p.Headers.Value("te")), "trailers") {
		p.Headers.Replace("te", "trailers")
	}
	p.Headers = slices.DeleteFunc(p.Headers, func(line router.Header) bool {
		switch line.Name {
		case "connection", "upgrade":
			return !isUpgrade
		case "te":
			return !isUpgrade && line.Value != "" && line.Value != "trailers"
		case "referer":
			return !router.IsUnknown(line.Value) && !refererForm().MatchString(line.Value)
		}
		return slices.Contains(hopByHop, line.Name)
	})
}

// The headers by which Envoy tells an upstream who it is.
const (
	serviceCluster = "x-envoy-downstream-service-cluster"
	serviceNode    = "x-envoy-downstream-service-node"
)

// Only an internal client can send these, besides the router's ControlHeaders. Those of
// droppedAtEdge pass a manager that has no use_remote_address.
var (
	droppedIfExternal = []string{
		router.ExpectedTimeout, "x-envoy-force-trace", "x-envoy-ip-tags", "x-envoy-original-url",
	}
	droppedAtEdge = []string{
		"x-envoy-decorator-operation", serviceCluster, serviceNode, router.OriginalPath, router.OriginalHost,
	}
)

// isOnlyForInternal reports whether the manager removes a header from an external request.
func (m *Manager) isOnlyForInternal(name string) bool {
	switch {
	case !strings.HasPrefix(name, "x-envoy-"):
		return false
	case name == router.StreamDuration:
		return m.context.IsOn(release.SanitizeStreamDuration)
	}
	return name == router.Internal || slices.Contains(router.ControlHeaders, name) ||
		slices.Contains(droppedIfExternal, name) || m.IsEdge() && slices.Contains(droppedAtEdge, name)
}

func (m *Manager) markInternal(p *Passage) {
	if m.isInternal(p) {
		p.Headers.Replace(router.Internal, "true")
		return
	}
	if p.claimsInternal {
		p.Notes = append(p.Notes, "the request is not internal: Envoy goes by the client's address and "+
			"internal_address_config, and removes an x-envoy-internal that was sent")
	}
	p.Headers = slices.DeleteFunc(p.Headers, func(line router.Header) bool { return m.isOnlyForInternal(line.Name) })
	for _, name := range p.InternalOnly {
		p.Headers.Remove(router.Lower(name))
	}
}

func (m *Manager) addOwnHeaders(p *Passage) {
	if m.config.GetAddUserAgent().GetValue() {
		m.addUserAgent(&p.Headers)
	}
	appendVia(&p.Headers, m.config.GetVia())
	isFromOutside := m.IsEdge() && !m.isInternal(p)
	if isFromOutside && p.sender.address.IsValid() {
		p.Headers.Replace(router.ExternalAddress, p.sender.String())
	}
	// Tracing writes its decision into an ID, and another extension may do anything with one.
	mayBeChanged := m.config.GetTracing() != nil || m.config.GetRequestIdExtension() != nil
	keepsID := p.Headers.Value(router.RequestID) != "" && (!isFromOutside || m.config.GetPreserveExternalRequestId())
	switch {
	case !keepsID && isOnByDefault(m.config.GetGenerateRequestId()):
		p.Headers.Replace(router.RequestID, router.UnknownValue("a new ID"))
	case len(p.Headers.Value(router.RequestID)) == uuidLength && (mayBeChanged || isFromOutside):
		m.resetTraceMark(p, mayBeChanged)
	}
}

const uuidLength = 36

// resetTraceMark is for a UUID that is kept. One of its digits says whether the request is traced.
func (m *Manager) resetTraceMark(p *Passage, mayBeChanged bool) {
	const position = 14
	id := p.Headers.Value(router.RequestID)
	switch {
	case mayBeChanged:
		p.Headers.Replace(router.RequestID, router.UnknownValue("the ID that was sent, with Envoy's tracing decision"))
	case isOnByDefault(m.config.GetGenerateRequestId()):
		p.Headers.Replace(router.RequestID, id[:position]+"4"+id[position+1:])
	}
}

// addUserAgent uses the node's names, which Envoy's command line may give too.
func (m *Manager) addUserAgent(headers *router.Headers) {
	node := m.bootstrap().GetNode()
	cluster := cmp.Or(node.GetCluster(), router.UnknownValue("Envoy's --service-cluster"))
	headers.Replace(serviceCluster, cluster)
	if headers.Value("user-agent") == "" {
		headers.Replace("user-agent", cluster)
	}
	if node.GetId() != "" {
		headers.Replace(serviceNode, node.GetId())
	}
}

func appendVia(headers *router.Headers, via string) {
	if via == "" {
		return
	}
	if earlier := headers.Value("via"); earlier != "" {
		via = earlier + ", " + via
	}
	headers.Replace("via", via)
}

const clientCert = "x-forwarded-client-cert"

// keepsCertificateHeader reports whether any request can have the header when it is routed.
func (m *Manager) keepsCertificateHeader() bool {
	return m.IsAssumed || m.config.GetForwardClientCertMatcher() != nil ||
		m.config.GetForwardClientCertDetails() != managerv3.HttpConnectionManager_SANITIZE
}

func (m *Manager) forwardCertificate(p *Passage) {
	details := router.UnknownValue("details of the client's certificate")
	_, wasSent := p.Headers.Get(clientCert)
	mode := m.config.GetForwardClientCertDetails()
	switch {
	case m.IsAssumed && wasSent:
		p.Notes = append(p.Notes, "a connection manager removes "+clientCert+
			", unless it has forward_client_cert_details")
	case m.config.GetForwardClientCertMatcher() != nil && (wasSent || p.CertPresented):
		p.Headers.Replace(clientCert, router.UnknownOrAbsent("what forward_client_cert_matcher chooses"))
	case mode == managerv3.HttpConnectionManager_ALWAYS_FORWARD_ONLY:
	case mode == managerv3.HttpConnectionManager_SANITIZE || !p.CertPresented:
		p.Headers.Remove(clientCert)
	case mode == managerv3.HttpConnectionManager_APPEND_FORWARD:
		p.Headers.Add(clientCert, details)
	case mode == managerv3.HttpConnectionManager_SANITIZE_SET:
		p.Headers.Replace(clientCert, details)
	}
}

// IsRoutine reports whether a request header is one that Envoy adds to nearly every request.
func IsRoutine(name string) bool {
	return name == router.RequestID || name == router.ForwardedProto || name == router.ExpectedTimeout
}

// IsEnvoysOwn reports whether a request header is one of those that Envoy writes for its own purposes.
func IsEnvoysOwn(name string) bool {
	switch name {
	case router.RequestID, router.ForwardedProto, router.Internal, router.ExternalAddress, router.ExpectedTimeout,
		router.OriginalPath, router.OriginalHost, router.AttemptCount, serviceCluster, serviceNode:
		return true
	}
	return false
}

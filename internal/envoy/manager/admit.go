package manager

import (
	"cmp"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/listener"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
)

// Passage is one request on its way through the manager, up to the choice of its route.
type Passage struct {
	// Request starts as the client sent it, and is changed on the way.
	*router.Request
	Connection listener.Connection
	// Listener may be nil.
	Listener *listener.Listener
	// InternalOnly is the table's internal_only_headers.
	InternalOnly []string
	// OnChange, if set, is told of each step that changes the headers.
	OnChange func(step string, before, after router.Headers)

	// Unsure says what keeps the request that the router gets from being known, if anything does.
	Unsure string
	Notes  []string
	// ConnectPort is as for router.Exchange.
	ConnectPort string

	sender sender
	// claimsInternal is set if the client has sent x-envoy-internal: true.
	claimsInternal bool
}

func (p *Passage) doubt(what string) { p.Unsure = cmp.Or(p.Unsure, what) }

// Refusal is a reply that the manager sends before any routing.
type Refusal struct {
	Reply
	Reason string
	// ByCodec is set when the request could not be read, so that its kind makes no difference.
	ByCodec bool
}

func refuse(status int, details, reason string) *Refusal {
	return &Refusal{Reply: Reply{Status: status, Details: details}, Reason: reason}
}

// steps are in Envoy's order.
var steps = []struct {
	name string
	run  func(*Manager, *Passage) *Refusal
}{
	{"the TLS handshake", always((*Manager).shakeHands)},
	{"the HTTP codec", (*Manager).decode},
	{"proxy_100_continue is off", always((*Manager).answerExpect)},
	{"the required headers", (*Manager).checkRequired},
	{"CONNECT-UDP", (*Manager).rewriteForUDP},
	{"cleaning the path", (*Manager).cleanPath},
	{"cleaning the host", always((*Manager).cleanHost)},
	{"early header mutation", always((*Manager).mutateEarly)},
	{"headers of one connection", always((*Manager).dropHopByHop)},
	{"finding the client's address", (*Manager).findSender},
	{"the scheme", always((*Manager).setScheme)},
	{"internal or external", always((*Manager).markInternal)},
	{"the manager's own headers", always((*Manager).addOwnHeaders)},
	{"forward_client_cert_details", always((*Manager).forwardCertificate)},
}

// always adapts a step that refuses nothing.
func always(run func(*Manager, *Passage)) func(*Manager, *Passage) *Refusal {
	return func(m *Manager, p *Passage) *Refusal {
		run(m, p)
		return nil
	}
}

// Admit does to a request all that the manager does before it routes. It returns nil unless
// the manager answers the request itself.
func (m *Manager) Admit(p *Passage) *Refusal {
	p.Complete = true
	p.claimsInternal = p.Headers.Value(router.Internal) == "true"
	p.sender = p.connectedClient()
	m.tellFormats(p)
	for _, step := range steps {
		var before router.Headers
		if p.OnChange != nil {
			before = slices.Clone(p.Headers)
		}
		if refusal := step.run(m, p); refusal != nil {
			return refusal
		}
		if p.OnChange != nil && !slices.Equal(before, p.Headers) {
			p.OnChange(step.name, before, p.Headers)
		}
	}
	m.tellFormats(p)
	return nil
}

// tellFormats gives values to the format commands that read the connection.
func (m *Manager) tellFormats(p *Passage) {
	known := map[string]string{}
	if p.sender.isKnown {
		known["DOWNSTREAM_REMOTE_ADDRESS_WITHOUT_PORT"] = p.sender.address.String()
	}
	if p.Listener != nil && p.Listener.InspectsTLS() {
		known["REQUESTED_SERVER_NAME"] = p.Connection.SNI
	}
	if m.Entrance != nil && m.Entrance.Manager.Chain != nil {
		known["FILTER_CHAIN_NAME"] = m.Entrance.Manager.Chain.Config.GetName()
	}
	p.Known = known
}

func (m *Manager) answerExpect(p *Passage) {
	if !m.config.GetProxy_100Continue() && strings.EqualFold(p.Headers.Value("expect"), "100-continue") {
		p.Headers.Remove("expect")
	}
}

func (m *Manager) checkRequired(p *Passage) *Refusal {
	// The client has sent one, but its connection header may have named it.
	if _, hasHost := p.Headers.Get(router.Authority); !hasHost {
		return refuse(http.StatusBadRequest, "missing_host_header", "the request has no host")
	}
	isQuery := p.Headers.Value(router.Method) == "QUERY" && m.context.Release().Has(release.AllowQueryMethod)
	if isQuery && p.Headers.Value("content-type") == "" {
		return refuse(http.StatusBadRequest, "", "QUERY needs a content-type")
	}
	return nil
}

// rewriteForUDP takes the host of a CONNECT-UDP request from its path.
func (*Manager) rewriteForUDP(p *Passage) *Refusal {
	if !p.IsConnectUDP() {
		return nil
	}
	host, isValid := udpTarget(p.Headers.Value(router.Path))
	if !isValid {
		const reason = "the path of CONNECT-UDP must be " + router.UDPPrefix + "HOST/PORT/"
		refusal := refuse(http.StatusNotFound, "invalid_path", reason)
		refusal.Body = "The path is incorrect for CONNECT-UDP"
		return refusal
	}
	p.Headers.Replace(router.Authority, host)
	return nil
}

func udpTarget(path string) (host string, isValid bool) {
	rest, hasPrefix := strings.CutPrefix(path, router.UDPPrefix)
	parts := strings.Split(rest, "/")
	if !hasPrefix || len(parts) != 3 || parts[0] == "" || parts[1] == "" || parts[2] != "" {
		return "", false
	}
	host = router.DecodeEscapes(parts[0])
	if address, err := netip.ParseAddr(host); err == nil && address.Is6() {
		host = "[" + host + "]"
	}
	return host + ":" + router.DecodeEscapes(parts[1]), !strings.Contains(host, "%")
}

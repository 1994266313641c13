package manager

import (
	"cmp"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	headerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/http/original_ip_detection/custom_header/v3"
	xffv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/http/original_ip_detection/xff/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/listener"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
)

// sender is whom Envoy takes a request to come from.
type sender struct {
	// address is not valid for a Unix socket.
	address netip.Addr
	// isKnown is false for an address that only stands for its kind.
	isKnown bool
	// isVouchedFor is set when no proxy stands between it and the one that Envoy trusts.
	isVouchedFor bool
}

func (s sender) String() string {
	if !s.isKnown {
		return router.UnknownValue("the client's address")
	}
	return s.address.String()
}

func (p *Passage) connectedClient() sender {
	if p.Listener != nil && p.Listener.IsPipe() {
		return sender{}
	}
	client := p.Connection.Client
	return sender{address: client, isKnown: client.IsValid() && !p.Connection.ClientIsSample}
}

// trust is how a manager finds the sender, and which it counts as internal.
type trust struct {
	internal listener.Ranges
	// detectors are tried in order, unless the manager has use_remote_address.
	detectors []detector
}

// detector is an extension that finds the original address. With neither config, it is not known.
type detector struct {
	name    string
	xff     *xffv3.XffConfig
	proxies listener.Ranges
	header  *headerv3.CustomHeaderConfig
}

// privateRanges are internal when internal_address_config names none.
var privateRanges = listener.MustRanges(
	"10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "127.0.0.1/32", "fd00::/8", "::1/128")

func (m *Manager) readTrust() (t trust) {
	if config := m.config.GetInternalAddressConfig(); config != nil {
		t.internal = listener.RangesOf(config.GetCidrRanges())
		if len(config.GetCidrRanges()) == 0 {
			t.internal = privateRanges
		}
	} else if !m.context.IsOn(release.NoClientIsInternal) {
		t.internal = privateRanges
	}
	if len(m.config.GetOriginalIpDetectionExtensions()) == 0 {
		t.detectors = []detector{{xff: &xffv3.XffConfig{XffNumTrustedHops: m.config.GetXffNumTrustedHops()}}}
		return t
	}
	whole := m.whole()
	for _, extension := range whole.Config.GetOriginalIpDetectionExtensions() {
		config := whole.Index.Unpack(extension.GetTypedConfig())
		d := detector{name: extension.GetName()}
		d.xff, _ = config.(*xffv3.XffConfig)
		d.header, _ = config.(*headerv3.CustomHeaderConfig)
		d.proxies = listener.RangesOf(d.xff.GetXffTrustedCidrs().GetCidrs())
		t.detectors = append(t.detectors, d)
	}
	return t
}

// IsEdge reports whether the manager takes the connection's address for the client's.
func (m *Manager) IsEdge() bool { return m.config.GetUseRemoteAddress().GetValue() }

// ClientRanges returns the ranges by which the manager tells connected clients apart.
func (m *Manager) ClientRanges() (ranges listener.Ranges) {
	if m.IsEdge() {
		return m.trust.internal
	}
	for _, d := range m.trust.detectors {
		ranges = append(ranges, d.proxies...)
	}
	return ranges
}

// InternalRanges returns the addresses that count as internal.
func (m *Manager) InternalRanges() listener.Ranges { return m.trust.internal }

// findSender also writes x-forwarded-for and x-forwarded-port.
func (m *Manager) findSender(p *Passage) *Refusal {
	if router.IsUnknown(p.Headers.Value(router.ForwardedFor)) && len(m.trust.internal) > 0 {
		p.doubt("the value that early header mutation gives " + router.ForwardedFor)
	}
	if m.IsEdge() {
		m.trustConnection(p)
	} else if refusal := m.detectSender(p); refusal != nil {
		return refusal
	}
	const name = "x-forwarded-port"
	_, hasPort := p.Headers.Get(name)
	if m.config.GetAppendXForwardedPort() && (!hasPort || !m.trustsForwardedHeaders()) {
		port := router.UnknownValue("the listener's port")
		if p.Connection.Port != 0 {
			port = strconv.Itoa(int(p.Connection.Port))
		}
		p.Headers.Replace(name, port)
	}
	return nil
}

// trustsForwardedHeaders reports whether a client's x-forwarded-proto and x-forwarded-port are kept.
func (m *Manager) trustsForwardedHeaders() bool {
	return !m.IsEdge() || m.config.GetXffNumTrustedHops() > 0
}

func (m *Manager) trustConnection(p *Passage) {
	_, wasForwarded := p.Headers.Get(router.ForwardedFor)
	if hops := m.config.GetXffNumTrustedHops(); hops > 0 {
		if found, ok := fromForwardedFor(p.Headers, hops-1); ok {
			p.sender = found
		}
	}
	p.sender.isVouchedFor = !wasForwarded
	if !m.config.GetSkipXffAppend() {
		p.appendForwardedFor()
	}
}

func (p *Passage) appendForwardedFor() {
	client := p.connectedClient()
	switch {
	case client.isKnown && listener.Loopback.Contain(client.address):
		p.Headers.Add(router.ForwardedFor, router.UnknownValue("Envoy's own address"))
	case client.address.IsValid():
		p.Headers.Add(router.ForwardedFor, client.String())
	}
}

func (m *Manager) detectSender(p *Passage) *Refusal {
	for _, d := range m.trust.detectors {
		var found sender
		var ok bool
		switch {
		case d.xff != nil:
			found, ok = d.byForwardedFor(p)
		case d.header != nil:
			found, ok = parseSender(p.Headers.Value(router.HeaderName(d.header.GetHeaderName())))
			found.isVouchedFor = d.header.GetAllowExtensionToSetAddressAsTrusted()
		default:
			p.doubt("the extension " + phrase.Quote(d.name) + ", which finds the client's address")
		}
		if ok {
			p.sender = found
			return nil
		}
		if reject := d.header.GetRejectWithStatus(); reject != nil {
			return d.reject(int(reject.GetCode()))
		}
	}
	return nil
}

func (d detector) reject(status int) *Refusal {
	if status < http.StatusBadRequest || status > http.StatusNetworkAuthenticationRequired {
		status = http.StatusForbidden
	}
	reason := "the header " + d.header.GetHeaderName() + " does not give the client's address"
	return refuse(status, "rejecting_because_detection_failed", reason)
}

func (d detector) byForwardedFor(p *Passage) (found sender, ok bool) {
	appends := !isOnByDefault(d.xff.GetSkipXffAppend())
	switch {
	case len(d.proxies) == 0:
		found, ok = fromForwardedFor(p.Headers, d.xff.GetXffNumTrustedHops())
	case d.proxies.Contain(p.connectedClient().address):
		found, ok = beforeProxies(p.Headers, d.proxies)
	default:
		appends = true
	}
	if appends {
		p.appendForwardedFor()
	}
	return found, ok
}

// parseSender takes a value that is not known for some address.
func parseSender(text string) (sender, bool) {
	if router.IsUnknown(text) {
		return sender{address: netip.IPv4Unspecified()}, true
	}
	address, err := netip.ParseAddr(strings.Trim(text, " \t"))
	return sender{address: address, isKnown: true}, err == nil
}

// fromForwardedFor returns the last address of x-forwarded-for, after it has skipped some.
func fromForwardedFor(headers router.Headers, skipped uint32) (sender, bool) {
	list := headers.Value(router.ForwardedFor)
	if list == "" || uint32(strings.Count(list, ",")) < skipped {
		return sender{}, false
	}
	entries := strings.Split(list, ",")
	found, ok := parseSender(entries[len(entries)-1-int(skipped)])
	found.isVouchedFor = len(entries) == 1
	return found, ok
}

// beforeProxies returns the last address of x-forwarded-for that is no trusted proxy, or else the first.
func beforeProxies(headers router.Headers, proxies listener.Ranges) (found sender, ok bool) {
	const maxEntries = 20
	entries := strings.Split(headers.Value(router.ForwardedFor), ",")
	for _, entry := range slices.Backward(entries) {
		found, ok = parseSender(entry)
		if !ok || !proxies.Contain(found.address) {
			break
		}
	}
	found.isVouchedFor = len(entries) == 1
	return found, ok && len(entries) <= maxEntries
}

func (p *Passage) connectionScheme() string {
	return cmp.Or(phrase.If(p.Connection.TLS, "https"), "http")
}

func (m *Manager) setScheme(p *Passage) {
	if _, found := p.Headers.Get(router.ForwardedProto); !found || !m.trustsForwardedHeaders() {
		p.Headers.Replace(router.ForwardedProto, p.connectionScheme())
	}
	if m.config.GetForwardProtoConfig() != nil && p.Listener != nil && p.Listener.ReadsProxyProtocol() {
		p.doubt("the scheme that forward_proto_config takes from the PROXY protocol")
	}
	if fixed := m.config.GetSchemeHeaderTransformation().GetSchemeToOverwrite(); fixed != "" {
		p.Headers.Replace(router.ForwardedProto, fixed)
		p.Headers.Replace(router.Scheme, fixed)
	}
	proto := p.Headers.Value(router.ForwardedProto)
	if router.IsUnknown(proto) {
		p.doubt("the value that early header mutation gives " + router.ForwardedProto)
	}
	scheme, hasScheme := p.Headers.Get(router.Scheme)
	switch {
	case hasScheme:
	case isAmong("http", "https")(proto):
		scheme = proto
	default:
		scheme = p.connectionScheme()
	}
	p.Headers.Replace(router.Scheme, router.Lower(scheme))
}

func (m *Manager) isInternal(p *Passage) bool {
	switch {
	case m.IsAssumed:
		return p.claimsInternal
	case !p.sender.address.IsValid():
		return p.sender.isVouchedFor && m.config.GetInternalAddressConfig().GetUnixSockets()
	}
	return p.sender.isVouchedFor && m.trust.internal.Contain(p.sender.address)
}

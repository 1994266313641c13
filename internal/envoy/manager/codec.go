package manager

import (
	"cmp"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
	"unicode"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/fields"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/syntax/source"
)

// A request counts as HTTP/1.1, unless the manager's codec_type rules that out.

func (m *Manager) speaksHTTP1() bool {
	codec := m.config.GetCodecType()
	return codec == managerv3.HttpConnectionManager_AUTO || codec == managerv3.HttpConnectionManager_HTTP1
}

// codecError is the reply to a request that cannot be read.
func codecError(status int, details, reason string) *Refusal {
	refusal := refuse(status, details, reason)
	refusal.Body = http.StatusText(status)
	refusal.ByCodec = true
	return refusal
}

func badRequest(details, reason string) *Refusal {
	return codecError(http.StatusBadRequest, details, reason)
}

var http1Checks = []func(*Manager, *Passage) *Refusal{
	(*Manager).checkLength,
	(*Manager).checkMethod,
	(*Manager).checkTarget,
	(*Manager).checkValues,
	(*Manager).checkUnderscores,
	(*Manager).checkSize,
	always((*Manager).ignoreUpgrades),
	(*Manager).checkFraming,
	(*Manager).dropNominated,
	(*Manager).checkHost,
}

func (m *Manager) decode(p *Passage) *Refusal {
	if !m.speaksHTTP1() {
		m.decodeFrames(p)
		return nil
	}
	for _, check := range http1Checks {
		if refusal := check(m, p); refusal != nil {
			return refusal
		}
	}
	return nil
}

// decodeFrames is for HTTP/2 and HTTP/3, which answer a bad request by resetting its stream.
func (m *Manager) decodeFrames(p *Passage) {
	for _, check := range []func(*Passage) *Refusal{m.checkValues, m.checkUnderscores, m.checkSize, m.checkHost} {
		if refusal := check(p); refusal != nil {
			p.doubt("how the " + m.config.GetCodecType().String() + " codec refuses the request: " + refusal.Reason)
		}
	}
	for _, line := range p.Headers {
		isOfConnection := line.Name == "connection" || line.Name == "upgrade" || slices.Contains(hopByHop, line.Name)
		if isOfConnection || line.Name == "te" && line.Value != "trailers" {
			p.doubt("how the client sends the header " + line.Name + ", which only HTTP/1 has")
		}
	}
	if _, hasScheme := p.Headers.Get(router.Scheme); !hasScheme {
		p.Headers.Add(router.Scheme, p.connectionScheme())
	}
}

// refuseOverHTTP1 refuses what HTTP/2 would take. Without a manager that may be all that the
// table gets, so the request is then routed, with a note.
func (m *Manager) refuseOverHTTP1(p *Passage, reason, note string) *Refusal {
	p.Notes = append(p.Notes, note)
	if m.IsAssumed {
		return nil
	}
	return badRequest("http1.codec_error", reason)
}

func (m *Manager) checkMethod(p *Passage) *Refusal {
	method := p.Headers.Value(router.Method)
	isKnown := router.IsKnownMethod(method) && (method != "QUERY" || m.context.IsOn(release.AllowQueryMethod))
	if isKnown || m.config.GetHttpProtocolOptions().GetAllowCustomMethods() {
		return nil
	}
	note := "over HTTP/1, Envoy answers the unknown method " + phrase.Quote(method) +
		" with 400, unless allow_custom_methods is set"
	return m.refuseOverHTTP1(p, "the HTTP/1 codec does not know the method", note)
}

func (m *Manager) checkTarget(p *Passage) *Refusal {
	method := p.Headers.Value(router.Method)
	path, hasPath := p.Headers.Get(router.Path)
	switch {
	case !source.IsASCII(path):
		const note = "clients percent-encode non-ASCII letters; " +
			"over HTTP/1, Envoy answers this path, as written, with 400"
		return m.refuseOverHTTP1(p, "the path is not ASCII", note)
	case m.IsAssumed:
		return nil
	case !hasPath && !IsHostAndPort(p.Headers.Value(router.Authority)):
		return badRequest("http1.invalid_url", "CONNECT needs a host and a port")
	case hasPath && !strings.HasPrefix(path, "/") && (method != http.MethodOptions || !strings.HasPrefix(path, "*")):
		return badRequest("", "the path does not start with /")
	}
	return nil
}

// IsHostAndPort reports whether an authority is a name and a number, as CONNECT needs.
func IsHostAndPort(authority string) bool {
	name, port, err := net.SplitHostPort(authority)
	_, isNumber := router.ParseNumber(port, 16)
	isOdd := func(c rune) bool { return !isAlphanumeric(c) && !strings.ContainsRune("-._:", c) }
	return err == nil && name != "" && isNumber && port[0] != '+' && !strings.ContainsFunc(name, isOdd)
}

func isAlphanumeric(c rune) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
}

func (*Manager) checkValues(p *Passage) *Refusal {
	isControl := func(c rune) bool { return c < ' ' && c != '\t' || c == unicode.MaxASCII }
	for _, line := range p.Headers {
		if strings.ContainsFunc(line.Value, isControl) {
			return badRequest("http1.invalid_characters", "the header "+line.Name+" has a control character")
		}
	}
	return nil
}

func (m *Manager) underscoreAction() corev3.HttpProtocolOptions_HeadersWithUnderscoresAction {
	return m.config.GetCommonHttpProtocolOptions().GetHeadersWithUnderscoresAction()
}

func (m *Manager) checkUnderscores(p *Passage) *Refusal {
	hasUnderscore := func(line router.Header) bool { return strings.Contains(line.Name, "_") }
	switch m.underscoreAction() {
	case corev3.HttpProtocolOptions_DROP_HEADER:
		p.Headers = slices.DeleteFunc(p.Headers, hasUnderscore)
	case corev3.HttpProtocolOptions_REJECT_REQUEST:
		if !slices.ContainsFunc(p.Headers, hasUnderscore) {
			return nil
		}
		if m.checkSize(p) != nil {
			p.doubt("the order of the headers: Envoy refuses an underscore with 400, and too many with 431")
		}
		return badRequest("http1.unexpected_underscore", "the connection manager rejects names with underscores")
	}
	return nil
}

// limits returns how many headers a request may have, and how many KiB.
func (m *Manager) limits() (count, size uint64) {
	const defaultCount, defaultSize = 100, 60
	count = uint64(m.config.GetCommonHttpProtocolOptions().GetMaxHeadersCount().GetValue())
	size = uint64(m.config.GetMaxRequestHeadersKb().GetValue())
	return cmp.Or(count, m.context.RuntimeInt(fields.MaxHeadersCountKey, defaultCount)),
		cmp.Or(size, m.context.RuntimeInt(fields.MaxHeadersSizeKey, defaultSize))
}

func (m *Manager) checkSize(p *Passage) *Refusal {
	if m.IsAssumed {
		return nil
	}
	var count, size uint64
	for _, line := range p.Headers {
		switch line.Name {
		case router.Method, router.Scheme:
		case router.Path:
			size += uint64(len(line.Value))
		default:
			count++
			size += uint64(len(line.Name) + len(line.Value))
		}
	}
	const status = http.StatusRequestHeaderFieldsTooLarge
	maxCount, maxSize := m.limits()
	switch {
	case size > maxSize<<10:
		return codecError(status, "http1.headers_too_large", fmt.Sprintf("the headers are over %d KiB", maxSize))
	case count > maxCount:
		return codecError(status, "http1.too_many_headers", fmt.Sprintf("there are over %d headers", maxCount))
	}
	return nil
}

// ignoreUpgrades drops a request to upgrade to HTTP/2, and those that the manager is told to.
func (m *Manager) ignoreUpgrades(p *Passage) {
	if !p.IsUpgrade() {
		return
	}
	if strings.EqualFold(p.Headers.Value("upgrade"), "h2c") {
		p.Headers.Remove("upgrade")
		p.Headers.Remove("http2-settings")
		removeTokens(&p.Headers, "connection", isAmong("upgrade", "http2-settings"))
		return
	}
	for _, matcher := range m.config.GetHttpProtocolOptions().GetIgnoreHttp_11Upgrade() {
		test := m.context.StringTest(matcher)
		if test.Op == router.Undecidable {
			p.doubt(test.Text + " in ignore_http_11_upgrade")
		}
		removeTokens(&p.Headers, "upgrade", test.Passes)
	}
	if !p.IsUpgrade() {
		removeTokens(&p.Headers, "connection", isAmong("upgrade"))
	}
}

func isAmong(words ...string) func(string) bool {
	return func(token string) bool { return slices.Contains(words, router.Lower(token)) }
}

// removeTokens takes some items off a header's list, and drops the header if none is left.
func removeTokens(headers *router.Headers, name string, isRemoved func(string) bool) {
	if left := slices.DeleteFunc(router.Tokens(headers.Value(name)), isRemoved); len(left) > 0 {
		headers.Replace(name, strings.Join(left, ","))
	} else {
		headers.Remove(name)
	}
}

func (*Manager) checkLength(p *Passage) *Refusal {
	length, found := p.Headers.Get("content-length")
	if found && (length == "" || strings.Trim(length, "0123456789") != "") {
		return badRequest("http1.codec_error", "content-length is not a number")
	}
	return nil
}

func (m *Manager) checkFraming(p *Passage) *Refusal {
	isConnect := p.Headers.Value(router.Method) == http.MethodConnect
	length, hasLength := p.Headers.Get("content-length")
	encoding, hasEncoding := p.Headers.Get("transfer-encoding")
	isChunked := strings.EqualFold(encoding, "chunked")
	mayHaveBoth := isChunked && m.config.GetHttpProtocolOptions().GetAllowChunkedLength()
	switch {
	case hasLength && isConnect && length != "0":
		return badRequest("http1.body_disallowed", "CONNECT cannot have a body")
	case hasLength && (isConnect || mayHaveBoth):
		p.Headers.Remove("content-length")
	case hasLength && hasEncoding:
		return badRequest("", "the request has both content-length and transfer-encoding")
	}
	if hasEncoding && (!isChunked || isConnect) {
		const reason = "the only transfer-encoding that Envoy takes is chunked"
		return codecError(http.StatusNotImplemented, "http1.invalid_transfer_encoding", reason)
	}
	return nil
}

// dropNominated removes the headers that the connection header names.
func (*Manager) dropNominated(p *Passage) *Refusal {
	const maxNominated, details = 9, "http1.connection_header_rejected"
	names := router.Tokens(router.Lower(p.Headers.Value("connection")))
	if len(names) == 0 || p.IsUpgrade() || p.Headers.Value(router.Method) == http.MethodConnect {
		return nil
	}
	if len(names) > maxNominated {
		return badRequest(details, "the connection header names too many headers")
	}
	isProtected := isAmong(router.ForwardedFor, "x-forwarded-host", router.ForwardedProto)
	for _, name := range names {
		switch {
		case isProtected(name) || name[0] == ':':
			return badRequest(details, "the connection header cannot name "+name)
		case isAmong("close", "http2-settings", "keep-alive", "upgrade", "connection")(name):
		case name == "te" && slices.ContainsFunc(router.Tokens(p.Headers.Value(name)), isAmong("trailers")):
			p.Headers.Replace(name, "trailers")
		default:
			p.Headers.Remove(router.HeaderName(name))
			removeTokens(&p.Headers, "connection", isAmong(name))
		}
	}
	return nil
}

func (m *Manager) checkHost(p *Passage) *Refusal {
	switch host := p.Headers.Value(router.Authority); {
	case !source.IsASCII(host):
		const note = "clients send a host with non-ASCII letters as punycode (xn--...); " +
			"Envoy answers this host, as written, with 400"
		return m.refuseOverHTTP1(p, "the host is not ASCII", note)
	case !IsValidHost(host):
		return badRequest("http.invalid_authority", "the host has a character that no host can have")
	}
	return nil
}

// IsValidHost reports whether Envoy takes every character of a host.
func IsValidHost(host string) bool {
	return !strings.ContainsFunc(host, func(c rune) bool {
		return !isAlphanumeric(c) && !strings.ContainsRune("!$%&'()*+,-.:;=@[]_~", c)
	})
}

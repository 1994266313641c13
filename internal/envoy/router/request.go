package router

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/types/known/structpb"
)

// The headers that routing treats specially.
const (
	Authority      = ":authority"
	Method         = ":method"
	Path           = ":path"
	Scheme         = ":scheme"
	ForwardedProto = "x-forwarded-proto"
	Internal       = "x-envoy-internal"
	RequestID      = "x-request-id"
)

// Request is a request as the router sees it.
type Request struct {
	// Headers holds the pseudo-headers too.
	Headers Headers
	// Random is the one value behind every fraction and weight.
	Random uint64
	// CertPresented and CertValidated describe the client's certificate.
	CertPresented, CertValidated bool
	// Metadata is the dynamic metadata, by namespace.
	Metadata map[string]*structpb.Struct
	// Fractions, if set, decides runtime fractions in place of Random.
	Fractions func(*Fraction) bool
	// Bare is set when no connection manager has added headers of its own.
	Bare bool
	// Known gives values to format commands that otherwise have none offline.
	Known map[string]string
}

// NewRequest starts a request. A CONNECT request may have no path.
func NewRequest(method, host, path, scheme string) *Request {
	r := &Request{Headers: append(make(Headers, 0, 8), Header{Method, method}, Header{Authority, host}, Header{Scheme, scheme}, Header{ForwardedProto, scheme})}
	if path != "" {
		r.Headers = append(r.Headers, Header{Path, path})
	}
	return r
}

// Header is one header line. Its name is in lower case.
type Header struct{ Name, Value string }

// Headers is a list of header lines that behaves as Envoy's header map does.
type Headers []Header

// HeaderName returns the name under which Envoy keeps a header.
func HeaderName(name string) string {
	if name = Lower(name); name == "host" {
		return Authority
	}
	return name
}

// Lower folds ASCII letters only, as Envoy does.
func Lower(s string) string {
	for i := range len(s) {
		if 'A' <= s[i] && s[i] <= 'Z' {
			folded := []byte(s)
			for ; i < len(s); i++ {
				if 'A' <= s[i] && s[i] <= 'Z' {
					folded[i] += 'a' - 'A'
				}
			}
			return string(folded)
		}
	}
	return s
}

func (h Headers) index(name string) int {
	return slices.IndexFunc(h, func(line Header) bool { return line.Name == name })
}

// Get returns the first value of a header.
func (h Headers) Get(name string) (string, bool) {
	if i := h.index(name); i >= 0 {
		return h[i].Value, true
	}
	return "", false
}

// Value returns the first value of a header, or "".
func (h Headers) Value(name string) string {
	value, _ := h.Get(name)
	return value
}

// Joined returns all values of a header, joined by commas.
func (h Headers) Joined(name string) (joined string, found bool) {
	for _, line := range h {
		if line.Name == name && found {
			joined += "," + line.Value
		} else if line.Name == name {
			joined, found = line.Value, true
		}
	}
	return joined, found
}

// Add appends a line, or extends the existing one if Envoy keeps only one.
func (h *Headers) Add(name, value string) { h.add(name, value, IsSingle) }

func (h *Headers) add(name, value string, single func(string) bool) {
	i := h.index(name)
	switch {
	case i < 0 || !single(name):
		*h = append(*h, Header{name, value})
	case (*h)[i].Value == "":
		(*h)[i].Value = value
	case value != "":
		(*h)[i].Value += "," + value
	}
}

// Set replaces every line of a header with one.
func (h *Headers) Set(name, value string) {
	h.Remove(name)
	*h = append(*h, Header{name, value})
}

// Remove deletes every line of a header.
func (h *Headers) Remove(name string) {
	*h = slices.DeleteFunc(*h, func(line Header) bool { return line.Name == name })
}

var singleHeaders = strings.Fields(`accept accept-encoding access-control-request-headers access-control-request-method
	access-control-request-private-network authentication authorization cache-control cdn-loop connection content-encoding
	content-length content-type expect grpc-accept-encoding grpc-timeout if-match if-modified-since if-none-match if-range
	if-unmodified-since keep-alive origin pragma proxy-connection referer te transfer-encoding upgrade user-agent via
	x-client-trace-id x-forwarded-client-cert x-forwarded-for x-forwarded-host x-forwarded-port x-forwarded-proto x-request-id`)

var singleInResponses = strings.Fields(`access-control-allow-credentials access-control-allow-headers access-control-allow-methods
	access-control-allow-origin access-control-expose-headers access-control-max-age age cache-control connection content-encoding
	content-length content-type date etag expires grpc-message grpc-status keep-alive last-modified location proxy-connection
	proxy-status server transfer-encoding upgrade vary via x-request-id`)

func isSingleInResponse(name string) bool { return slices.Contains(singleInResponses, name) }

// IsSingle reports whether Envoy joins the repeats of a request header into one
// value before it routes.
func IsSingle(name string) bool {
	return strings.HasPrefix(name, ":") || name == Internal || slices.Contains(singleHeaders, name)
}

// SplitPath cuts a request target into its path and the rest, from the ? or # on.
func SplitPath(target string) (path, rest string) {
	for i := range len(target) {
		if target[i] == '?' || target[i] == '#' {
			return target[:i], target[i:]
		}
	}
	return target, ""
}

// withoutParameters removes ";x" from each segment of a path.
func withoutParameters(path string) string {
	if !strings.Contains(path, ";") {
		return path
	}
	segments := strings.Split(path, "/")
	for i := range segments {
		segments[i], _, _ = strings.Cut(segments[i], ";")
	}
	return strings.Join(segments, "/")
}

// query returns the first value of a query parameter, not decoded.
func (r *Request) query(name string) (string, bool) {
	_, query, _ := strings.Cut(r.Headers.Value(Path), "?")
	for query != "" {
		var pair string
		pair, query, _ = strings.Cut(query, "&")
		if key, value, _ := strings.Cut(pair, "="); key == name {
			return value, true
		}
	}
	return "", false
}

// cookie returns the first value of a cookie, without its quotes.
func (r *Request) cookie(name string) (string, bool) {
	for _, line := range r.Headers {
		for rest := line.Value; line.Name == "cookie" && rest != ""; {
			var pair string
			pair, rest, _ = strings.Cut(rest, ";")
			if key, value, found := strings.Cut(strings.TrimLeft(pair, " "), "="); found && key == name {
				if len(value) >= 2 && value[0] == '"' && value[len(value)-1] == '"' {
					value = value[1 : len(value)-1]
				}
				return value, true
			}
		}
	}
	return "", false
}

// Upgrade returns the protocol that the request asks to switch to, or "".
func (r *Request) Upgrade() string {
	if r.Headers.Value(Method) == "CONNECT" {
		return "connect"
	}
	for token := range strings.SplitSeq(r.Headers.Value("connection"), ",") {
		if protocol := Lower(r.Headers.Value("upgrade")); strings.EqualFold(strings.TrimSpace(token), "upgrade") && protocol != "h2c" {
			return protocol
		}
	}
	return ""
}

// IsGRPC reports whether the request's content type is gRPC's.
func (r *Request) IsGRPC() bool {
	return r.Headers.Value(Path) != "" && (&Test{Op: Separated, Text: grpcType, Separator: '+'}).Passes(r.Headers.Value("content-type"))
}

const grpcType = "application/grpc"

// SplitPort cuts a host into its name and the rest, from the port's colon on.
func SplitPort(host string) (name, port string) {
	if colon := strings.LastIndexByte(host, ':'); colon > strings.LastIndexByte(host, ']') {
		return host[:colon], host[colon:]
	}
	return host, ""
}

// knownMethods are the methods that Envoy's HTTP/1 parser takes.
var knownMethods = strings.Fields(`GET POST PUT DELETE PATCH HEAD OPTIONS TRACE CONNECT QUERY ACL BIND CHECKOUT COPY LINK LOCK
	MERGE MKACTIVITY MKCALENDAR MKCOL MOVE MSEARCH NOTIFY PROPFIND PROPPATCH PURGE REBIND REPORT SEARCH SOURCE SUBSCRIBE
	UNBIND UNLINK UNLOCK UNSUBSCRIBE`)

// IsKnownMethod reports whether Envoy takes a method over HTTP/1.
func IsKnownMethod(method string) bool { return slices.Contains(knownMethods, method) }

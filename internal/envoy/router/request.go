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

// The headers that Envoy writes for the upstream.
const (
	ForwardedFor    = "x-forwarded-for"
	ExternalAddress = "x-envoy-external-address"
	OriginalPath    = "x-envoy-original-path"
	OriginalHost    = "x-envoy-original-host"
	AttemptCount    = "x-envoy-attempt-count"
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
	// Complete is set when Headers has all that Envoy would add before it routes.
	Complete bool
	// Known gives values to format commands that otherwise have none offline.
	Known map[string]string
}

// NewRequest starts a request. A CONNECT request may have no path.
func NewRequest(method, host, path, scheme string) *Request {
	// There is room for the path and a few more headers.
	r := &Request{Headers: make(Headers, 0, 8)}
	r.Headers = append(r.Headers,
		Header{Method, method},
		Header{Authority, host},
		Header{Scheme, scheme},
		Header{ForwardedProto, scheme},
	)
	if path != "" {
		r.Headers = append(r.Headers, Header{Path, path})
	}
	return r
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

// withoutParameters removes ";x" from each segment of a path, or with toEnd all from the first ";" on.
func withoutParameters(path string, toEnd bool) string {
	if before, _, found := strings.Cut(path, ";"); !found || toEnd {
		return before
	}
	segments := strings.Split(path, "/")
	for i := range segments {
		segments[i], _, _ = strings.Cut(segments[i], ";")
	}
	return strings.Join(segments, "/")
}

// Query returns the first value of a query parameter, not decoded.
func (r *Request) Query(name string) (string, bool) {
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
		if line.Name != "cookie" {
			continue
		}
		if IsUnknown(line.Value) {
			return line.Value, true
		}
		for pair := range strings.SplitSeq(line.Value, ";") {
			key, value, found := strings.Cut(strings.TrimLeft(pair, " "), "=")
			if found && key == name {
				return unquote(value), true
			}
		}
	}
	return "", false
}

func unquote(value string) string {
	if len(value) >= 2 && value[0] == '"' && value[len(value)-1] == '"' {
		return value[1 : len(value)-1]
	}
	return value
}

// IsUpgrade reports whether the request's headers ask to switch to another protocol.
func (r *Request) IsUpgrade() bool {
	_, found := r.Headers.Get("upgrade")
	return found && slices.Contains(Tokens(Lower(r.Headers.Value("connection"))), "upgrade")
}

// ConnectUDP is the upgrade by which a client tunnels UDP. It matches as CONNECT does.
const ConnectUDP = "connect-udp"

// UDPPrefix starts the path of every such request.
const UDPPrefix = "/.well-known/masque/udp/"

// IsConnectUDP reports whether the request asks for that upgrade.
func (r *Request) IsConnectUDP() bool { return Lower(r.Headers.Value("upgrade")) == ConnectUDP }

// Tokens returns the items of a list with commas, trimmed, and without empty ones.
func Tokens(list string) (tokens []string) {
	for token := range strings.SplitSeq(list, ",") {
		if token = strings.TrimSpace(token); token != "" {
			tokens = append(tokens, token)
		}
	}
	return tokens
}

// grpcContentType accepts application/grpc and its variants, such as application/grpc+proto.
var grpcContentType = Test{Op: Separated, Text: "application/grpc", Separator: '+'}

// IsGRPC reports whether the request's content type is gRPC's.
func (r *Request) IsGRPC() bool {
	return r.Headers.Value(Path) != "" && grpcContentType.Passes(r.Headers.Value("content-type"))
}

// SplitPort cuts a host into its name and the rest, from the port's colon on.
func SplitPort(host string) (name, port string) {
	if colon := strings.LastIndexByte(host, ':'); colon > strings.LastIndexByte(host, ']') {
		return host[:colon], host[colon:]
	}
	return host, ""
}

// knownMethods are the methods that Envoy's HTTP/1 parser takes.
var knownMethods = strings.Fields(`
	GET POST PUT DELETE PATCH HEAD OPTIONS TRACE CONNECT QUERY ACL BIND CHECKOUT COPY LINK LOCK
	MERGE MKACTIVITY MKCALENDAR MKCOL MOVE MSEARCH NOTIFY PROPFIND PROPPATCH PURGE REBIND REPORT
	SEARCH SOURCE SUBSCRIBE UNBIND UNLINK UNLOCK UNSUBSCRIBE`)

// IsKnownMethod reports whether Envoy takes a method over HTTP/1.
func IsKnownMethod(method string) bool { return slices.Contains(knownMethods, method) }

// URL returns what the request asks for, as a full URL.
func (r *Request) URL() string {
	return r.Headers.Value(Scheme) + "://" + r.Headers.Value(Authority) + r.Headers.Value(Path)
}

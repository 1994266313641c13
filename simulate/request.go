package simulate

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/internal/envoy/listener"
	"github.com/routec/routec/internal/envoy/router"
)

// Request is one HTTP request.
type Request struct {
	// Method is GET if empty.
	Method string `json:"method"`
	Host   string `json:"host"`
	// Path includes the query. It is / if empty, except for CONNECT, which has none.
	Path string `json:"path"`
	// Scheme is how the client connects, and http if empty. It sets x-forwarded-proto, unless
	// the request has that header and the connection manager trusts it.
	Scheme  string            `json:"scheme"`
	Headers map[string]Values `json:"headers"`
	// Random is the value behind weights and fractions. Without it, the outcome
	// lists every possibility with its share.
	Random *uint64 `json:"random,omitempty"`
	// ClientCert is "presented" or "validated" if the client has a certificate.
	ClientCert string `json:"client_cert,omitempty"`
	// Metadata is the dynamic metadata that filters have set, by namespace.
	Metadata map[string]*structpb.Struct `json:"metadata,omitempty"`
	// Listener is a listener's name or port. Without it, the port in Host chooses.
	Listener string `json:"listener,omitempty"`
	// Client is the client's IP address.
	Client string `json:"client,omitempty"`
	// SNI is the server name of a TLS connection, and implies https. Without it, https sends Host's.
	SNI string `json:"sni,omitempty"`
}

// Values are the values of one header. In JSON, a single one is a plain string.
type Values []string

// MarshalJSON implements json.Marshaler.
func (v Values) MarshalJSON() ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	var err error
	if len(v) == 1 {
		err = encoder.Encode(v[0])
	} else {
		err = encoder.Encode([]string(v))
	}
	return out.Bytes(), err
}

// UnmarshalJSON implements json.Unmarshaler.
func (v *Values) UnmarshalJSON(data []byte) error {
	if bytes.HasPrefix(data, []byte("[")) {
		return json.Unmarshal(data, (*[]string)(v))
	}
	*v = make(Values, 1)
	return json.Unmarshal(data, &(*v)[0])
}

// ParseRequest makes a request from a method and a target, which is
// host/path?query or a full URL. As in curl, a user and a password before the host
// become an authorization header, and a full URL loses its #fragment. In host/path
// a # stays, to show what Envoy does when a client sends one.
func ParseRequest(method, target string) (Request, error) {
	r := Request{Method: method, Scheme: "http", Headers: map[string]Values{}}
	if scheme, rest, found := strings.Cut(target, "://"); found && !strings.ContainsAny(scheme, "/?") {
		r.Scheme = strings.ToLower(scheme)
		target, _, _ = strings.Cut(rest, "#")
	}
	r.Host = target
	if at := strings.IndexAny(target, "/?#"); at >= 0 {
		r.Host = target[:at]
		r.Path = "/" + strings.TrimPrefix(target[at:], "/")
	}
	if at := strings.LastIndexByte(r.Host, '@'); at >= 0 {
		r.Headers["authorization"] = Values{basicAuth(r.Host[:at])}
		r.Host = r.Host[at+1:]
	}
	return r, r.Validate()
}

// basicAuth returns the header for the user:password of a URL.
func basicAuth(login string) string {
	if !strings.Contains(login, ":") {
		login += ":"
	}
	if decoded, err := url.PathUnescape(login); err == nil {
		login = decoded
	}
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(login))
}

// Validate reports what would keep a client from sending the request.
func (r *Request) Validate() error {
	isBlank := func(c rune) bool { return c <= ' ' || c == unicode.MaxASCII }
	switch {
	case r.Method != "" && !isToken(r.Method):
		return fmt.Errorf("%q is not an HTTP method", r.Method)
	case r.Host == "" && r.Headers["host"] == nil:
		return errors.New("the request has no host; write host/path, as in example.com/api")
	case strings.ContainsFunc(r.Host+r.Path, isBlank):
		return errors.New("the host and the path cannot contain spaces or control characters; write a space as %20")
	case r.Scheme != "" && r.Scheme != "http" && r.Scheme != "https":
		return fmt.Errorf("the scheme must be http or https, not %q", r.Scheme)
	case r.ClientCert != "" && r.ClientCert != "presented" && r.ClientCert != "validated":
		return fmt.Errorf("the client certificate must be presented or validated, not %q", r.ClientCert)
	case r.Client != "" && !isAddress(r.Client):
		return fmt.Errorf("the client must be an IP address, such as 10.0.0.1, not %q", r.Client)
	case strings.ContainsFunc(r.SNI, isBlank):
		return errors.New("the server name cannot contain spaces or control characters")
	}
	for name, values := range r.Headers {
		if !isToken(strings.TrimPrefix(name, ":")) {
			return fmt.Errorf("%q is not a header name", name)
		}
		if strings.ContainsAny(strings.Join(values, ""), "\x00\r\n") {
			return fmt.Errorf("the header %s cannot contain a line break", name)
		}
	}
	return nil
}

func isAddress(text string) bool {
	address, err := netip.ParseAddr(text)
	return err == nil && address.Zone() == ""
}

func isToken(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(c rune) bool {
		return c <= ' ' || c >= unicode.MaxASCII || strings.ContainsRune(`"(),/:;<=>?@[\]{}`, c)
	})
}

// String returns the request on one line, with its headers as curl takes them.
func (r *Request) String() string {
	target := r.Host + r.Path
	if r.Scheme == "https" {
		target = "https://" + target
	}
	words := []string{shellWord(cmp.Or(r.Method, "GET")), shellWord(target)}
	for _, name := range slices.Sorted(maps.Keys(r.Headers)) {
		for _, value := range r.Headers[name] {
			if value == "" {
				words = append(words, "-H", shellWord(name+";"))
			} else {
				words = append(words, "-H", shellWord(name+": "+value))
			}
		}
	}
	for _, flag := range [][2]string{
		{"--listener", r.Listener}, {"--client", r.Client}, {"--sni", r.SNI}, {"--client-cert", r.ClientCert},
	} {
		if flag[1] != "" {
			words = append(words, flag[0], shellWord(flag[1]))
		}
	}
	if r.Random != nil && *r.Random != 0 {
		words = append(words, "--random", fmt.Sprint(*r.Random))
	}
	return strings.Join(words, " ")
}

// shellWord quotes text so that a shell passes it on unchanged.
func shellWord(text string) string {
	isSpecial := func(c rune) bool {
		isLetter := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
		return !isLetter && !strings.ContainsRune("0123456789+,-./:_%", c)
	}
	if text != "" && !strings.ContainsFunc(text, isSpecial) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// host returns the host that is sent, which a header may give.
func (r *Request) host() string {
	for _, name := range []string{"host", router.Authority} {
		if values := r.Headers[name]; len(values) > 0 {
			return values[0]
		}
	}
	return r.Host
}

func (r *Request) isSecure() bool { return r.Scheme == "https" || r.SNI != "" }

// port returns the one that the request's URL stands for, and whether its host names it.
func (r *Request) port() (port uint32, isWritten bool) {
	if _, written := router.SplitPort(r.Host); written != "" {
		port = parsePort(written[1:])
	}
	return cmp.Or(port, listener.DefaultPort(r.isSecure())), port != 0
}

func (r *Request) claimsInternal() bool {
	return slices.Equal(r.Headers[router.Internal], Values{"true"})
}

// asSent returns the request as the codec gets it.
func (r *Request) asSent() *router.Request {
	out := &router.Request{
		// There is room for the headers that Envoy adds.
		Headers:       make(router.Headers, 0, len(r.Headers)+8),
		CertPresented: r.ClientCert != "",
		CertValidated: r.ClientCert == "validated",
		Metadata:      r.Metadata,
	}
	out.Headers.Add(router.Method, cmp.Or(r.Method, "GET"))
	out.Headers.Add(router.Authority, r.Host)
	if path := cmp.Or(r.Path, "/"); r.Method != http.MethodConnect || path != "/" {
		out.Headers.Add(router.Path, path)
	}
	names := make([]string, 0, 8)
	for name := range r.Headers {
		names = append(names, name)
	}
	slices.Sort(names)
	for _, written := range names {
		name := router.HeaderName(written)
		if strings.HasPrefix(name, ":") && len(r.Headers[written]) > 0 {
			out.Headers.Remove(name)
		}
		for _, value := range r.Headers[written] {
			out.Headers.Add(name, strings.Trim(value, " \t"))
		}
	}
	return out
}

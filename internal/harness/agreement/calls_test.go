package agreement

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/simulate"
)

// call returns a random request for a listener on a port, with all that a connection manager looks at.
func (d *dice) call(f front, site, port int) envoytest.Call {
	c := envoytest.Call{Request: d.request(envoytest.Site{TLS: f.isTLS}, port), Site: site}
	r := &c.Request
	delete(r.Headers, envoytest.TierHeader)
	r.Listener = strconv.Itoa(site)
	r.Scheme = "http"
	r.Client = d.word("127.0.0.1 127.0.0.1 127.0.0.2 127.0.1.1")
	if f.isTLS {
		r.Scheme = "https"
		r.SNI = d.maybe(50, d.word("a.test b.test b.a.test c.b.a.test x.org"))
	}
	// Go's client sends no other name than one that could be a host's.
	if f.isTLS && strings.HasPrefix(r.Host, ".") {
		r.SNI = "x.org"
	}
	d.addManagedHeaders(r)
	d.makeOdd(r)
	if f.readsProxy {
		r.Client = d.word("127.0.0.1 10.0.0.1 10.1.2.3 192.168.0.1 203.0.113.5 2001:db8::5")
		c.ProxyPort = portOf(r)
	}
	return c
}

// portOf returns the port that a client connects to for a request's URL.
func portOf(r *simulate.Request) int {
	if port, err := strconv.ParseUint(r.Host[strings.LastIndexByte(r.Host, ':')+1:], 10, 16); err == nil {
		return int(port)
	}
	return map[string]int{"http": 80, "https": 443}[r.Scheme]
}

// managedValues has, for each header, how often in a hundred it is sent, and then its values.
var managedValues = []struct {
	name    string
	percent int
	values  []string
}{
	{"x-forwarded-proto", 25, []string{"http", "https", "https", "HTTPS", "wss", "https,http"}},
	{"x-forwarded-for", 35, []string{
		"10.0.0.1", "10.1.0.1", "127.0.0.1", "203.0.113.9", "203.0.113.9, 10.0.0.1", "10.0.0.1,127.0.0.2,10.1.0.1",
		"2001:db8::7", "nobody", "10.0.0.1,", "",
	}},
	{"x-real-ip", 50, []string{"10.0.0.1", "127.0.0.1", "203.0.113.9", "x"}},
	{"x-forwarded-port", 10, []string{"443", "x"}},
	{"x-forwarded-client-cert", 15, []string{"Subject=a"}},
	{"x-request-id", 20, []string{"1", "", "01234567-89ab-9def-0123-456789abcdef"}},
	{"x-tenant", 80, []string{"p", "q", "p,q", "p,p", "t=p", "a=1;t=q", "t=p;t=q", "q,p,t=q", "r", ""}},
	{"x_u", 10, []string{"1"}},
	{"via", 5, []string{"1.0 far", ""}},
	{"te", 8, []string{"trailers", "gzip, trailers", "gzip", "Trailers", ""}},
	{"expect", 5, []string{"100-continue", "100-Continue", "other"}},
	{"keep-alive", 3, []string{"1"}},
	{"grpc-timeout", 20, []string{"30S", "2M", "45000m", "20000001u", "1H", "99999999S", "x", "30"}},
	{"content-type", 10, []string{"application/grpc"}},
	{"x-envoy-internal", 10, []string{"true", "false"}},
	{"x-envoy-upstream-rq-timeout-ms", 15, []string{"30000", "0", "+70000", "x"}},
	{"x-envoy-upstream-rq-per-try-timeout-ms", 8, []string{"12000", "99000", "x"}},
	{"x-envoy-expected-rq-timeout-ms", 8, []string{"40000", "x"}},
	{"x-envoy-hedge-on-per-try-timeout", 4, []string{"true", "false"}},
	{"x-envoy-upstream-stream-duration-ms", 3, []string{"50000"}},
	{"x-envoy-retry-on", 8, []string{"5xx", "reset, bad"}},
	{"x-envoy-max-retries", 3, []string{"2"}},
	{"x-envoy-original-path", 5, []string{"/o"}},
	{"x-envoy-external-address", 3, []string{"10.9.9.9"}},
	{"x-envoy-downstream-service-cluster", 3, []string{"far"}},
	{"x-envoy-force-trace", 3, []string{"1"}},
	{"x-envoy-ip-tags", 2, []string{"t"}},
	{"x-envoy-attempt-count", 2, []string{"3"}},
}

func (d *dice) addManagedHeaders(r *simulate.Request) {
	for _, header := range managedValues {
		if d.chance(header.percent) {
			r.Headers[header.name] = simulate.Values{d.pick(header.values...)}
		}
	}
}

// makeOdd gives some requests what the codec or the manager refuses, or rewrites.
func (d *dice) makeOdd(r *simulate.Request) {
	if r.Method == http.MethodConnect {
		return
	}
	isUpgrade := r.Headers["upgrade"] != nil
	switch roll := d.IntN(100); {
	case roll < 3:
		r.Method = d.word("FOO QUERY PURGE OPTIONS")
	case roll < 9:
		r.Path = d.word(`/b/..;x/a /a/.;x/b /a/%2e%2e;x/b /%%32%65 /a/%%34%31 /a%00 // /a//b /é /a/b#f /a;x/b`)
	case roll < 11:
		r.Host = d.word("a.test:+80 a.test:80:80 a.test.:8080 a.test: a/b a.test..")
		r.SNI = map[string]string{"https": "a.test"}[r.Scheme]
	case roll < 15 && !isUpgrade:
		r.Headers["connection"] = simulate.Values{d.word("x-a close te,X-B x-forwarded-for upgrade host")}
	case roll < 17:
		r.Method = "GET"
		r.Headers["connection"] = simulate.Values{d.pick("upgrade", "keep-alive, Upgrade")}
		r.Headers["upgrade"] = simulate.Values{d.pick("TLS/1.2", "TLS/1.2, websocket", "connect-udp", "connect-udp")}
		r.Path = d.pick(r.Path, "/.well-known/masque/udp/a.test/8080/", "/.well-known/masque/udp/%3A%3A1/53/")
	case roll < 18:
		r.Headers["x-c"] = simulate.Values{strings.Repeat("x", 1500)}
	case roll < 19 && !isUpgrade:
		r.Headers[d.word("content-length transfer-encoding")] = simulate.Values{"gzip"}
	}
}

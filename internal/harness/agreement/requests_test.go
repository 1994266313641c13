package agreement

import (
	"fmt"
	"strings"

	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/simulate"
)

const requestHosts = "a.test a.test a.test b.a.test b.test A.TEST c-x.test .test a.org x.org [::1] a.test."

// request returns a random request for a site on a port.
func (d *dice) request(site envoytest.Site, port int) simulate.Request {
	r := simulate.Request{
		Method:  d.word("GET GET GET GET POST HEAD PUT"),
		Scheme:  d.word("http http https"),
		Path:    d.path(),
		Host:    d.word(requestHosts) + d.maybe(25, ":8080", ":80", ":443", fmt.Sprint(":", port)),
		Headers: map[string]simulate.Values{},
	}
	add := func(percent int, name string, values ...string) {
		if d.chance(percent) {
			r.Headers[name] = append(r.Headers[name], d.pick(values...))
		}
	}
	for range d.IntN(5) {
		add(100, strings.ToLower(d.word(headerNames)), d.maybe(95, d.word(headerValues)))
	}
	add(20, "cookie", "s=1", "t=a; s=2", `s="1"`, "s=; t=1;s=a", "S=a", "s", "s =1", "t=ab; t=1")
	add(8, "content-type", "application/grpc", "application/grpc+proto", "application/grpc-web")
	add(40, "x-cluster", "a", "c", "nowhere", "")
	add(20, "x-mirror", "m1", "nowhere")
	add(70, "x-random", fmt.Sprint(d.IntN(200)), fmt.Sprint(d.IntN(200)), "many")
	add(50, "x-host", "a.test", "b.a.test:8080", "x.org")
	add(10, "x-path", "/p", "/p?z=1")
	add(10, "x-forwarded-host", "a.test", "x.org")
	switch {
	case d.chance(3):
		r.Method = "CONNECT"
		r.Path = ""
		r.Host = d.word("a.test:8080 b.a.test:443 x.org:80")
	case d.chance(4):
		r.Method = "GET"
		r.Headers["connection"] = simulate.Values{"Upgrade"}
		r.Headers["upgrade"] = simulate.Values{d.word("websocket WebSocket other h2c")}
	case d.chance(10):
		add(100, envoytest.TierHeader, "1", "a")
	}
	if site.TLS {
		r.ClientCert = d.pick("", "presented", "validated")
	}
	return r
}

func (d *dice) path() (path string) {
	const (
		common  = "a a a b b 1 ab A B"
		odd     = `a;x b;y=1 ;x . .. %41 %2F a%2fb %2e%2e %C3%A9 a\b a|b %5C a:b %zz`
		queries = "q=1 q=1 q=a&p=2 q q= p=1&q=2&q=1 Q=a q=%41 q=a+b q=%22%41%z%C3%A9b q=1;x &q=ab q=1?p=2 p=/../b"
	)
	for range d.IntN(4) {
		path += "/" + d.pick(d.word(common), d.word(common), d.word("a b 12 a.b"), d.maybe(90, d.word(odd)))
	}
	if path == "" || d.chance(15) {
		path += "/"
	}
	query := d.maybe(35, "?"+d.maybe(95, d.word(queries)))
	return path + query + d.maybe(1, "#f")
}

// withMetadata gives a request the metadata that the server's filter will set for it.
func withMetadata(r simulate.Request) simulate.Request {
	if tier := r.Headers[envoytest.TierHeader]; tier != nil {
		fields := map[string]*structpb.Value{"tier": structpb.NewStringValue(tier[0])}
		r.Metadata = map[string]*structpb.Struct{"test": {Fields: fields}}
	}
	return r
}

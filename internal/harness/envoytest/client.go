package envoytest

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/routec/routec/simulate"
)

// Reply is all that the client and the upstream saw of one request.
type Reply struct {
	Status  int
	Headers map[string]string
	Body    string
	// Route, VirtualCluster and Details are what Envoy said of its choice. They
	// are empty if it answered before its filters ran.
	Route, VirtualCluster, Details string
	// Upstream is nil if Envoy answered by itself.
	Upstream *Arrival
}

type connKey struct {
	site, proxyPort                int
	isTLS                          bool
	clientCert, serverName, client string
}

type conn struct {
	net.Conn
	in *bufio.Reader
}

// Send sends a request to a site, byte for byte, over HTTP/1.1. Its scheme goes in
// x-forwarded-proto. It is not safe for concurrent use.
func (s *Server) Send(tb testing.TB, site int, r simulate.Request) Reply {
	tb.Helper()
	key := connKey{site: site, isTLS: s.sites[site].TLS, clientCert: r.ClientCert}
	var scheme []string
	if r.Headers["x-forwarded-proto"] == nil {
		scheme = append(scheme, "x-forwarded-proto: "+cmp.Or(r.Scheme, "http"))
	}
	reply, err := s.exchangeAnew(key, r, wire(r, scheme...))
	if err != nil {
		tb.Fatalf("%s: %v", &r, err)
	}
	reply.Route = reply.takeHeader("x-test-route")
	reply.VirtualCluster = reply.takeHeader("x-test-virtual-cluster")
	reply.Details = reply.takeHeader("x-test-details")
	return reply
}

func (r *Reply) takeHeader(name string) string {
	value := r.Headers[name]
	delete(r.Headers, name)
	return value
}

// exchangeAnew tries a new connection if an old one fails.
func (s *Server) exchangeAnew(key connKey, r simulate.Request, text string) (Reply, error) {
	_, reused := s.conns[key]
	reply, err := s.exchange(key, r, text)
	if err != nil && reused {
		// Envoy closes a connection after some replies without saying so.
		reply, err = s.exchange(key, r, text)
	}
	reply.Upstream = s.upstreams.take()
	return reply, err
}

func (s *Server) exchange(key connKey, r simulate.Request, text string) (Reply, error) {
	c, err := s.dial(key)
	if err != nil {
		return Reply{}, err
	}
	reply, err := c.roundTrip(r, text)
	mayBeTunnel := r.Method == http.MethodConnect || r.Headers["upgrade"] != nil
	// A body in chunks is not read.
	hasUnreadBody := reply.Headers["transfer-encoding"] != ""
	if err != nil || mayBeTunnel || hasUnreadBody || reply.Headers["connection"] != "" {
		s.hangUp(key)
	}
	return reply, err
}

func (c *conn) roundTrip(r simulate.Request, text string) (reply Reply, err error) {
	if err := c.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		return reply, err
	}
	if _, err := io.WriteString(c, text); err != nil {
		return reply, err
	}
	first, headers, err := readHead(c.in)
	if strings.HasPrefix(first, "HTTP/1.1 100 ") {
		first, headers, err = readHead(c.in)
	}
	if err != nil {
		return reply, err
	}
	reply.Headers = headers
	if _, err := fmt.Sscanf(first, "HTTP/1.1 %d", &reply.Status); err != nil {
		return reply, err
	}
	if r.Method == http.MethodHead {
		return reply, nil
	}
	length, _ := strconv.Atoi(headers["content-length"]) // Nothing here sends a body without one.
	body := make([]byte, length)
	_, err = io.ReadFull(c.in, body)
	reply.Body = string(body)
	return reply, err
}

// wire returns the text of a request, with some more header lines.
func wire(r simulate.Request, more ...string) string {
	target := r.Path
	if r.Method == http.MethodConnect && target == "" {
		target = r.Host
	}
	// Over HTTP/1, only a full URL sets :scheme.
	if scheme := r.Headers[":scheme"]; scheme != nil && r.Path != "" {
		target = scheme[0] + "://" + r.Host + target
	}
	lines := []string{cmp.Or(r.Method, "GET") + " " + cmp.Or(target, "/") + " HTTP/1.1", "host: " + r.Host}
	lines = append(lines, more...)
	for _, name := range slices.Sorted(maps.Keys(r.Headers)) {
		for _, value := range r.Headers[name] {
			if name != ":scheme" {
				lines = append(lines, name+": "+value)
			}
		}
	}
	return strings.Join(lines, "\r\n") + "\r\n\r\n"
}

func (s *Server) dial(key connKey) (*conn, error) {
	if c := s.conns[key]; c != nil {
		return c, nil
	}
	// Each connection takes a file descriptor here and in Envoy.
	const maxOpen = 200
	if len(s.conns) >= maxOpen {
		s.hangUpAll()
	}
	c, err := s.connect(key)
	if err != nil {
		return nil, err
	}
	s.conns[key] = &conn{c, bufio.NewReader(c)}
	return s.conns[key], nil
}

func (s *Server) hangUpAll() {
	for key := range s.conns {
		s.hangUp(key)
	}
}

func (s *Server) hangUp(key connKey) {
	if c := s.conns[key]; c != nil {
		_ = c.Close() // Nothing more is wanted of it.
		delete(s.conns, key)
	}
}

package envoytest

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
)

// Arrival is a request as an upstream got it.
type Arrival struct {
	Cluster, Method, Target string
	// Headers has lower-case names, and repeated values joined by commas.
	Headers map[string]string
}

// upstreams is one server for each cluster. They read requests by hand, since
// net/http tidies them and refuses some that Envoy sends.
type upstreams struct {
	ports []int

	mu       sync.Mutex
	last     *Arrival
	mirrored []Arrival
}

func startUpstreams(tb testing.TB) *upstreams {
	tb.Helper()
	u := &upstreams{}
	for _, cluster := range Clusters {
		l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			tb.Fatal(err)
		}
		tb.Cleanup(func() { _ = l.Close() })
		bound, _ := l.Addr().(*net.TCPAddr)
		u.ports = append(u.ports, bound.Port)
		go u.accept(l, cluster)
	}
	return u
}

func (u *upstreams) accept(l net.Listener, cluster string) {
	for {
		c, err := l.Accept()
		if err != nil {
			return
		}
		go u.serve(c, cluster)
	}
}

func (u *upstreams) serve(c net.Conn, cluster string) {
	defer c.Close() //nolint:errcheck // Envoy has its answer, or has gone.
	in := bufio.NewReader(c)
	for {
		first, headers, err := readHead(in)
		if err != nil {
			return
		}
		method, target, _ := strings.Cut(strings.TrimSuffix(first, " HTTP/1.1"), " ")
		arrival := Arrival{Cluster: cluster, Method: method, Target: target, Headers: headers}
		u.record(arrival)
		reply, opensTunnel := replyTo(arrival)
		if _, err := io.WriteString(c, reply); err != nil {
			return
		}
		if opensTunnel {
			_, _ = io.Copy(io.Discard, in) // The tunnel lasts until the client hangs up.
			return
		}
	}
}

// replyWith is a request header whose value is a header for the reply, such as "x-plan: gold".
const replyWith = "x-reply-with"

func replyTo(a Arrival) (reply string, opensTunnel bool) {
	isConnect := a.Method == http.MethodConnect
	if protocol := a.Headers["upgrade"]; protocol != "" && !isConnect {
		return "HTTP/1.1 101 Switching Protocols\r\nconnection: upgrade\r\nupgrade: " + protocol + "\r\n\r\n", true
	}
	head := "HTTP/1.1 200 OK\r\ncontent-length: 0\r\n"
	if header := a.Headers[replyWith]; header != "" {
		head += header + "\r\n"
	}
	return head + "\r\n", isConnect
}

func (u *upstreams) record(a Arrival) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if slices.Contains(mirrorClusters, a.Cluster) {
		u.mirrored = append(u.mirrored, a)
	} else {
		u.last = &a
	}
}

// take returns the request that came since the last call, or nil.
func (u *upstreams) take() *Arrival {
	u.mu.Lock()
	defer u.mu.Unlock()
	last := u.last
	u.last = nil
	return last
}

// Mirrored returns the requests that the mirror clusters have got so far.
func (s *Server) Mirrored() []Arrival {
	s.upstreams.mu.Lock()
	defer s.upstreams.mu.Unlock()
	return s.upstreams.mirrored
}

// readHead reads the first line and the headers of a request or a response.
func readHead(in *bufio.Reader) (first string, headers map[string]string, err error) {
	headers = map[string]string{}
	for {
		line, err := in.ReadString('\n')
		line = strings.TrimRight(line, "\r\n")
		if err != nil || line == "" {
			return first, headers, err
		}
		if first == "" {
			first = line
			continue
		}
		name, value, _ := strings.Cut(line, ":")
		name = strings.ToLower(name)
		value = strings.TrimPrefix(value, " ")
		if earlier, repeated := headers[name]; repeated {
			value = earlier + "," + value
		}
		headers[name] = value
	}
}

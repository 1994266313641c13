package pgtest

import (
	"net"
	"sync"
	"sync/atomic"
	"testing"
)

// Link is a connection to a database that a test can break. Other tests go on using the database.
type Link struct {
	// URL leads through the link.
	URL string

	target string
	mu     sync.Mutex
	isDown bool
	// isSilent is set once it passes nothing on.
	isSilent atomic.Bool
	conns    []net.Conn
}

// NewLink returns a link that is up.
func NewLink(tb testing.TB, database string) *Link {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		tb.Fatal(err)
	}
	location := parse(tb, database)
	link := &Link{target: location.Host}
	location.Host = listener.Addr().String()
	link.URL = location.String()
	tb.Cleanup(func() {
		_ = listener.Close()
		link.SetDown(true)
	})
	go link.accept(listener)
	return link
}

// SetDown closes every connection, and each new one until it is called with false.
func (l *Link) SetDown(isDown bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.isDown = isDown
	if isDown {
		for _, conn := range l.conns {
			_ = conn.Close()
		}
		l.conns = nil
	}
}

// GoSilent keeps each connection open and passes nothing on, as a host that has frozen does.
func (l *Link) GoSilent() { l.isSilent.Store(true) }

func (l *Link) accept(listener net.Listener) {
	for {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		l.connect(client)
	}
}

func (l *Link) connect(client net.Conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.isDown {
		_ = client.Close()
		return
	}
	server, err := net.Dial("tcp", l.target)
	if err != nil {
		_ = client.Close()
		return
	}
	l.conns = append(l.conns, client, server)
	go l.forward(client, server)
	go l.forward(server, client)
}

// forward ends when either side closes.
func (l *Link) forward(to, from net.Conn) {
	defer to.Close() //nolint:errcheck // The other side sees that it has ended.
	buffer := make([]byte, 32<<10)
	for {
		length, err := from.Read(buffer)
		if err == nil && !l.isSilent.Load() {
			_, err = to.Write(buffer[:length])
		}
		if err != nil {
			return
		}
	}
}

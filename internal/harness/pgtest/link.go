package pgtest

import (
	"io"
	"net"
	"sync"
	"testing"
)

// Link is a connection to a database that a test can break. Other tests go on using the database.
type Link struct {
	// URL leads through the link.
	URL string

	target string
	mu     sync.Mutex
	isDown bool
	conns  []net.Conn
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
	go forward(client, server)
	go forward(server, client)
}

func forward(to, from net.Conn) {
	_, _ = io.Copy(to, from) // It ends when either side closes.
	_ = to.Close()
}
